package bench

import (
	"fmt"
	"path/filepath"
	"regexp"
	"testing"
	"time"

	"pulp-rbac/testdata/live"
)

func onServer(s *live.Server, exit int, args ...string) command {
	return ours(exit, append([]string{"--base-url", s.URL, "--username", "admin", "--password", live.Password}, args...)...)
}

func curl(url string) command { return peer("curl", "-fsg", "-u", "admin:"+live.Password, url) }

func BenchmarkServerQuestions(b *testing.B) {
	s := live.With(b, crowded(500))
	can := func(exit int, action string) command {
		return onServer(s, exit, "can", userName(1), action, "repo", repositoryName(0))
	}
	times := medians(b, 15, curl(s.URL+"/pulp/api/v3/roles/?name=rpm.rpmremote_viewer"),
		onServer(s, 0, "role", "show", "--name", "rpm.rpmremote_viewer"), can(0, "sync"), can(3, "publish"))
	shareOf("`role show` on a server", times[1], "one `curl`", times[0], 1.15)
	shareOf("`can` on a server, a yes", times[2], "one `curl`", times[0], 2.5)
	shareOf("`can` on a server, a no with its fix", times[3], "one `curl`", times[0], 2.5)
}

func BenchmarkServerPull(b *testing.B) {
	s := live.With(b, crowded(500))
	start := time.Now()
	log := onServer(s, 0, "-v", "state", "pull", filepath.Join(b.TempDir(), "site.json")).run(b)
	pull := time.Since(start)

	reads := regexp.MustCompile(`(?im)\bget (http\S+)`).FindAllStringSubmatch(log, -1)
	if len(reads) == 0 {
		b.Fatalf("no request in the log:\n%s", log)
	}
	start = time.Now()
	for _, read := range reads {
		curl(read[1]).run(b)
	}
	timesFaster("`state pull`, 500 users", pull, fmt.Sprintf("its %d reads with `curl`", len(reads)), time.Since(start), 6)
}
