package rules

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"pulp-rbac/pkg/rbac"
)

// fault is what follows "format: 1" in a file, and how its error goes on after the file's name.
type fault struct{ text, want string }

func (f fault) file() []byte { return []byte("format: 1\n" + f.text) }

func wantError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.HasPrefix(err.Error(), "rules.yaml: "+want) {
		t.Errorf("got %v,\nwant rules.yaml: %s", err, want)
	}
}

// faultsOfShape are those that the schema can see too.
func faultsOfShape() []fault {
	return []fault{
		{"grant: []", `line 2, column 1: no key "grant"; did you mean "grants"?`},
		{"assignments: []", `line 2, column 1: the key "assignments" belongs in a state file`},
		{"manages: {group: [a]}", `line 2, column 11: no key "group"; did you mean "groups"?`},
		{"users: [ann]", `line 2, column 8: expected names as keys`},
		{"users:\n  ann: {activ: false}", `line 3, column 9: no key "activ"; did you mean "active"?`},
		{"users:\n  ann: {active: }", `line 3, column 17: expected true or false`},
		{"users:\n  ann: {password: secret}", `line 3, column 9: no key "password"; did you mean "password_env"?`},
		{"groups: {red: [ann]}", `line 2, column 15: expected keys with values, as in {members: [ann, bob]}`},
		{"groups:\n  red:\n    members:", `line 4, column 13: expected a name or a list of names; write [] for none`},
		{"groups: {red: {members: [null]}}", `line 2, column 26: expected a name; put quotes around null`},
		{"groups: {red: {members: ['']}}", `line 2, column 26: expected a name`},
		{"roles: {reader: {description: reads}}", `line 2, column 9: the role "reader" needs "permissions"`},
		{"grants: {user: ann}", `line 2, column 9: expected a list of grants`},
		{"grants: [{user: ann, role: r}]", `line 2, column 10: a grant needs "where"`},
		{"grants: [{user: ann, role: r, where: []}]", `line 2, column 10: a grant needs "where"`},
		{"grants: [{user: ann, role: r, where: }]", `line 2, column 38: expected a name or a list`},
		{"grants: [{role: r, where: everywhere}]", `line 2, column 10: a grant needs a "user" or a "group"`},
		{"grants: [{user: ann, where: everywhere}]", `line 2, column 10: a grant needs a "role", or jobs under "may"`},
		{"grants: [{user: ann, role: r, type: repo, where: everywhere}]", `line 2, column 10: "type" and "chunked" describe the jobs`},
		{"grants: [{user: ann, role: r, where: el9}]", `line 2, column 38: "el9" is no place; write everywhere, DOMAIN@, or objects`},
		{"grants: [{user: ann, role: r, where: 'repo:'}]", `line 2, column 38: "repo:" is no place`},
		{"grants:\n- user: {team}", `line 3, column 9: expected a name; put quotes around one that starts with "{"`},
		{"guards: {g: {protect: 'distribution:*'}}", `line 2, column 14: no key "protect"; did you mean "protects"?`},
		{"policies: {groups: {hooks: []}}", `line 2, column 21: no key "hooks"`},
		{"max_removals: some", `line 2, column 15: expected a whole number`},
		{"max_removals: -1", `line 2, column 15: expected a whole number`},
		{"max_removals:", `line 2, column 14: expected a whole number`},
		{"each: {for: {team: [a]}}", `line 2, column 7: expected a list`},
		{"each: [{groups: {a: {}}}]", `line 2, column 8: an entry of "each" needs "for"`},
		{"each: [{for: {team: []}, group: {a: {}}}]", `line 2, column 26: no key "group"; did you mean "groups"?`},
		{"each: [{for: {team: []}, groups: {a: {member: b}}}]", `line 2, column 39: no key "member"; did you mean "members"?`},
		{"groups: {a: {members: [{until: '2027-03-31'}]}}", `line 2, column 24: a member needs a "user"`},
		{"groups: {a: {members: [{user: b, untyl: '2027-03-31'}]}}", `line 2, column 34: no key "untyl"; did you mean "until"?`},
		{"groups: {a: {members: [{user: b, until: }]}}", `line 2, column 41: expected a day`},
		{"policies: {groups: {add_statements: {action: a}}}", `line 2, column 37: expected a list of statements`},
		{"policies: {groups: {statements: [], add_statements: []}}", `line 2, column 12: "statements" replaces the shipped ones`},
		{"tests: [{action: sync, object: 'repo:a'}]", `line 2, column 9: the expectation names nobody`},
	}
}

