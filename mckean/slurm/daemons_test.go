//go:build linux

package slurm_test

import (
	"crypto/rand"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

// The daemons listen on the address of the machine's name, which must be loopback.
const configuration = `ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort=%d
SlurmdPort=%d
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser={user}
SlurmdUser={user}
AuthType=auth/munge
AuthInfo=socket={dir}/munge.socket
StateSaveLocation={dir}
SlurmdSpoolDir={dir}
SlurmctldPidFile={dir}/slurmctld.pid
SlurmdPidFile={dir}/slurmd.pid
MailProg=/bin/true
MpiDefault=none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
ReturnToService=2
KillWait=1
MaxArraySize=10
NodeName={host} NodeAddr=127.0.0.1 CPUs=64
PartitionName=main Nodes={host} Default=YES MaxTime=60 State=UP
PartitionName=closed Nodes={host} State=DOWN
PartitionName=short Nodes={host} MaxTime=1 State=UP
PartitionName=later Nodes={host} MaxTime=60 State=DOWN
`

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(40 * time.Second); !holds(); time.Sleep(100 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

// startSlurm starts a cluster of one node for the test, and points SLURM_CONF at it.
func startSlurm(t *testing.T) {
	if testing.Short() {
		t.Skip("starts Slurm")
	}
	t.Setenv("PATH", os.Getenv("PATH")+":/usr/sbin")
	host, err := os.Hostname()
	must(t, err)
	if err := errors.Join(checkInstalled(), checkLoopback(host)); err != nil {
		if os.Getenv("CI") == "true" {
			t.Fatal(err)
		}
		t.Skip(err)
	}
	me, err := user.Current()
	must(t, err)
	dir := t.TempDir()
	host, _, _ = strings.Cut(host, ".")
	text := fmt.Sprintf(configuration, freePorts(t)...)
	text = strings.NewReplacer("{host}", host, "{user}", me.Username, "{dir}", dir).Replace(text)
	must(t, os.WriteFile(filepath.Join(dir, "slurm.conf"), []byte(text), 0o644))
	must(t, os.WriteFile(filepath.Join(dir, "munge.key"), []byte(rand.Text()+rand.Text()), 0o600))
	t.Setenv("SLURM_CONF", filepath.Join(dir, "slurm.conf"))

	// Without --force, munged wants its socket's folder open to all users.
	daemon(t, dir, "munged", "--foreground", "--force", "--socket="+dir+"/munge.socket", "--key-file="+dir+"/munge.key",
		"--pid-file="+dir+"/munged.pid", "--seed-file="+dir+"/munged.seed", "--origin=127.0.0.1")
	eventually(t, "munged listens", func() bool { _, err := os.Stat(dir + "/munge.socket"); return err == nil })
	daemon(t, dir, "slurmctld", "-D")
	daemon(t, dir, "slurmd", "-D", "-N", host)
	eventually(t, "the node is idle", func() bool { return ask(t, "sinfo", "--noheader", "--partition=main", "--format=%T") == "idle" })
	t.Cleanup(func() {
		ask(t, "scancel", "--user="+me.Username)
		eventually(t, "no task runs", func() bool { return ask(t, "squeue", "--noheader") == "" })
	})
}

func checkInstalled() error {
	for _, name := range []string{"munged", "slurmctld", "slurmd", "sbatch"} {
		if _, err := exec.LookPath(name); err != nil {
			return fmt.Errorf("%w: install slurmctld, slurmd, slurm-client and munge", err)
		}
	}
	return nil
}

func checkLoopback(host string) error {
	addresses, err := net.LookupIP(host)
	for _, address := range addresses {
		if address.To4() != nil && !address.Equal(net.IPv4(127, 0, 0, 1)) {
			return fmt.Errorf("the test's Slurm would listen on %v: list %s as 127.0.0.1 in /etc/hosts", address, host)
		}
	}
	return err
}

func freePorts(t *testing.T) (ports []any) {
	for range 2 {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		must(t, err)
		defer func() { must(t, listener.Close()) }()
		ports = append(ports, listener.Addr().(*net.TCPAddr).Port)
	}
	return ports
}

func daemon(t *testing.T, dir, name string, args ...string) {
	log, err := os.Create(filepath.Join(dir, name+".log"))
	must(t, err)
	cmd := exec.Command(name, args...)
	cmd.Stdout, cmd.Stderr = log, log
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGTERM} // in case the test itself is killed
	must(t, errors.Join(cmd.Start(), log.Close()))
	t.Cleanup(func() {
		_ = cmd.Process.Signal(syscall.SIGTERM)
		defer time.AfterFunc(5*time.Second, func() { _ = cmd.Process.Kill() }).Stop()
		_ = cmd.Wait()
		if t.Failed() {
			text, _ := os.ReadFile(log.Name())
			t.Logf("%s:\n%s", name, text[max(len(text)-1500, 0):])
		}
	})
}

// ask runs one of Slurm's commands. Its failure shows in the answer.
func ask(t *testing.T, name string, args ...string) string {
	t.Helper()
	out, _ := exec.Command(name, args...).CombinedOutput()
	return strings.TrimSpace(string(out))
}
