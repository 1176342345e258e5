//go:build linux

package remote

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/creack/pty"

	"pulp-rbac/pkg/backend"
)

func snapshotBy(ctx context.Context, t *testing.T, command ...string) error {
	_, err := open(t, Options{Manager: command}).Snapshot(ctx, backend.SnapshotOptions{})
	return err
}

func TestEndingAManagerCommandEndsItsChildren(t *testing.T) {
	file := filepath.Join(t.TempDir(), "pid")
	ctx, cancel := context.WithCancel(t.Context())
	var pid []byte
	go func() {
		for ; len(pid) == 0; time.Sleep(time.Millisecond) {
			pid, _ = os.ReadFile(file)
		}
		cancel()
	}()
	// The grandchild ignores a polite request.
	wantError(t, snapshotBy(ctx, t, "sh", "-c", `(trap "" TERM; sleep 600 & echo $! >"$0"; wait) & wait`, file), "canceled")
	for range 1000 {
		stat, err := os.ReadFile("/proc/" + strings.TrimSpace(string(pid)) + "/stat")
		if err != nil || strings.Contains(string(stat), ") Z ") {
			return
		}
		time.Sleep(10 * time.Millisecond)
	}
	t.Errorf("the process %s lives on", pid)
}

func TestOnATerminalTooAManagerCommandsChildrenEnd(t *testing.T) {
	command := exec.Command("sh", "-c", `"$0" -test.v -test.run '^TestEndingAManagerCommandEndsItsChildren$' >"$1"`, os.Args[0], filepath.Join(t.TempDir(), "log"))
	terminal, err := pty.Start(command)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = terminal.Close() }()
	err = command.Wait()
	if log, _ := os.ReadFile(command.Args[4]); err != nil || !strings.Contains(string(log), "--- PASS") {
		t.Errorf("%v: %s", err, log)
	}
}

func TestAFloodFromAManagerCommandIsRefusedAndNotKept(t *testing.T) {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	wantError(t, snapshotBy(t.Context(), t, "sh", "-c", "cat /dev/zero"), "printed more than 1 GiB")
	runtime.ReadMemStats(&after)
	if used := after.TotalAlloc - before.TotalAlloc; used > 256<<20 {
		t.Errorf("that took %d bytes", used)
	}
}
