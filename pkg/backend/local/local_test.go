package local_test

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/backend/local"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/statefile"
)

const (
	el9  = "repositories/rpm/rpm:el9"
	site = `{"format": 1, "domains": ["default", "east"],
	"users": [{"username": "bob", "groups": ["release"]}, {"username": "jack"}, {"username": "gone", "is_active": false, "is_superuser": true}],
	"groups": [{"name": "release"}],
	"roles": [{"name": "syncer", "permissions": ["rpm.sync_rpmrepository", "rpm.view_rpmrepository"]}],
	"objects": [
		{"type": "repositories/rpm/rpm", "name": "el9"},
		{"type": "repositories/file/file", "name": "isos"},
		{"type": "repositories/rpm/rpm", "name": "el9", "domain": "east"},
		{"type": "publications/rpm/rpm", "name": "pub", "repository": "repositories/rpm/rpm:el9"},
		{"type": "content/rpm/packages", "name": "bash", "repositories": ["repositories/rpm/rpm:el9"]},
		{"type": "contentguards/core/rbac", "name": "internal"},
		{"type": "distributions/rpm/rpm", "name": "el9", "repository": "repositories/rpm/rpm:el9", "content_guard": "contentguards/core/rbac:internal"},
		{"type": "tasks", "name": "sync"}],
	"assignments": [
		{"group": "release", "role": "syncer", "object": "repositories/rpm/rpm:el9", "pulp_created": "2026-01-31T09:30:00.000000Z"},
		{"user": "bob", "role": "rpm.rpmrepository_creator"},
		{"user": "bob", "role": "core.task_owner", "object": "tasks:sync"},
		{"user": "jack", "role": "rpm.rpmpublication_owner", "object": "publications/rpm/rpm:pub"},
		{"user": "jack", "role": "core.rbaccontentguard_owner", "object": "contentguards/core/rbac:internal"},
		{"user": "jack", "role": "core.group_owner", "object": "groups:release"}]}`
)

// got returns a value, and ends the test with the error that came with it.
func got[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func failure[T any](_ T, err error) error { return err }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func refused(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want %q", err, want)
	}
}

func equal[T any](t *testing.T, want, got T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

// open returns the test site in memory, and checks in the end that the state it started from is untouched.
func open(t *testing.T, options local.Options) backend.Backend {
	t.Helper()
	state := got(statefile.Parse([]byte(site)))
	t.Cleanup(func() { equal(t, got(statefile.Parse([]byte(site))), state) })
	return got(local.InMemory(state, options))
}

// saved returns what a backend would save, having checked that it could be read back.
func saved(t *testing.T, b backend.Backend) string {
	t.Helper()
	text := got(statefile.Encode(got(b.Snapshot(t.Context(), backend.SnapshotOptions{Tasks: true}))))
	must(t, failure(statefile.Parse(text)))
	return string(text)
}

func named(name string) backend.Key { return backend.Key{Name: name} }

func TestChangesAreSavedTogetherAndOnlyOnSuccess(t *testing.T) {
	path := filepath.Join(t.TempDir(), "site.json")
	must(t, os.WriteFile(path, []byte(site), 0o600))
	untouched := func() { t.Helper(); equal(t, site, string(got(os.ReadFile(path)))) }

	b := got(local.Open(t.Context(), local.Options{Path: path, Writes: true}))
	got(b.Members(named("release")).Add(t.Context(), "bob"))
	must(t, b.Close(t.Context(), true))
	untouched() // Nothing changed, so a hand-written layout stays.

	for _, succeeded := range []bool{false, true} {
		untouched()
		b := got(local.Open(t.Context(), local.Options{Path: path, Writes: true}))
		got(b.Groups().Create(t.Context(), backend.GroupChange{Name: "qa"}))
		got(b.Members(named("qa")).Add(t.Context(), "admin"))
		untouched()
		must(t, b.Close(t.Context(), succeeded))
	}
	b = got(local.Open(t.Context(), local.Options{Path: path}))
	equal(t, "qa", got(b.Users().Find(t.Context(), named("admin"))).Groups[0].Name)
	refused(t, b.Users().Destroy(t.Context(), named("bob")), "reading only")
}

func TestAMissingFileIsFreshOnlyByDefaultOrToAWrite(t *testing.T) {
	var notices []string
	options := local.Options{Path: filepath.Join(t.TempDir(), "site.json"), Notice: func(line string) { notices = append(notices, line) }}
	if _, err := local.Open(t.Context(), options); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a read gave %v", err)
	}

	options.Default = true
	b := got(local.Open(t.Context(), options))
	equal(t, 1, got(b.Users().List(t.Context(), backend.Query{})).Count)
	must(t, b.Close(t.Context(), true))
	equal(t, 0, len(got(os.ReadDir(filepath.Dir(options.Path)))))

	options.Default, options.Writes = false, true
	b = got(local.Open(t.Context(), options))
	got(b.Users().Create(t.Context(), backend.UserChange{Username: new("bob"), Password: new("tr0ub4dor&3")}))
	must(t, b.Close(t.Context(), true))
	if text := string(got(os.ReadFile(options.Path))); !strings.Contains(text, "bob") || strings.Contains(text, "tr0ub4dor") {
		t.Errorf("saved %s", text)
	}
	if len(notices) != 3 || !strings.Contains(notices[0], "fresh Pulp") || !strings.Contains(notices[1], "keeps no password") || !strings.HasPrefix(notices[2], "Created") {
		t.Errorf("said %q", notices)
	}
}

