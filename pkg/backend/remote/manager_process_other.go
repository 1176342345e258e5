//go:build !unix

package remote

import (
	"os/exec"
	"strconv"
)

// endWithChildren makes the cancellation of a command end the processes that it started too.
func endWithChildren(command *exec.Cmd) (killRest func()) {
	command.Cancel = func() error {
		return exec.Command("taskkill", "/T", "/F", "/PID", strconv.Itoa(command.Process.Pid)).Run()
	}
	return func() {}
}
