//go:build unix

package remote

import (
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
)

// endWithChildren makes the cancellation of a command end the processes that it started too. They are asked to end
// first, because sudo passes that signal on. Call the result after the command has run, to kill those that remain.
func endWithChildren(command *exec.Cmd) (killRest func()) {
	// A process group holds them all, but its members cannot ask on the terminal for a password, as ssh and sudo may.
	ownGroup := !hasTerminal()
	command.SysProcAttr = &syscall.SysProcAttr{Setpgid: ownGroup}
	var targets []int
	send := func(signal syscall.Signal) {
		for _, pid := range targets {
			_ = syscall.Kill(pid, signal) // It may have ended by itself.
		}
	}
	command.Cancel = func() error {
		targets = withDescendants(command.Process.Pid)
		if ownGroup {
			targets = append(targets, -command.Process.Pid)
		}
		send(syscall.SIGTERM)
		return nil
	}
	return func() { send(syscall.SIGKILL) }
}

func hasTerminal() bool {
	terminal, err := os.Open("/dev/tty")
	if err != nil {
		return false
	}
	_ = terminal.Close()
	return true
}

func withDescendants(pid int) []int {
	all := []int{pid}
	for word := range strings.FieldsSeq(childrenOf(strconv.Itoa(pid))) {
		if child, err := strconv.Atoi(word); err == nil {
			all = append(all, withDescendants(child)...)
		}
	}
	return all
}

// childrenOf returns process ids with spaces between them. Linux lists them for each thread; elsewhere pgrep does.
func childrenOf(pid string) string {
	lists, _ := filepath.Glob("/proc/" + pid + "/task/*/children")
	if len(lists) == 0 {
		children, _ := exec.Command("pgrep", "-P", pid).Output() // It fails when there is none.
		return string(children)
	}
	var children []byte
	for _, list := range lists {
		more, _ := os.ReadFile(list) // The thread may have ended.
		children = append(children, more...)
	}
	return string(children)
}
