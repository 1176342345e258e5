package cmd

import (
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/statefile"
)

var undoneSites = flag.Int("undone-sites", 3, "how many random sites the warnings of --rules are checked on")

// The oracle is a real apply, and a look at the state file afterwards.
func TestAWriteIsWarnedOfExactlyWhenTheApplyUndoesItAndTheAdviceKeepsIt(t *testing.T) {
	const writesPerSite, fixesPerSite = 20, 4
	for seed := range *undoneSites {
		t.Run(strconv.Itoa(seed), func(t *testing.T) {
			t.Parallel()
			site := newRuledSite(t, rand.New(rand.NewPCG(uint64(seed), 22)))
			for range writesPerSite {
				site.check(t, site.randomWrite())
			}
			for range fixesPerSite {
				site.checkFix(t)
			}
			site.check(t, site.offboarding(t))
		})
	}
}

// ruledSite is a state file with a rules file. Each entry of the rules has a line to itself, so that advice can be followed.
type ruledSite struct {
	dice                        *rand.Rand
	users, groups, roles, repos []string
	state                       *rbac.State
	stateText                   string
	rules                       []string
}

// handWrite is a command line, and a test for whether a site shows its effect.
type handWrite struct {
	args  []string
	holds func(*rbac.State) bool
}

const (
	ruledPolicy    = "remotes/rpm/uln"
	ruledRepoType  = "repositories/rpm/rpm"
	ruledStatement = `{"action": ["destroy"], "effect": "deny", "principal": ["group:staff"]}`
)

func (s *ruledSite) pick(of ...string) string { return of[s.dice.IntN(len(of))] }
func (s *ruledSite) half() bool               { return s.dice.IntN(2) == 0 }

func (s *ruledSite) some(of ...string) []string {
	return slices.DeleteFunc(append([]string{}, of...), func(string) bool { return s.half() })
}

func (s *ruledSite) anyRole() string {
	return s.pick(append([]string{"rpm.rpmrepository_owner", "rpm.rpmrepository_viewer"}, s.roles...)...)
}

func (s *ruledSite) anyAssignment() rbac.Assignment {
	a := rbac.Assignment{User: s.pick(s.users...), Role: s.anyRole()}
	if s.half() {
		a.User = ""
		a.Group = s.pick(s.groups...)
	}
	switch s.dice.IntN(5) {
	case 0:
	case 1:
		a.Domain = "east"
	default:
		a.Object = ruledRepoType + ":" + s.pick(s.repos...)
	}
	return a
}

func ruledJSON[T any](value T) string {
	text, _ := json.Marshal(value) // These are strings and plain records.
	return string(text)
}

func newRuledSite(t *testing.T, dice *rand.Rand) *ruledSite {
	s := &ruledSite{
		dice:   dice,
		users:  []string{"ann", "null", "ci-red", "ci-1.10", "b@b"},
		groups: []string{"team-red", "team-blue", "team-{x}", "staff", `a: "b", *`},
		roles:  []string{"our-viewer", "our-{r} #", "theirs"},
		repos:  []string{"red-1", "red-*", "blue-{team}", `blue\?`, "shared"},
	}
	state := &rbac.State{Format: 1, Plugins: map[string]string{"core": "3.123.1", "rpm": "3.39.4"}, Domains: []string{"default", "east"}}
	for _, name := range s.users {
		state.Users = append(state.Users, rbac.User{Username: name, Groups: s.some(s.groups...), IsStaff: s.half()})
	}
	for _, name := range s.groups {
		state.Groups = append(state.Groups, rbac.Group{Name: name})
	}
	for _, name := range s.roles {
		state.Roles = append(state.Roles, rbac.Role{Name: name, Permissions: []string{"rpm.view_rpmrepository"}})
	}
	for _, name := range s.repos {
		state.Objects = append(state.Objects, rbac.Object{Type: ruledRepoType, Name: name})
	}
	for range 20 {
		if a := s.anyAssignment(); !slices.Contains(state.Assignments, a) {
			state.Assignments = append(state.Assignments, a)
		}
	}
	s.stateText = ruledJSON(state)
	s.writeRules()
	site, rules := s.files(t)
	if s.dice.IntN(4) > 0 { // Otherwise the apply has much else to do.
		mustRun(t, "--state", site, "rules", "apply", rules, "--yes")
	}
	s.stateText = contentOf(t, site)
	s.state = ruledState(t, site)
	return s
}

