package store

import (
	"strings"
	"syscall"
	"testing"
)

// A limit on the size of files makes a write fail half-way, even for root.
func TestFullDiskOnlyWarns(t *testing.T) {
	dir, jobs := t.TempDir(), someJobs(10)
	var usual syscall.Rlimit
	must(t, syscall.Getrlimit(syscall.RLIMIT_FSIZE, &usual))
	must(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: 700, Max: usual.Max})) // three and a half records
	full := run(t, dir, testKey, jobs)
	must(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &usual))
	full.want(t, 10, 0, 1)
	run(t, dir, testKey, jobs).want(t, 7, 3, 0)
}

// Not even root can make a folder in /proc.
func TestReadOnlyDiskOnlyWarns(t *testing.T) {
	c := run(t, "/proc/self/store", testKey, someJobs(5))
	c.want(t, 5, 0, 1)
	if !strings.Contains(strings.Join(c.warnings, ""), "could not be written") {
		t.Errorf("warnings = %q", c.warnings)
	}
}
