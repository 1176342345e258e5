//go:build unix

package statefile_test

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"testing"

	"pulp-rbac/pkg/input"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/statefile"
)

// failsUnder runs a job under a ulimit, and checks that it ends with exit code 1 and the message.
func failsUnder(t *testing.T, limit string, cmd *exec.Cmd, message string) {
	t.Helper()
	cmd.Path, cmd.Args = "/bin/sh", append([]string{"sh", "-c", "ulimit " + limit + ` && exec "$@"`, "sh"}, cmd.Args...)
	out, err := cmd.CombinedOutput()
	if cmd.ProcessState.ExitCode() != 1 || !strings.Contains(string(out), message) || len(out) > 1000 {
		t.Errorf("got %v: %.1500s\nwant %s", err, out, message)
	}
}

func TestAWriteKeepsTheMode(t *testing.T) {
	for _, mode := range []fs.FileMode{0o600, 0o640, 0o666} {
		path := fileHolding(t, smallest)
		must(t, os.Chmod(path, mode))
		must(t, addUser(path, func() {}))
		if info, err := os.Stat(path); err != nil || info.Mode() != mode || countUsers(t, path) != 1 {
			t.Errorf("%v became %v (%v)", mode, info.Mode(), err)
		}
	}
}

func TestASymlinkStaysASymlink(t *testing.T) {
	target := filepath.Join(t.TempDir(), "site.json")
	links := t.TempDir()
	near, far := filepath.Join(links, "near"), filepath.Join(links, "far")
	must(t, os.Symlink(target, near))
	must(t, os.Symlink("near", far))

	must(t, statefile.Write(t.Context(), far, &rbac.State{})) // The target does not exist yet.
	must(t, addUser(far, func() {
		if _, err := os.Stat(filepath.Join(filepath.Dir(target), ".site.json.lock")); err != nil {
			t.Errorf("writers by another name would take another lock: %v", err)
		}
	}))
	for link, want := range map[string]string{far: "near", near: target} {
		if got, err := os.Readlink(link); got != want {
			t.Errorf("%s leads to %q (%v)", link, got, err)
		}
	}
	if countUsers(t, target) != 1 {
		t.Error("the target was not written")
	}
}

// A limit on the size of files fails a write half way, as a full disk does, and needs no privilege.
func TestAFullDiskLeavesTheOldFile(t *testing.T) {
	old := string(largeSite(t, 20))
	path := fileHolding(t, old)
	failsUnder(t, "-f 4", job(t, "add", path), "cannot write "+path+": file too large")
	checkHolds(t, path, old)
	must(t, addUser(path, func() {}))
}

func TestFilesPastTheLimitsAreRefusedUnderACapOnMemory(t *testing.T) {
	if runtime.GOOS != "linux" || underRaceDetector() {
		t.Skip("only Linux caps a process's data, and the race detector needs more than any cap")
	}
	const (
		cap256MiB = "-d 262144"
		many      = 8 << 20
	)
	huge := fileHolding(t, smallest)
	must(t, os.Truncate(huge, input.MaxState+1))
	failsUnder(t, cap256MiB, job(t, "read", huge), "larger than the limit of 1024 MiB")

	for rest, message := range map[string]string{
		`"access_policies": [{"statements": ` + strings.Repeat("[", many):                                 "deeper than the limit of 64 levels",
		`"objects": [` + strings.Repeat("{},", many):                                                      `needs a "type"`,
		`"assignments": [{"user": "a", "role": "b"},` + strings.Repeat("{", many):                         "expected a key",
		`"assignments": [{"user": "` + strings.Repeat("x", many) + `", "role": "rpm.rpmremote_viewer"}]}`: `no user "xxx`,
	} {
		failsUnder(t, cap256MiB, job(t, "read", fileHolding(t, `{"format": 1, `+rest)), message)
	}
}

func underRaceDetector() bool {
	info, ok := debug.ReadBuildInfo()
	return ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
}
