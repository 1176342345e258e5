package bench

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"runtime/debug"
	"testing"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/rbac"
)

func BenchmarkOfflineSmallFile(b *testing.B) {
	file := filepath.Join(b.TempDir(), "site.json")
	ours(0, "state", "init", file, "--example").run(b)
	times := medians(b, 31,
		peer(os.Getenv("BENCH_PULP_CLI"), "--help"),
		ours(0, "--state", file, "can", "bob", "sync", "repo", "el9"),
		ours(3, "--state", file, "can", "bob", "sync", "repo", "el9", "--remote", "upstream"))
	timesFaster("`can` on a small file, a yes", times[1], "`pulp --help`", times[0], 100)
	timesFaster("`can` on a small file, a no with its fix", times[2], "`pulp --help`", times[0], 100)
}

func questionFile(b *testing.B, users, count int) string {
	b.Helper()
	var text bytes.Buffer
	for _, q := range syncQuestions(users, count) {
		text.Write(append(must(json.Marshal(q)), '\n'))
	}
	path := filepath.Join(b.TempDir(), "questions.jsonl")
	if err := os.WriteFile(path, text.Bytes(), 0o600); err != nil {
		b.Fatal(err)
	}
	return path
}

func BenchmarkOfflineBatch(b *testing.B) {
	const users = 1000
	file, questions := saved(b, crowded(users)), questionFile(b, users, 100_000)
	batch := func(questions string) command { return ours(0, "--state", file, "can", "--batch", questions) }
	times := medians(b, 7, batch(questions), peer("jq", "-c", ".", questions))
	shareOf("`can --batch`, 100,000 questions", times[0], "`jq -c .`", times[1], 1)
	memoryShareOf("`can --batch`, a million questions", peakMegabytes(b, batch(questionFile(b, users, 1_000_000))), "100,000", peakMegabytes(b, batch(questions)), 1.2)
}

func BenchmarkOfflineLargeFile(b *testing.B) {
	state := crowded(100_000)
	large, tenth := saved(b, state), saved(b, crowded(10_000))
	state.Assignments = append(state.Assignments, rbac.Assignment{User: userName(7), Role: "rpm.rpmrepository_owner", Object: repositoryRef(999)})
	granted := saved(b, state)
	state.Assignments[len(state.Assignments)-1].Object = ""
	grantedGlobally := saved(b, state)
	state.Assignments = state.Assignments[:len(state.Assignments)-1]
	state.Policies = []rbac.Policy{withOpenSync()}
	edited := saved(b, state)
	debug.FreeOSMemory()

	can := func(file string) command {
		return ours(0, "--state", file, "can", userName(1), "sync", "repo", repositoryName(0))
	}
	times := medians(b, 5, can(large), peer("jq", "empty", large), can(tenth),
		ours(0, "--state", large, "who-can", "sync", "repo", repositoryName(0)),
		ours(0, "--state", large, "lint"),
		ours(3, "state", "diff", large, granted),
		ours(3, "state", "diff", large, grantedGlobally),
		ours(3, "state", "diff", large, edited))
	const work = "`can`, a million assignments"
	shareOf(work, times[0], "`jq empty`", times[1], 0.4)
	memoryShareOf(work, peakMegabytes(b, can(large)), "the file", float64(must(os.Stat(large)).Size())/1e6, 4)
	shareOf(work, times[0], "a tenth the size", times[2], 12)
	shareOf("`who-can` on that file", times[3], "that `can`", times[0], 3)
	shareOf("`lint` on that file", times[4], "that `can`", times[0], 3)
	shareOf("`state diff` after one grant on an object", times[5], "that `can`", times[0], 3)
	shareOf("`state diff` after one global grant", times[6], "that `can`", times[0], 3)
	shareOf("`state diff` after a policy edit", times[7], "that `can`", times[0], 3)
}

// withOpenSync is the repositories' policy with one more statement, which changes an answer for every user.
func withOpenSync() rbac.Policy {
	shipped := bytes.TrimSuffix(bytes.TrimSpace(catalog.Fresh().Policy(repositoryType).Statements), []byte("]"))
	return rbac.Policy{ViewsetName: repositoryType, Statements: fmt.Appendf(nil, `%s, {"action": "sync", "principal": "authenticated", "effect": "allow"}]`, shipped)}
}
