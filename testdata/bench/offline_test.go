package bench

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"runtime/debug"
	"strings"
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
	figure("`can` on a small file, a yes", times[1], "`pulp --help`", times[0])
	figure("`can` on a small file, a no with its fix", times[2], "`pulp --help`", times[0])
}

func questionFile(b *testing.B, users, count int) string {
	b.Helper()
	var text bytes.Buffer
	for _, q := range syncQuestions(users, count) {
		text.Write(append(must(json.Marshal(q)), '\n'))
	}
	return written(b, "questions.jsonl", text.Bytes())
}

// rulesFile gives each of the first groups of crowded, and a new CI account for it, roles on a hundred repositories of its own.
func rulesFile(b *testing.B, teams int) string {
	b.Helper()
	var names, accounts []string
	for i := range teams {
		names = append(names, fmt.Sprintf(`"%03d"`, i))
		accounts = append(accounts, fmt.Sprintf("ci-%03d: {}", i))
	}
	return written(b, "rules.yaml", fmt.Appendf(nil, `format: 1
manages: {users: ["ci-*"]}
users: {%[2]s}
grants:
  - {for: {team: [%[1]s]}, group: "group00{team}", role: rpm.rpmrepository_owner, where: "repo:repo{team}??"}
  - {for: {team: [%[1]s]}, user: "ci-{team}", may: [upload, publish], where: "repo:repo{team}??"}
tests:
  - {action: delete, object: "repo:repo001??", cannot: ["group:group00000", ci-000, ci-001]}
`, strings.Join(names, ", "), strings.Join(accounts, ", ")))
}

func written(b *testing.B, name string, text []byte) string {
	b.Helper()
	path := filepath.Join(b.TempDir(), name)
	if err := os.WriteFile(path, text, 0o600); err != nil {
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
		ours(3, "state", "diff", large, edited),
		ours(3, "--state", large, "rules", "plan", rulesFile(b, 50)))
	const work = "`can`, a million assignments"
	shareOf(work, times[0], "`jq empty`", times[1], 0.4)
	memoryShareOf(work, peakMegabytes(b, can(large)), "the file", float64(must(os.Stat(large)).Size())/1e6, 4)
	shareOf(work, times[0], "a tenth the size", times[2], 12)
	shareOf("`who-can` on that file", times[3], "that `can`", times[0], 3)
	shareOf("`lint` on that file", times[4], "that `can`", times[0], 3)
	shareOf("`state diff` after one grant on an object", times[5], "that `can`", times[0], 3)
	shareOf("`state diff` after one global grant", times[6], "that `can`", times[0], 3)
	shareOf("`state diff` after a policy edit", times[7], "that `can`", times[0], 3)
	shareOf("`rules plan` for 50 teams on that file", times[8], "that `can`", times[0], 3)
}

func BenchmarkOfflineDryRun(b *testing.B) {
	file := saved(b, shared(2000))
	policy := withOpenSync()
	times := medians(b, 11,
		ours(3, "--state", file, "can", userName(1), "delete", "repo", repositoryName(0)),
		ours(0, "--state", file, "--dry-run", "access-policy", "update", "--viewset-name", policy.ViewsetName, "--statements", string(policy.Statements)))
	shareOf("`--dry-run` of a policy edit, 2,000 users and repositories", times[1], "`can` on that file", times[0], 10)
}

// withOpenSync is the repositories' policy with one more statement, which changes an answer for every user.
func withOpenSync() rbac.Policy {
	shipped := bytes.TrimSuffix(bytes.TrimSpace(catalog.Fresh().Policy(repositoryType).Statements), []byte("]"))
	return rbac.Policy{ViewsetName: repositoryType, Statements: fmt.Appendf(nil, `%s, {"action": "sync", "principal": "authenticated", "effect": "allow"}]`, shipped)}
}
