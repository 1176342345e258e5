package statefile_test

import (
	"encoding/binary"
	"errors"
	"os"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/google/go-cmp/cmp"

	"pulp-rbac/pkg/input"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/statefile"
)

func sample(t testing.TB) []byte { return sampleOf(t, "1") }

func sampleOf(t testing.TB, format string) []byte {
	t.Helper()
	text, err := input.ReadFile("testdata/format-"+format+".json", input.MaxFile)
	if err != nil {
		t.Fatal(err)
	}
	return text
}

func parse(t *testing.T, text string) *rbac.State {
	t.Helper()
	state, err := statefile.Parse([]byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return state
}

func TestAFileReadsTheSameHoweverItWasSaved(t *testing.T) {
	text := string(sample(t))
	var wide []byte
	for _, unit := range utf16.Encode([]rune("\uFEFF" + text)) {
		wide = binary.LittleEndian.AppendUint16(wide, unit)
	}
	for name, variant := range map[string]string{
		"byte-order mark": "\uFEFF" + text,
		"UTF-16":          string(wide),
		"CRLF, blanks":    "\r\n" + strings.ReplaceAll(text, "\n", "\r\n\r\n"),
		"trailing commas": strings.NewReplacer("}\n  ]", "},\n  ]", `"]`, `",]`, `"}`, `",}`).Replace(text),
	} {
		if diff := cmp.Diff(parse(t, text), parse(t, variant)); diff != "" {
			t.Errorf("%s: %s", name, diff)
		}
	}
}

func TestAFileCutShortAnywhereIsRefusedWithItsPlace(t *testing.T) {
	text := strings.TrimSpace(string(sample(t)))
	for length := 1; length < len(text); length++ {
		_, err := statefile.Parse([]byte(text[:length]))
		if fault, ok := errors.AsType[*input.Error](err); !ok || fault.Line != 1+strings.Count(text[:length], "\n") {
			t.Fatalf("cut at %d: %v", length, err)
		}
	}
}

// fault is what follows the format in a file, with ^ at the place to report.
type fault struct{ text, message string }

// faultsOfShape are those that the schema finds too.
func faultsOfShape() []fault {
	return []fault{
		{`^"user": []`, `no key "user" is known here; did you mean "users"?`},
		{`"users": [{"username": "bob", ^"is_superusr": true}]`, `did you mean "is_superuser"?`},
		{`"users": [{"username": "bob", ^"Groups": []}]`, `did you mean "groups"?`},
		{`"users": [{"username": "bob", ^"password": "x"}]`, "a state file never holds a password"},
		{`"users": [{"username": "bob", "is_active": ^"no"}]`, "expected true or false, found a string"},
		{`"users": [{"username": "bob", "id": ^1.5}]`, "expected a whole number, found 1.5"},
		{`"users": [{"username": "bob", "id": ^-1}]`, "an id is from 1 to"},
		{`"users": [{"username": "bob", "groups": ^"release"}]`, "expected a list"},
		{`"users": [{"username": "bob", "date_joined": ^"Monday"}]`, "is not a time"},
		{`"users": [^"bob"]`, "expected an object"},
		{`"users": [^{"id": 3}]`, `this record needs a "username"`},
		{`"plugins": ^{"rpm": "3.39.4"}`, `must hold "core"`},
		{`"domains": ["a", ^"a"]`, `the domain "a" is listed twice`},
		{`"domains": [^"a@b"]`, "cannot name a domain"},
		{`"roles": [{"name": "r", "id": ^"/pulp/api/v3/roles/1/"}]`, "is not an id"},
		{`"objects": [^{"type": "content/rpm/packages", "name": "a", "repositories": [""]}]`, "holds an empty one"},
		{`"assignments": [{"user": "admin", "role": "rpm.viewer", ^"objects": ""}]`, `did you mean "object"?`},
		{`"assignments": [^{"user": "admin"}]`, `needs a "role"`},
		{`"assignments": [^{"role": "rpm.viewer"}]`, `either a "user" or a "group"`},
		{`"assignments": [^{"user": "a", "group": "b", "role": "rpm.viewer"}]`, `either a "user" or a "group"`},
		{`"assignments": [^{"user": "admin", "role": "rpm.viewer", "object": "a:b", "domain": "default"}]`, "not both"},
		{`"assignments": [{"user": "admin", "role": "rpm.viewer", "object": ^"el9"}]`, "is not an object reference"},
		{`"access_policies": [{"viewset_name": "tasks", "statements": ^{}}]`, "expected a list"},
		{`"access_policies": [{"viewset_name": "tasks", "queryset_scoping": ^[]}]`, "expected an object or null"},
	}
}

func faultsOfMeaning() []fault {
	const el9 = `{"type": "repositories/rpm/rpm", "name": "el9"}`
	return []fault{
		{`"users": [], ^"users": []`, `the key "users" is repeated`},
		{`"assignments": [{"user": "admin", ^"user": "bob"}]`, `the key "user" is repeated`},
		{`"access_policies": [{"viewset_name": "tasks", "statements": [{"effect": "deny", ^"effect": "allow"}]}]`, `the key "effect" is repeated`},
		{`"catalog": ^"pulpcore-9"`, "upgrade pulp-rbac"},
		{`"catalog": ^"."`, "upgrade pulp-rbac"},
		{`"users": [{"username": "bob"}, {"username": ^"bob"}]`, `the user "bob" is listed twice`},
		{`"users": [{"username": "a", "id": 2}, {"username": "b", "id": ^2}]`, "the id 2 is used twice"},
		{`"users": [{"username": "bob", "groups": ^["relase"]}], "groups": [{"name": "release"}]`, `no group "relase"; did you mean "release"?`},
		{`"groups": [{"name": "g"}, {"name": ^"g"}]`, "listed twice"},
		{`"roles": [{"name": "r"}, {"name": ^"r"}]`, "listed twice"},
		{`"roles": [{"name": ^"rpm.viewer"}]`, "is locked"},
		{`"roles": [{"name": "r", "permissions": ^["rpm.sync_repository"]}]`, `did you mean "rpm.sync_rpmrepository"?`},
		{`"plugins": {"core": "3.123.1"}, "assignments": [{"user": "admin", "role": ^"rpm.viewer"}]`, `no role "rpm.viewer"`},
		{`"objects": [{"type": ^"repository/rpm/rpm", "name": "a"}]`, `did you mean "repositories/rpm/rpm"`},
		{`"objects": [{"type": ^"repositories", "name": "a"}]`, `no object type "repositories"`},
		{`"objects": [{"type": ^"groups", "name": "a"}]`, `list it in "groups"`},
		{`"objects": [^{"type": "domains", "name": "east"}]`, `no domain "east"`},
		{`"objects": [{"type": "tasks", "name": "a", "domain": ^"east"}]`, `no domain "east"; add it to "domains"`},
		{`"objects": [` + el9 + `, {"type": "repositories/rpm/rpm", "name": ^"el9", "domain": "default"}]`, "listed twice"},
		{`"objects": [{"type": "tasks", "name": "a", "id": "1"}, {"type": "tasks", "name": "b", "id": ^"1"}]`, "listed twice"},
		{`"objects": [` + el9 + `, {"type": "publications/rpm/rpm", "name": "p", "repository": ^"repositories/rpm/rpm:el8"}]`, `did you mean "repositories/rpm/rpm:el9"?`},
		{`"objects": [` + el9 + `, {"type": "distributions/rpm/rpm", "name": "d", "content_guard": ^"repositories/rpm/rpm:el9"}]`, "takes one of the contentguards"},
		{`"assignments": [{"user": ^"bob", "role": "rpm.viewer"}]`, `no user "bob"; add it to "users"`},
		{`"assignments": [{"user": "admin", "role": "rpm.viewer"}, {"group": ^"admin", "role": "rpm.viewer"}]`, `no group "admin"`},
		{`"assignments": [{"user": "admin", "role": ^"rpm.veiwer"}]`, `did you mean "rpm.viewer"`},
		{`"assignments": [{"user": "admin", "role": "rpm.viewer", "domain": ^"east"}]`, `no domain "east"`},
		{`"assignments": [{"user": "admin", "role": "rpm.viewer", "object": ^"prn:core.group:1"}]`, `no object "prn:core.group:1"`},
		{`"access_policies": [{"viewset_name": ^"remote/rpm/rpm"}]`, `did you mean "remotes/rpm/rpm"?`},
		{`"access_policies": [{"viewset_name": ^"rpm/copy"}]`, "no access policy that Pulp lets anyone edit"},
		{`"access_policies": [{"viewset_name": "tasks"}, {"viewset_name": ^"tasks"}]`, "listed twice"},
	}
}

func (f fault) file() []byte {
	return []byte("{\"format\": 1,\n" + strings.Replace(f.text, "^", "", 1) + "}")
}

func TestAFaultNamesItsPlaceAndCause(t *testing.T) {
	for _, f := range append(faultsOfShape(), faultsOfMeaning()...) {
		_, err := statefile.Parse(f.file())
		got, ok := errors.AsType[*input.Error](err)
		if column := strings.Index(f.text, "^") + 1; !ok || got.Line != 2 || got.Column != column || !strings.Contains(got.Message, f.message) {
			t.Errorf("%s\ngot  %v\nwant line 2, column %d: %s", f.text, err, column, f.message)
		}
	}
}

func TestTheFormatIsJudgedBeforeAnythingElse(t *testing.T) {
	for text, want := range map[string]string{
		`{"tenants": [], "format": 5}`: "line 1, column 27: format 5 is newer than this release, which reads up to format 4; upgrade pulp-rbac",
		`{"users": []}`:                `line 1, column 1: a state file needs "format": 1`,
		`{"format": 0}`:                `line 1, column 12: a state file needs "format": 1`,
		`{"format": "1"}`:              "line 1, column 12: expected a whole number, found a string",
		"\n":                           "the file is empty",
	} {
		if _, err := statefile.Parse([]byte(text)); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%s: got %v", text, err)
		}
	}
}