func (s *ruledSite) writeRules() {
	add := func(format string, args ...any) { s.rules = append(s.rules, fmt.Sprintf(format, args...)) }
	add("format: 1")
	add("manages: {users: %s, groups: %s, roles: %s, objects: %s}",
		ruledJSON(s.some("ci-*")), ruledJSON(s.some("team-*")), ruledJSON(s.some("our-*")), ruledJSON(s.some("repo:red-*")))
	add("roles:")
	for _, name := range s.some(s.roles...) {
		add("  %s: %s", ruledJSON(name), ruledJSON(append(s.some("rpm.sync_rpmrepository"), "rpm.view_rpmrepository")))
	}
	add("users:")
	for _, name := range s.some(s.users...) {
		add("  %s: {%s}", ruledJSON(name), strings.Join(s.some("active: true", "staff: false", "email: a@example.com"), ", "))
	}
	add("groups:")
	for _, name := range s.some(s.groups[2:]...) {
		add("  %s: {members: %s}", ruledJSON(name), ruledJSON(s.some(s.users...)))
	}
	add("policies:")
	if s.half() {
		add("  %s: {%s}", ruledPolicy, s.pick("add_statements: []", "add_statements: ["+ruledStatement+"]", "creation_hooks: []", "statements: ["+ruledStatement+"]"))
	}
	add("each:")
	add("  - for: {team: %s}", ruledJSON(append(s.some("blue"), "red")))
	add("    groups:")
	add(`      "team-{team}": {%s}`, s.pick("", "members: [ann]"))
	add("    grants:")
	add(`      - {group: "team-{team}", may: [%s], where: "repo:{team}-*"}`, s.pick("own", "view", "sync"))
	add("grants:")
	for range 6 {
		add("  - {user: %s, role: %s, where: %s%s}", ruledJSON(s.pick(s.users[:3]...)), s.pick("rpm.rpmrepository_owner", "rpm.rpmrepository_viewer", "theirs"),
			ruledJSON(s.pick("everywhere", "east@", "repo:red-*", "repo:*", "repo:shared")), s.pick("", "", ", until: 2020-01-01", ", until: 2999-01-01"))
	}
}

func (s *ruledSite) files(t *testing.T) (site, rules string) {
	folder := t.TempDir()
	site = filepath.Join(folder, "site.json")
	rules = filepath.Join(folder, "access.yaml")
	writeRuled(t, site, s.stateText)
	writeRuled(t, rules, strings.Join(s.rules, "\n"))
	return site, rules
}

func writeRuled(t *testing.T, path, text string) {
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
}

func ruledState(t *testing.T, path string) *rbac.State {
	state, err := statefile.Read(path)
	if err != nil {
		t.Fatal(err)
	}
	return state
}

func assignByHand(verb string, a rbac.Assignment) handWrite {
	args := []string{"user", "role-assignment", verb, "--username", a.User}
	if a.Group != "" {
		args = []string{"group", "role-assignment", verb, "--group", a.Group}
	}
	place := []string{"--object", a.Object}
	if a.Domain != "" {
		place = []string{"--domain", a.Domain}
	}
	return handWrite{slices.Concat(args, []string{"--role", a.Role}, place), func(state *rbac.State) bool {
		return slices.Contains(state.Assignments, a) == (verb == "add")
	}}
}

