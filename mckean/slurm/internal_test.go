package slurm

import (
	"bytes"
	"os"
	"path/filepath"
	"reflect"
	"testing"
	"time"
)

func TestJournalHasEachEarlierBatchOnce(t *testing.T) {
	dir, log := t.TempDir(), callLog{calls: map[string]history{}, parked: map[string]*journalCopy{}}
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	grow := func(call string, size int) {
		log.update(call, func(h *history) { h.Batches = append(h.Batches, bytes.Repeat([]byte(call[:1]), size)...) })
	}
	first, second, own := log.begin("a"), log.begin("b"), log.begin("c")
	grow(own, 2*leastParked)
	attempt := func(wantParked int) (parked []string) {
		t.Helper()
		folder, err := os.MkdirTemp(dir, folderPrefix) //nolint:usetesting // it must be in dir
		check(err)
		park, err := log.write(folder, own)
		check(err)
		got, err := readJournal(filepath.Join(folder, journalFile))
		check(err)
		if !reflect.DeepEqual(got, map[string]history{first: log.calls[first], second: log.calls[second]}) {
			t.Errorf("read %d calls, with %d and %d bytes", len(got), len(got[first].Batches), len(got[second].Batches))
		}
		park()
		removeFolder(folder)
		parked, _ = filepath.Glob(filepath.Join(dir, "*"))
		if len(parked) != wantParked {
			t.Fatalf("between attempts, the folder holds %q", parked)
		}
		return parked
	}
	grow(first, 10)
	attempt(0)
	grow(first, leastParked)
	attempt(1)
	grow(first, 10)
	log.update(second, func(h *history) { h.Refusal = "no" })
	check(os.Remove(attempt(1)[0])) // as a sweep may
	grow(second, 10)
	attempt(1)
	log.parked[dir].guard.dismiss()
}

func TestOnlyLimitsOnOneJobAreFinal(t *testing.T) {
	for want, reasons := range map[string][]string{
		"lasting": {"QOSMaxWallDurationPerJobLimit", "AssocMaxCpuPerJobLimit", "QOSMaxMemoryPerNode", "AssocMaxCpuMinutesPerJobLimit", "QOSMinGRES"},
		"passing": {"QOSMaxJobsPerUserLimit", "AssocMaxJobsLimit", "QOSMaxNodePerUserLimit", "AssocGrpCPUMinutesLimit", "MaxCpuPerAccount",
			"InvalidAccount", "PartitionNodeLimit", "ReqNodeNotAvail, Reserved for maintenance"},
		"usual": {"None", "Priority", "Resources", "Dependency", "BeginTime"},
	} {
		for _, reason := range reasons {
			got := "usual"
			if o, found := findObstacle(reason); found {
				got = map[bool]string{true: "lasting", false: "passing"}[o.lasting]
			}
			if got != want {
				t.Errorf("%s is %s, want %s", reason, got, want)
			}
		}
	}
}

func TestParseSeconds(t *testing.T) {
	for text, want := range map[string]int{"5:00": 300, "1:00:30": 3630, "2-01:00:00": 49 * 3600, "infinite": 0, "Partition_Limit": 0} {
		if got, ok := parseSeconds(text); got != want || ok != (want > 0) {
			t.Errorf("%s gave %d, %v", text, got, ok)
		}
	}
}

func TestOpensPerSecondAreBounded(t *testing.T) {
	for _, c := range []struct {
		waited      time.Duration
		opens, most float64
	}{{0, 1000, 100}, {0, 1, 10}, {time.Hour, 1, 0.2}} {
		if rate := c.opens / filePeriod(c.waited, int(c.opens)).Seconds(); rate > c.most {
			t.Errorf("%+v: %g a second", c, rate)
		}
	}
}