func TestAnErrorNamesTheFile(t *testing.T) {
	path := fileHolding(t, `{"format": 1`)
	if _, err := statefile.Read(path); err == nil || !strings.HasPrefix(err.Error(), path+": line 1, column 13") {
		t.Errorf("got %v", err)
	}
	if _, err := statefile.Read(path + ".absent"); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("got %v", err)
	}
}

func TestIDsAreFilledInAndThenNeverShift(t *testing.T) {
	state := parse(t, `{"format": 1, "users": [{"username": "zed"}, {"username": "bob", "id": 5}, {"username": "amy"}, {"username": "admin"}]}`)
	state.Users = state.Users[1:]
	text, _ := statefile.Encode(state)
	want := []rbac.User{rbac.ImpliedAdmin(), {Username: "amy", ID: 7}, {Username: "bob", ID: 5}}
	if diff := cmp.Diff(want, parse(t, string(text)).Users); diff != "" {
		t.Error(diff)
	}
}

func TestAdminNeverSharesItsID(t *testing.T) {
	want := []rbac.User{{Username: "root", ID: 1}, {Username: "admin", ID: 2, IsStaff: true, IsSuperuser: true}}
	if diff := cmp.Diff(want, parse(t, `{"format": 1, "users": [{"username": "root", "id": 1}]}`).Users); diff != "" {
		t.Error(diff)
	}
}

