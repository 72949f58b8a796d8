package slurm

import (
	"io"
	"os/exec"
)

// clearUp is the shell's way to cancel the jobs of $folder and remove it.
const clearUp = `scancel --user="$(id -u)" --name="${folder##*/}"
rm -rf "$folder" || { sleep 1; rm -rf "$folder"; }`

// A watchdog is a shell that waits for a line. If its input ends first, this process
// has died, and it goes on to the commands that it was given.
type watchdog struct {
	shell *exec.Cmd
	input io.WriteCloser
}

const awaitLine = `trap '' INT TERM HUP
read -r line && exit
folder=$1
`

// startWatchdog runs shell commands on $folder if this process ends before it is dismissed.
func startWatchdog(commands, folder string, env []string) (w watchdog, err error) {
	w.shell = exec.Command("/bin/sh", "-c", awaitLine+commands, "watchdog", folder)
	w.shell.Env = env
	w.input, err = w.shell.StdinPipe()
	if err != nil {
		return w, err
	}
	return w, w.shell.Start()
}

func (w watchdog) dismiss() {
	_, _ = io.WriteString(w.input, "\n")
	_ = w.shell.Wait()
}

// unleash has it run its commands now, and does not wait for them.
func (w watchdog) unleash() {
	_ = w.input.Close()
	go func() { _ = w.shell.Wait() }()
}