func TestAFailedOpenHoldsNoLock(t *testing.T) {
	path := filepath.Join(t.TempDir(), "site.json")
	must(t, os.WriteFile(path, []byte(site), 0o600))
	refused(t, failure(local.Open(t.Context(), local.Options{Path: path, Writes: true, Caller: "bbo"})), `no user "bbo"; did you mean "bob"?`)
	refused(t, failure(local.Open(t.Context(), local.Options{Path: path, Writes: true, Domain: "est"})), `no domain "est"; did you mean "east"?`)
	equal(t, 1, len(got(os.ReadDir(filepath.Dir(path)))))
}

func TestOnlyAnActiveSuperuserReadsTheFacts(t *testing.T) {
	for _, caller := range []string{"bob", "gone"} {
		b := open(t, local.Options{Caller: caller})
		if _, err := b.Facts(t.Context(), rbac.Question{}); !errors.As(err, new(*rbac.CannotTellError)) {
			t.Errorf("%s: got %v", caller, err)
		}
		refused(t, failure(b.Snapshot(t.Context(), backend.SnapshotOptions{})), "Operation users_list is not authorized.")
	}
}

func TestASnapshotHasTasksOnlyWhenAsked(t *testing.T) {
	b := open(t, local.Options{})
	with, without := got(b.Snapshot(t.Context(), backend.SnapshotOptions{Tasks: true})), got(b.Snapshot(t.Context(), backend.SnapshotOptions{}))
	equal(t, []int{8, 6, 7, 5}, []int{len(with.Objects), len(with.Assignments), len(without.Objects), len(without.Assignments)})
}

func TestARenameKeepsHrefsAndGrants(t *testing.T) {
	b, ctx := open(t, local.Options{}), t.Context()
	hrefs := func(user, group string) (all []string) {
		for _, holder := range []backend.Holder{{User: named(user)}, {Group: named(group)}} {
			for _, a := range got(b.Assignments(holder).List(ctx, backend.Query{Ordering: []string{"role"}})).Rows {
				all = append(all, a.Href, *a.Object, a.Created)
			}
		}
		return all
	}
	before, role := hrefs("jack", "release"), got(b.Roles().Find(ctx, named("syncer")))
	got(b.Users().Update(ctx, named("jack"), backend.UserChange{Username: new("jill")}))
	got(b.Groups().Update(ctx, named("release"), backend.GroupChange{Name: "ops"}))
	got(b.Guards().Update(ctx, named("internal"), backend.GuardChange{Name: new("staff")}))
	equal(t, role.Href, got(b.Roles().Update(ctx, named("syncer"), backend.RoleChange{Name: new("mirror")})).Href)
	equal(t, before, hrefs("jill", "ops"))
	equal(t, "contentguards/core/rbac:staff", got(b.Objects().Find(ctx, "distributions/rpm/rpm:el9")).ContentGuard)
	got(b.Roles().Create(ctx, backend.RoleChange{Name: new("syncer"), Permissions: []string{}}))
	if text := saved(t, b); strings.Contains(text, "jack") || strings.Contains(text, "release") || strings.Contains(text, "internal") {
		t.Errorf("an old name is left in %s", text)
	}
}