func TestEveryWayToNameAnObjectBecomesItsReference(t *testing.T) {
	const id = "019c1362-0000-7000-8000-000000000003"
	for given, want := range map[string]rbac.Assignment{
		`"object": "default@remotes/rpm/rpm:up"`:                                           {Object: "remotes/rpm/rpm:up"},
		`"object": "/api/pulp/east/api/v3/repositories/rpm/rpm/` + id + `/"`:               {Object: "east@repositories/rpm/rpm:el9"},
		`"object": "prn:rpm.rpmrepository:` + id + `"`:                                     {Object: "east@repositories/rpm/rpm:el9"},
		`"object": "prn:rpm.rpmremote:` + rbac.DerivedID("remotes/rpm/rpm:up") + `"`:       {Object: "remotes/rpm/rpm:up"},
		`"object": "/pulp/api/v3/groups/1/"`:                                               {Object: "groups:release"},
		`"domain": "/pulp/default/api/v3/domains/` + rbac.DerivedID("domains:east") + `/"`: {Domain: "east"},
		`"object": null, "domain": ""`:                                                     {},
	} {
		state := parse(t, `{"format": 1, "domains": ["east"], "groups": [{"name": "release"}], "objects": [
			{"type": "remotes/rpm/rpm", "name": "up"}, {"type": "repositories/rpm/rpm", "name": "el9", "domain": "east", "id": "`+id+`"}],
			"assignments": [{"user": "admin", "role": "rpm.viewer", "pulp_created": "2026-01-31T09:30:00Z", `+given+`}]}`)
		want.User, want.Role = "admin", "rpm.viewer"
		if got := state.Assignments[0]; got != want || state.AssignedAt[want] == "" {
			t.Errorf("%s: got %+v, made at %v", given, got, state.AssignedAt)
		}
	}
}

func TestOneDanglingReferenceAmongManyIsFound(t *testing.T) {
	lines := strings.SplitAfter(string(largeSite(t, 14)), "\n")
	tried := 0
	for i, line := range lines {
		if !strings.Contains(line, `"object"`) {
			continue
		}
		tried++
		lines[i] = strings.Replace(line, ":repo", ":rep0", 1)
		_, err := statefile.Parse([]byte(strings.Join(lines, "")))
		if fault, ok := errors.AsType[*input.Error](err); !ok || fault.Line != i+1 {
			t.Errorf("line %d: got %v", i+1, err)
		}
		lines[i] = line
	}
	if tried != 140 {
		t.Errorf("tried %d lines", tried)
	}
}
