package bench

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
)

// besideEarlierBuild times each of our commands in turn with the build that BENCH_EARLIER_BINARY names, if it names one.
func besideEarlierBuild(b *testing.B, rounds int, commands []command) {
	b.Helper()
	binary := os.Getenv("BENCH_EARLIER_BINARY")
	for _, c := range commands {
		if binary == "" || c.args[0] != os.Getenv("BENCH_BINARY") {
			continue
		}
		pair := []command{c, {slices.Concat([]string{binary}, c.args[1:]), c.exit}}
		times := mediansOf(rounds, len(pair), func(which int) time.Duration { return pair[which].timed(b) })
		shareOf(b.Name()+": "+c.summary(), times[0], "the earlier build", times[1], 1.33)
	}
}

// summary is the command's words, less its folders and long values.
func (c command) summary() string {
	var words []string
	for _, arg := range c.args[1:] {
		if len(filepath.Base(arg)) < 30 {
			words = append(words, filepath.Base(arg))
		}
	}
	return "`" + strings.Join(words, " ") + "`"
}
