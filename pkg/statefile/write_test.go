package statefile_test

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/statefile"
)

const (
	smallest = `{"format": 1}`
	// jobVariable makes the test binary do one job on a file, as a process of its own.
	jobVariable = "STATEFILE_TEST_JOB"
)

func TestMain(m *testing.M) {
	var err error
	switch os.Getenv(jobVariable) {
	case "":
		os.Exit(m.Run())
	case "read":
		_, err = statefile.Read(os.Args[1])
	case "add":
		err = addUser(os.Args[1], func() {})
	case "add for ever":
		for err == nil {
			err = addUser(os.Args[1], func() { fmt.Println("writing") })
		}
	}
	if err != nil {
		fmt.Println(err)
		os.Exit(1)
	}
}

func addUser(path string, beforeWriting func()) error {
	file, err := statefile.Lock(context.Background(), path, nil)
	if err != nil {
		return err
	}
	defer file.Unlock()
	state, err := statefile.Read(path)
	if err != nil {
		return err
	}
	state.Users = append(state.Users, rbac.User{Username: fmt.Sprint("added", len(state.Users))})
	beforeWriting()
	return file.Write(state)
}

func job(t *testing.T, name, path string) *exec.Cmd {
	t.Helper()
	self, err := os.Executable()
	must(t, err)
	cmd := exec.CommandContext(t.Context(), self, path)
	cmd.Env = append(os.Environ(), jobVariable+"="+name)
	return cmd
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func fileHolding(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "site.json")
	must(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func countUsers(t *testing.T, path string) int {
	t.Helper()
	state, err := statefile.Read(path)
	must(t, err)
	return len(state.Users)
}

func checkNothingBeside(t *testing.T, path string) {
	t.Helper()
	if entries, err := os.ReadDir(filepath.Dir(path)); err != nil || len(entries) != 1 {
		t.Errorf("the folder holds %v (%v)", entries, err)
	}
}

func checkHolds(t *testing.T, path, want string) {
	t.Helper()
	if got, err := os.ReadFile(path); err != nil || string(got) != want {
		t.Errorf("the file now holds %.100q (%v)", got, err)
	}
	checkNothingBeside(t, path)
}

func TestThirtyWritersAtOnceLoseNoChange(t *testing.T) {
	const count = 30
	path := fileHolding(t, smallest)
	gate, err := statefile.Lock(t.Context(), path, nil)
	must(t, err)
	writers := make([]*exec.Cmd, count)
	for i := range writers {
		writers[i] = job(t, "add", path)
		writers[i].Stdout = t.Output()
		must(t, writers[i].Start())
	}
	gate.Unlock()
	for _, writer := range writers {
		countUsers(t, path) // A reader finds a whole file at any moment.
		must(t, writer.Wait())
	}
	if got := countUsers(t, path); got != count {
		t.Errorf("%d of %d changes were kept", got, count)
	}
	checkNothingBeside(t, path)
}

func TestAKilledWriterLeavesAWholeFileAndBlocksNobody(t *testing.T) {
	path := fileHolding(t, string(largeSite(t, 20)))
	users := countUsers(t, path)
	for round := range 25 {
		writer := job(t, "add for ever", path)
		out, err := writer.StdoutPipe()
		must(t, errors.Join(err, writer.Start()))
		if line, _ := bufio.NewReader(out).ReadString('\n'); line != "writing\n" {
			t.Fatalf("the writer said %q", line)
		}
		time.Sleep(time.Duration(round) * 200 * time.Microsecond)
		must(t, writer.Process.Kill())
		_ = writer.Wait() // It was killed.
		now := countUsers(t, path)
		if now < users {
			t.Fatalf("the file went from %d users to %d", users, now)
		}
		users = now
	}
	must(t, addUser(path, func() {}))
	checkNothingBeside(t, path)
}

func TestWaitingForTheLockEndsWithTheContext(t *testing.T) {
	path := fileHolding(t, smallest)
	held, err := statefile.Lock(t.Context(), path, nil)
	must(t, err)
	ctx, cancel := context.WithTimeout(t.Context(), 30*time.Millisecond)
	defer cancel()
	if err := statefile.Write(ctx, path, &rbac.State{}); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %v", err)
	}
	held.Unlock()
	checkHolds(t, path, smallest)
}

func TestAStateThatCouldNotBeReadBackIsNotWritten(t *testing.T) {
	path := fileHolding(t, smallest)
	err := statefile.Write(t.Context(), path, &rbac.State{Assignments: []rbac.Assignment{{User: "bob", Role: "rpm.viewer"}}})
	if err == nil || !strings.Contains(err.Error(), `could not be read back: no user "bob"`) {
		t.Errorf("got %v", err)
	}
	checkHolds(t, path, smallest)
}

func TestAnEditorsSaveDuringACommandIsKept(t *testing.T) {
	const edited = `{"format": 1, "groups": [{"name": "release"}]}`
	path := fileHolding(t, smallest)
	err := addUser(path, func() { must(t, os.WriteFile(path, []byte(edited), 0o600)) })
	if err == nil || !strings.Contains(err.Error(), "another program changed it") {
		t.Errorf("got %v", err)
	}
	checkHolds(t, path, edited)
}

func TestOnlyARegularFileIsReplaced(t *testing.T) {
	if err := statefile.Write(t.Context(), t.TempDir(), &rbac.State{}); err == nil || !strings.Contains(err.Error(), "not a regular file") {
		t.Errorf("got %v", err)
	}
}