func TestAFaultIsNamedWithItsLineAndTheNearestKey(t *testing.T) {
	for _, f := range append(faultsOfShape(), []fault{
		{"users: {}\nusers: {}", `line 3, column 1: the key "users" is given twice`},
		{"---\nformat: 1", `line 3, column 1: a rules file is one document`},
		{"grants: [{for: {team: [a]}, user: '{taem}', role: r, where: everywhere}]", `line 2, column 35: no name "taem" under "for"; did you mean "team"?`},
		{"grants: [{user: 'ci-{team}', role: r, where: everywhere}]", `line 2, column 17: no name "team" under "for"; add it`},
		{"each: [{for: {team: [a]}, users: {'{taem}': {}}}]", `line 2, column 35: no name "taem" under "for"; did you mean "team"?`},
		{"each: [{for: {team: [a]}, guards: {g: {protects: 'distribution:{taem}'}}}]", `line 2, column 50: no name "taem"`},
		{"each: [{for: {team: [a]}, tests: [{action: sync, object: 'repo:a', can: '{taem}'}]}]", `line 2, column 35: no name "taem"`},
		{"each: [{for: {team: [a]}, groups: {a: {members: [{team}]}}}]", `line 2, column 50: expected a name; put quotes around one that starts with "{"`},
		{"each: [{for: {team: [a]}, grants: [{for: {team: [b]}}]}]", `line 2, column 43: the "for" of this entry of "each" has the name "team" too`},
		{"each: [{for: {team: [a, b]}, users: {ci: {email: '{team}@example.com'}}}]", `line 2, column 50: "ci" is declared more than once`},
		{"domains: {a: &a {storage_class: c, nme: d}, b: *a}", `line 2, column 36: no key "nme"`},
		{"each: {for: {team: [a]}, users: &u {a: {}}}\nusers: *u", `line 2, column 7: expected a list`},
		{"grants: [{until: Jan 15, 2027}]", `line 2, column 18: "Jan 15" has no year; put quotes around`},
		{"manages: {objects: everywhere}", `line 2, column 20: expected objects`},
		{"grants: [{for: {'a b': [c]}}]", `line 2, column 17: a name under "for" is a word`},
		{"grants:\n- {user: ann}\n- {user: ci-{team}}", `it is neither YAML nor JSON: line 4: did not find expected ',' or '}'; put quotes around`},
		{"users: {}\nmanages: {users: *}", `it is neither YAML nor JSON: line 3: did not find expected alphabetic or numeric character; put quotes around`},
		{"grants:\n  - user: ann\n    role: r\n   where: everywhere\nusers: {}", `it is neither YAML nor JSON: line 5: did not find expected '-' indicator; check how this line`},
		{"groups:\n  a: {}\n  b: {}\n c: {}\nusers: {}", `it is neither YAML nor JSON: line 5: did not find expected key; check how this line`},
		{"grants:\n- user: ann\n    role: r", `it is neither YAML nor JSON: line 4: mapping values are not allowed in this context; check how`},
		{"users:\n\tann: {}\ngroups: {}", `it is neither YAML nor JSON: line 3: found character that cannot start any token; indent with spaces`},
		{"grants:\n- role: r\n  group: {team}-admins\n  where: everywhere", `it is neither YAML nor JSON: line 4: did not find expected key; put quotes around`},
		{"users: {ann: {}\ngroups: {}", `it is neither YAML nor JSON: line 2: did not find expected ',' or '}'; a comma or a closing bracket is missing`},
	}...) {
		_, err := parse("rules.yaml", f.file())
		wantError(t, err, f.want)
	}
}