func (s *ruledSite) randomWrite() handWrite {
	user, group := s.pick(s.users...), s.pick(s.groups...)
	role := s.pick(s.roles...)
	userIs := func(test func(rbac.User) bool) func(*rbac.State) bool {
		return func(state *rbac.State) bool {
			return slices.ContainsFunc(state.Users, func(u rbac.User) bool { return u.Username == user && test(u) })
		}
	}
	roleIs := func(name string, test func(rbac.Role) bool) func(*rbac.State) bool {
		return func(state *rbac.State) bool {
			return slices.ContainsFunc(state.Roles, func(r rbac.Role) bool { return r.Name == name && test(r) })
		}
	}
	hasGroup := func(name string) func(*rbac.State) bool {
		return func(state *rbac.State) bool {
			return slices.ContainsFunc(state.Groups, func(g rbac.Group) bool { return g.Name == name })
		}
	}
	not := func(test func(*rbac.State) bool) func(*rbac.State) bool {
		return func(state *rbac.State) bool { return !test(state) }
	}
	denies := func(text string) func(*rbac.State) bool {
		return func(state *rbac.State) bool { return strings.Contains(ruledJSON(state.Policies), text) }
	}
	isMember := userIs(func(u rbac.User) bool { return slices.Contains(u.Groups, group) })
	anyRole := func(rbac.Role) bool { return true }
	maySync := roleIs(role, func(r rbac.Role) bool { return slices.Contains(r.Permissions, "rpm.sync_rpmrepository") })
	newName := s.pick("our-new", "team-new: {a}", "new")
	held := s.state.Assignments[s.dice.IntN(len(s.state.Assignments))]
	all := []handWrite{
		assignByHand("add", s.anyAssignment()), assignByHand("add", s.anyAssignment()), assignByHand("add", s.anyAssignment()), assignByHand("add", s.anyAssignment()),
		assignByHand("remove", held), assignByHand("remove", held), assignByHand("remove", held),
		{[]string{"group", "user", "add", "--group", group, "--username", user}, isMember},
		{[]string{"group", "user", "remove", "--group", group, "--username", user}, not(isMember)},
		{[]string{"user", "update", "--username", user, "--inactive"}, userIs(func(u rbac.User) bool { return !u.Active() })},
		{[]string{"user", "update", "--username", user, "--staff"}, userIs(func(u rbac.User) bool { return u.IsStaff })},
		{[]string{"user", "update", "--username", user, "--email", "b@example.com"}, userIs(func(u rbac.User) bool { return u.Email == "b@example.com" })},
		{[]string{"user", "destroy", "--username", user}, not(userIs(func(rbac.User) bool { return true }))},
		{[]string{"group", "create", "--name", newName}, hasGroup(newName)},
		{[]string{"group", "destroy", "--name", group}, not(hasGroup(group))},
		{[]string{"role", "create", "--name", newName, "--permission", "rpm.view_rpmremote"}, roleIs(newName, anyRole)},
		{[]string{"role", "destroy", "--name", role}, not(roleIs(role, anyRole))},
		{[]string{"role", "update", "--name", role, "--permission", "rpm.view_rpmrepository", "--permission", "rpm.sync_rpmrepository"}, maySync},
		{[]string{"role", "update", "--name", role, "--permission", "rpm.view_rpmrepository"}, roleIs(role, func(r rbac.Role) bool { return len(r.Permissions) == 1 })},
		{
			[]string{"access-policy", "update", "--viewset-name", ruledPolicy, "--add-statement", `{"action": "update", "effect": "deny", "principal": "group:team-red"}`},
			denies("group:team-red"),
		},
	}
	// A write that the site shows already changes nothing.
	all = slices.DeleteFunc(all, func(w handWrite) bool { return w.holds(s.state) })
	return all[s.dice.IntN(len(all))]
}

func (s *ruledSite) check(t *testing.T, w handWrite) {
	site, rules := s.files(t)
	line := slices.Concat([]string{"--state", site, "--rules", rules}, w.args)
	rehearsed := runInProcess(append(slices.Clip(line), "--dry-run")...)
	got := runInProcess(line...)
	if got.Exit != 0 { // It may name what an earlier apply has deleted, or an heir with no member.
		if plain := runInProcess(append([]string{"--state", site}, w.args...)...); plain.Exit != got.Exit {
			t.Fatalf("%q: only --rules stopped it: %s", w.args, got.Stderr)
		}
		return
	}
	fail := func(format string, args ...any) {
		t.Fatalf("%q: %s\nstderr:\n%s\nrules:\n%s", w.args, fmt.Sprintf(format, args...), got.Stderr, contentOf(t, rules))
	}
	_, warning, warned := strings.Cut(got.Stderr, "Warning: the next apply of")
	warning, _, _ = strings.Cut(warning, "Saved a backup")
	if strings.Contains(rehearsed.Stderr, "Warning: the next apply of") != warned || !strings.Contains(rehearsed.Stderr, warning) {
		fail("a dry run said otherwise:\n%s", rehearsed.Stderr)
	}
	if !w.holds(ruledState(t, site)) {
		fail("the write was not made")
	}
	written := contentOf(t, site)
	applied := runInProcess("--state", site, "rules", "apply", rules, "--yes")
	if saidToFail := strings.Contains(got.Stderr, "the next apply would fail"); saidToFail != (applied.Exit != 0) {
		fail("the apply exited with %d: %s", applied.Exit, applied.Stderr)
	}
	if undone := !w.holds(ruledState(t, site)); undone != warned {
		fail("undone: %v, warned: %v", undone, warned)
	}
	if !warned {
		return
	}
	writeRuled(t, site, written)
	writeRuled(t, rules, followAdvice(t, s.rules, warning, w.args))
	if applied := runInProcess("--state", site, "rules", "apply", rules, "--yes"); applied.Exit != 0 || !w.holds(ruledState(t, site)) {
		fail("the advice did not keep it: %s", applied.Stderr)
	}
}