func TestADeletionLeavesNoNameBehind(t *testing.T) {
	for name, destroy := range map[string]func(backend.Backend) error{
		"jack":     func(b backend.Backend) error { return b.Users().Destroy(t.Context(), named("jack")) },
		"release":  func(b backend.Backend) error { return b.Groups().Destroy(t.Context(), named("release")) },
		"syncer":   func(b backend.Backend) error { return b.Roles().Destroy(t.Context(), named("syncer")) },
		"internal": func(b backend.Backend) error { return b.Guards().Destroy(t.Context(), named("internal")) },
		"pub":      func(b backend.Backend) error { return b.Objects().Remove(t.Context(), el9) },
	} {
		b := open(t, local.Options{})
		must(t, destroy(b))
		text := saved(t, b)
		if strings.Contains(text, name+`"`) || !strings.Contains(text, "bash") || !strings.Contains(text, "distributions") {
			t.Errorf("after deleting %s: %s", name, text)
		}
		// A grant that lost its object must not become a global one.
		global := 0
		for _, a := range got(statefile.Parse([]byte(text))).Assignments {
			if a.Level() == rbac.LevelGlobal {
				global++
			}
		}
		equal(t, 1, global)
	}
}

func TestAdminStaysAndIsListedOnlyWhileItDiffers(t *testing.T) {
	b, ctx := open(t, local.Options{}), t.Context()
	before := saved(t, b)
	refused(t, b.Users().Destroy(ctx, named("admin")), "make it inactive instead")
	refused(t, failure(b.Users().Update(ctx, named("admin"), backend.UserChange{Username: new("root")})), "cannot be renamed")
	got(b.Members(named("release")).Add(ctx, "admin"))
	if text := saved(t, b); !strings.Contains(text, `{"username": "admin", "id": 1, "groups": ["release"], "is_staff": true, "is_superuser": true}`) {
		t.Errorf("saved %s", text)
	}
	must(t, b.Members(named("release")).Remove(ctx, "admin"))
	equal(t, before, saved(t, b))
}

func TestAPolicyKeepsOnlyItsEditedParts(t *testing.T) {
	b, ctx := open(t, local.Options{}), t.Context()
	before := saved(t, b)
	got(b.Policies().Update(ctx, named("tasks"), rbac.Policy{Statements: []byte(`[ {"a":1} ]`)}))
	got(b.Policies().Update(ctx, named("tasks"), rbac.Policy{CreationHooks: []byte(`[]`)}))
	if text := saved(t, b); !strings.Contains(text, `{"viewset_name": "tasks", "statements": [{"a": 1}], "creation_hooks": []}`) {
		t.Errorf("saved %s", text)
	}
	got(b.Policies().Reset(ctx, named("tasks")))
	equal(t, before, saved(t, b))
}

func TestASnapshotWithoutTasksHasNoGroupThatIsSeenThroughThem(t *testing.T) {
	state := got(statefile.Parse([]byte(`{"format": 1, "objects": [
		{"type": "task-groups", "name": "import"}, {"type": "tasks", "name": "sync", "task_group": "task-groups:import"}]}`)))
	b := got(local.InMemory(state, local.Options{}))
	equal(t, 0, len(got(b.Snapshot(t.Context(), backend.SnapshotOptions{})).Objects))
	equal(t, 2, len(got(b.Snapshot(t.Context(), backend.SnapshotOptions{Tasks: true})).Objects))
}