func TestTheFormatIsCheckedFirst(t *testing.T) {
	for text, want := range map[string]string{
		"# nothing\n":           "it is empty",
		"users: {}":             `line 1, column 1: the key "format" is missing`,
		"novelty: 1\nformat: 2": "line 2, column 9: the format 2 is newer than this release reads",
		"format: one":           "line 1, column 9: expected the format 1",
		"- format: 1":           "line 1, column 1: expected keys with values",
	} {
		_, err := parse("rules.yaml", []byte(text))
		wantError(t, err, want)
	}
}

func TestAFileThatWouldGrowTooLargeIsRefusedBeforeItDoes(t *testing.T) {
	values := func(count int) string { return "[" + strings.Repeat("v, ", count) + "]" }
	long := strings.Repeat("x", 1<<16)
	for _, f := range []fault{
		{
			fmt.Sprintf("grants:\n- {for: {a: %s, b: %[1]s, c: %[1]s}, user: u, role: r, where: everywhere}", values(101)),
			"line 3, column 3: the grants up to here stand for more than the limit of 1000000 combinations",
		},
		{
			fmt.Sprintf("grants:\n- {for: {a: %s}, user: '%s', role: r, where: everywhere}", long, strings.Repeat("{a}", 5000)),
			`line 3, column 3: with the values of "for" filled in, the grants up to here are longer than the limit of 256 MiB`,
		},
		{
			fmt.Sprintf("each:\n- {for: {a: %s, b: %[1]s, c: %[1]s}, users: {u: {}}}", values(101)),
			`line 3, column 3: the entries of "each" up to here stand for more than the limit of 1000000`,
		},
		{
			fmt.Sprintf("x-a: &a %s\nx-b: &b [%s]\nx-c: [%s]", values(999), strings.Repeat("*a, ", 900), "*b"),
			"line 4, column 7: the aliases up to here stand for more than the limit of 1000000 values",
		},
		{
			fmt.Sprintf("x-a: &a %s\nx-b: &b [%s]\nx-c: [%s]", long, strings.Repeat("*a, ", 2000), "*b"),
			"line 4, column 7: the aliases up to here stand for more than the limit",
		},
	} {
		_, err := parse("rules.yaml", f.file())
		wantError(t, err, f.want)
	}

	path := filepath.Join(t.TempDir(), "rules.yaml")
	if err := os.WriteFile(path, fault{text: strings.Repeat("#\n", 8<<20)}.file(), 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := ReadFile(path); err == nil || !strings.Contains(err.Error(), "16 MiB") {
		t.Errorf("a file over the limit: %v", err)
	}
}

func TestRulesReadTheSameHoweverTheyAreWritten(t *testing.T) {
	const block = "format: 1\ngrants:\n  - for:\n      team:\n        - red\n    group: team-{team}\n    role: rpm.rpmrepository_viewer\n    where: repo:{team}-*\n"
	wide := "\xff\xfe"
	for _, b := range []byte(block) {
		wide += string([]byte{b, 0})
	}
	want := []string{"group team-red: rpm.rpmrepository_viewer on repositories/rpm/rpm:red-a"}
	for name, text := range map[string]string{
		"block style": block, "UTF-16": wide, "a byte order mark and CRLF": "\ufeff" + strings.ReplaceAll(block, "\n", "\r\n"),
		"document markers": "---\n" + block + "...\n", "an empty last document": block + "---\n",
		"JSON":    "{\n\t\"format\": 1,\n\t\"grants\": [{\"group\": [\"team-red\"], \"role\": \"rpm.rpmrepository_viewer\", \"where\": \"repo:red-*\"},],\n}",
		"escapes": `{"$schema": "\ud83d\ude00 \\ud83d", "format": 1, "grants": [{"group": "team\u002dred", "role": "rpm.rpmrepository_viewer", "where": "repositories\/rpm\/rpm:red-*"}]}`,
		"anchors under keys that later came to mean something": "format: 1\ndomains: &domains [default]\neach: &each {for: {domain: *domains}}\n" +
			"grants: [{<<: *each, group: team-red, role: rpm.rpmrepository_viewer, where: '{domain}@repo:red-*'}]",
		"anchors in a mapping there": "format: 1\ndomains: {usual: &usual {where: 'repo:red-*'}}\ngrants: [{<<: *usual, group: team-red, role: rpm.rpmrepository_viewer}]",
		"each, with anchors":         "format: 1\neach: &all [{for: {team: [red]}, grants: [{group: 'team-{team}', role: rpm.rpmrepository_viewer, where: 'repo:{team}-*'}]}]\n$schema: *all",
		"anchors":                    "format: 1\nx-viewer: &viewer {role: rpm.rpmrepository_viewer, where: everywhere}\ngrants: [{<<: *viewer, group: team-red, where: 'repo:red-*'}]",
	} {
		path := filepath.Join(t.TempDir(), "rules.yaml")
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		file, err := ReadFile(path)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		wanted, err := file.expand(t.Context(), testSite(), rbac.Admin)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		if diff := cmp.Diff(want, assignmentsOf(wanted.State)); diff != "" {
			t.Errorf("%s:\n%s", name, diff)
		}
	}
}

// The sample never changes: it stands for the files that users have.
func TestTheSampleOfFormat1KeepsItsMeaning(t *testing.T) {
	file, err := ReadFile("testdata/format-1.yaml")
	if err != nil {
		t.Fatal(err)
	}
	site := testSite()
	site.Groups = append(site.Groups, rbac.Group{Name: "team-blue"}, rbac.Group{Name: "team-gone"})
	wanted, err := file.expand(t.Context(), site, rbac.Admin)
	if err != nil {
		t.Fatal(err)
	}
	s := wanted.State
	got := assignmentsOf(s)
	for _, u := range s.Users {
		got = append(got, fmt.Sprint("user ", u.Username, " ", u.Active(), u.Groups))
	}
	for _, r := range s.Roles {
		got = append(got, fmt.Sprint("role ", r.Name, " ", r.Permissions))
	}
	got = append(got, fmt.Sprint(len(s.Groups), " groups, ", len(file.tests), " tests"), fmt.Sprintf("%s %s", s.Policies[0].ViewsetName, s.Policies[0].CreationHooks))
	got = append(got, guardsOf(s)...)
	if diff := cmp.Diff([]string{
		"group team-blue: rpm.rpmrepository_owner on repositories/rpm/rpm:blue-a",
		"group team-red: core.rbaccontentguard_downloader on contentguards/core/rbac:internal",
		"group team-red: rpm.rpmrepository_owner on repositories/rpm/rpm:red-a",
		"user admin: core.rbaccontentguard_downloader on contentguards/core/rbac:internal",
		"user admin: core.rbaccontentguard_owner on contentguards/core/rbac:internal",
		"user audrey: auditor",
		"user ci-blue: may.publish-upload.repositories.rpm.global",
		"user ci-blue: may.publish-upload.repositories.rpm.object on repositories/rpm/rpm:blue-a",
		"user ci-red: may.publish-upload.repositories.rpm.global",
		"user ci-red: may.publish-upload.repositories.rpm.object on repositories/rpm/rpm:red-a",
		"user ann true [team-red]", "user bob true [team-red]", "user audrey true []", "user ci-red true []", "user ci-blue true []", "user dan false []",
		"role auditor [rpm.view_rpmremote rpm.view_rpmrepository]",
		"role may.publish-upload.repositories.rpm.global [rpm.add_rpmpublication]",
		"role may.publish-upload.repositories.rpm.object [rpm.modify_content_rpmrepository rpm.view_rpmrepository]",
		"2 groups, 2 tests", "remotes/rpm/uln []",
		"distributions/rpm/rpm:red-staging is behind contentguards/core/rbac:internal",
	}, got); diff != "" {
		t.Error(diff)
	}
}
