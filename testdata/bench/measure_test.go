// Package bench measures pulp-rbac beside its peers. The script "run" starts it.
package bench

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
)

// command is a program to time, and the exit code that shows that it did its work.
type command struct {
	args []string
	exit int
}

func ours(exit int, args ...string) command {
	return command{append([]string{os.Getenv("BENCH_BINARY")}, args...), exit}
}

func peer(args ...string) command { return command{args: args} }

// run discards stdout, and returns stderr.
func (c command) run(b *testing.B) string {
	b.Helper()
	var stderr strings.Builder
	cmd := exec.Command(c.args[0], c.args[1:]...)
	cmd.Stderr = &stderr
	if err := cmd.Run(); err != nil && !errors.As(err, new(*exec.ExitError)) || cmd.ProcessState.ExitCode() != c.exit {
		b.Fatalf("%v: want exit code %d, got %v\n%s", c.args, c.exit, err, &stderr)
	}
	return stderr.String()
}

// mediansOf measures several things in turn, round after round, so that a slow moment falls on all alike.
func mediansOf(rounds, things int, measure func(which int) time.Duration) []time.Duration {
	times := make([][]time.Duration, things)
	for range rounds {
		for which := range times {
			times[which] = append(times[which], measure(which))
		}
	}
	middle := make([]time.Duration, things)
	for which := range times {
		slices.Sort(times[which])
		middle[which] = times[which][rounds/2]
	}
	return middle
}

func (c command) timed(b *testing.B) time.Duration {
	b.Helper()
	start := time.Now()
	c.run(b)
	return time.Since(start)
}

func medians(b *testing.B, rounds int, commands ...command) []time.Duration {
	b.Helper()
	besideEarlierBuild(b, rounds, commands)
	return mediansOf(rounds, len(commands), func(which int) time.Duration { return commands[which].timed(b) })
}

// peakMegabytes asks GNU time, since a child of this large process would inherit its peak.
func peakMegabytes(b *testing.B, c command) float64 {
	b.Helper()
	report := filepath.Join(b.TempDir(), "peak")
	command{append([]string{"/usr/bin/time", "-q", "-f", "%M", "-o", report}, c.args...), c.exit}.run(b)
	text, _ := os.ReadFile(report)
	kibibytes, err := strconv.ParseFloat(strings.TrimSpace(string(text)), 64)
	if err != nil {
		b.Fatal(err)
	}
	return kibibytes * 1024 / 1e6
}

func row(work, ours, beside, ratio, target string, met bool) {
	fmt.Printf("ROW | %s | %s | %s | %s | %s | %s |\n", work, ours, beside, ratio, target, map[bool]string{true: "met", false: "**missed**"}[met])
}

func rounded(d time.Duration) string {
	unit := time.Duration(1)
	for d/unit >= 1000 {
		unit *= 10
	}
	return d.Round(unit).String()
}

func timesFaster(work string, ours time.Duration, peer string, theirs time.Duration, least float64) {
	ratio := float64(theirs) / float64(ours)
	row(work, rounded(ours), peer+", "+rounded(theirs), fmt.Sprintf("%.1f× faster", ratio), fmt.Sprintf("%g× faster", least), ratio >= least)
}

// figure is a row with no target.
func figure(work string, ours time.Duration, peer string, theirs time.Duration) {
	fmt.Printf("ROW | %s | %s | %s, %s | %.1f× faster | | |\n", work, rounded(ours), peer, rounded(theirs), float64(theirs)/float64(ours))
}

func shareOf(work string, ours time.Duration, peer string, theirs time.Duration, most float64) {
	ratio := float64(ours) / float64(theirs)
	row(work, rounded(ours), peer+", "+rounded(theirs), fmt.Sprintf("%.2f", ratio), fmt.Sprintf("at most %g", most), ratio <= most)
}

func memoryShareOf(work string, ours float64, peer string, theirs, most float64) {
	row(work, fmt.Sprintf("%.0f MB", ours), fmt.Sprintf("%s, %.0f MB", peer, theirs), fmt.Sprintf("%.2f", ours/theirs), fmt.Sprintf("at most %g", most), ours/theirs <= most)
}