// offboarding holds while the site has all that the command added, and nothing that it removed.
func (s *ruledSite) offboarding(t *testing.T) handWrite {
	facts := func(state *rbac.State) map[string]bool {
		all := map[string]bool{}
		for _, a := range state.Assignments {
			all[ruledJSON(a)] = true
		}
		for _, u := range state.Users {
			all[fmt.Sprint(u.Username, " active: ", u.Active())] = true
			for _, group := range u.Groups {
				all[u.Username+" in "+group] = true
			}
		}
		return all
	}
	args := []string{"user", "offboard", "--username", s.pick(s.users...), "--to", "group:team-red", "--yes", "--backup-dir", t.TempDir()}
	site, _ := s.files(t)
	runInProcess(append([]string{"--state", site}, args...)...) // A refusal is left to check.
	before, after := facts(s.state), facts(ruledState(t, site))
	return handWrite{args, func(state *rbac.State) bool {
		now := facts(state)
		for _, fact := range slices.Concat(slices.Collect(maps.Keys(before)), slices.Collect(maps.Keys(after))) {
			if before[fact] != after[fact] && now[fact] != after[fact] {
				return false
			}
		}
		return true
	}}
}

// checkFix makes by hand what "can" advises, and sees whether that outlasts an apply.
func (s *ruledSite) checkFix(t *testing.T) {
	site, rules := s.files(t)
	got := runInProcess("--state", site, "--rules", rules, "--json", "can", s.pick(s.users...), s.pick("edit", "delete"), "repo", s.pick("red-1", "shared"))
	var verdict struct{ Fix []rbac.Assignment }
	if err := json.Unmarshal([]byte(got.Stdout), &verdict); err != nil {
		t.Fatalf("%v: %s", err, got.Stderr)
	}
	if len(verdict.Fix) == 0 {
		return
	}
	for _, a := range verdict.Fix {
		mustRun(t, append([]string{"--state", site}, assignByHand("add", a).args...)...)
	}
	mustRun(t, "--state", site, "rules", "apply", rules, "--yes")
	kept := ruledState(t, site).Assignments
	undone := slices.ContainsFunc(verdict.Fix, func(a rbac.Assignment) bool { return !slices.Contains(kept, a) })
	if warned := strings.Contains(strings.Join(strings.Fields(got.Stderr), " "), "would undo this fix"); warned != undone {
		t.Fatalf("%+v: undone: %v, warned: %v\nstderr:\n%s\nrules:\n%s", verdict.Fix, undone, warned, got.Stderr, contentOf(t, rules))
	}
}

// followAdvice edits the lines of a rules file as a person would who reads a warning.
func followAdvice(t *testing.T, original []string, warning string, args []string) string {
	lines := slices.Clone(original)
	for _, paragraph := range strings.Split(warning, "\n  It would ")[1:] {
		prose, text, _ := strings.Cut(strings.TrimSpace(paragraph), "\n    ")
		_, advice, _ := strings.Cut(strings.Join(strings.Fields(prose), " "), "To prevent that, ")
		var at []int
		for _, number := range regexp.MustCompile(`\d+`).FindAllString(regexp.MustCompile(`at lines? [\d, and]+`).FindString(advice), -1) {
			n, _ := strconv.Atoi(number)
			at = append(at, n-1)
		}
		name := args[min(slices.IndexFunc(args, func(arg string) bool { return arg == "--username" })+1, len(args)-1)]
		under := regexp.MustCompile(`^add this under (?:the top-level )?"(\w+)"`).FindStringSubmatch(advice)
		switch {
		case under != nil:
			i := slices.Index(original, under[1]+":")
			lines[i] += "\n  " + text
		case strings.HasPrefix(advice, "add this to the group's members"):
			lines[at[0]] = strings.Replace(lines[at[0]], "members: [", "members: ["+text+", ", 1)
		case strings.HasPrefix(advice, "set this in the entry"):
			key, _, _ := strings.Cut(text, ":")
			lines[at[0]] = regexp.MustCompile(key+`: [^,}]+`).ReplaceAllLiteralString(lines[at[0]], text)
		case strings.HasPrefix(advice, "make this the list of permissions"):
			lines[at[0]] = lines[at[0]][:strings.LastIndex(lines[at[0]], "[")] + text
		case strings.HasPrefix(advice, "put this in place of the entry"):
			lines[at[0]] = "  " + text
		default: // The rest take something out of some lines.
			for _, i := range at {
				lines[i] = withoutMemberOrEntry(t, lines[i], name)
			}
		}
	}
	return strings.Join(lines, "\n")
}

// withoutMemberOrEntry takes a user out of a line's members, if they are among them. Otherwise it empties the line.
func withoutMemberOrEntry(t *testing.T, line, user string) string {
	head, list, hasMembers := strings.Cut(line, "{members: ")
	if !hasMembers {
		return ""
	}
	var members []string
	if err := yaml.Unmarshal([]byte(strings.TrimSuffix(list, "}")), &members); err != nil {
		t.Fatal(err)
	}
	if !slices.Contains(members, user) {
		return ""
	}
	return head + "{members: " + ruledJSON(slices.DeleteFunc(members, func(name string) bool { return name == user })) + "}"
}
