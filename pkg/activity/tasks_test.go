package activity_test

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"pulp-rbac/pkg/activity"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/statefile"
)

type savedTasks []backend.Task

func (s savedTasks) Tasks(context.Context, time.Duration) ([]backend.Task, error) { return s, nil }

// The places of some tasks among those of 3.123.
const savedPublish, savedUpload, savedSync, savedEdit = 1, 2, 4, 5

func tasksOf(t *testing.T, version string) (tasks savedTasks) {
	text, err := os.ReadFile("testdata/tasks/" + version + ".json")
	if err != nil || json.Unmarshal(text, &tasks) != nil {
		t.Fatal(version, err)
	}
	return tasks
}

func siteOfTasks(t *testing.T, edit func(*rbac.State)) *evaluator.Site {
	state, err := statefile.Read("testdata/tasks/site.json")
	if err != nil {
		t.Fatal(err)
	}
	if edit != nil {
		edit(state)
	}
	site, err := evaluator.New(state)
	if err != nil {
		t.Fatal(err)
	}
	return site
}

// eventsOfTasks words each event as its user, action, type, objects by name, and then what is unknown.
func eventsOfTasks(t *testing.T, site *evaluator.Site, tasks savedTasks, lines ...string) (events []string) {
	sources := activity.Sources{Tasks: tasks, Period: 90 * activity.Day}
	if lines != nil {
		sources.Logs, sources.Stdin = []string{"-"}, strings.NewReader(strings.Join(lines, "\n")+"\n")
	}
	_, err := activity.Read(t.Context(), site, sources, nil, func(e *activity.Event) error {
		q := e.Question
		words := []string{string(e.User), q.Action, q.Type, q.Params.BasePath}
		for _, reference := range []string{q.Object, q.Params.Repository, q.Params.Remote} {
			words = append(words, reference[strings.Index(reference, ":")+1:])
		}
		events = append(events, strings.Join(strings.Fields(strings.Join(words, " ")), " ")+fmt.Sprintf(" (%s)", e.Unknown))
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return events
}

func wantEvents(t *testing.T, got []string, want ...string) {
	t.Helper()
	if diff := cmp.Diff(slices.Sorted(slices.Values(want)), slices.Sorted(slices.Values(got))); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

func TestSavedTasksAreReadAsTheRequestsThatWereMade(t *testing.T) {
	wantEvents(t, eventsOfTasks(t, siteOfTasks(t, nil), tasksOf(t, "3.123")),
		"user0 create content/file/files main (labels)",
		"user0 create publications/file/file main ()",
		"user0 create pypi/legacy index ()",
		"user0 push distributions/container/container shop/web ()",
		"user1 sync repositories/file/file mirror upstream (remote)",
		"user1 partial_update repositories/file/file mirror (remote)",
		"user1 destroy repositories/file/file 5d5ed506-5ced-579c-9872-1fa5523db5aa (object)",
	)
	// The site has none of the older server's objects. There, a distribution's deletion locks nothing of its own.
	wantEvents(t, eventsOfTasks(t, siteOfTasks(t, nil), tasksOf(t, "3.63")),
		"admin create content/rpm/packages 99f99cd9-db1c-5a2e-8027-ca7168375064 (labels repository)",
		"admin (request)",
		"admin create distributions/file/file (publication repository repository_version)",
		"admin destroy distributions/container/container f396cc50-a517-58f1-9f26-948af007fdbd (object)",
		"admin (request)",
		"admin refresh acs/file/file 7ea66d3b-29c3-5c4d-b418-887056ee44c8 (object)",
	)
}

func TestWhatATaskDoesNotShowIsNotGuessed(t *testing.T) {
	tasks := tasksOf(t, "3.123")
	site := siteOfTasks(t, func(s *rbac.State) {
		s.Objects = append(s.Objects, rbac.Object{Type: "distributions/python/pypi", Name: "second", Repository: "repositories/python/python:wheels"})
		s.Policies = []rbac.Policy{
			{ViewsetName: "repositories/file/file", Statements: []byte(`[{"action": "update", "principal": "authenticated", "effect": "allow"}]`)},
			{ViewsetName: "tasks", CreationHooks: []byte(`[{"function": "add_roles_for_users", "parameters": {"roles": "core.task_owner", "users": ["user0"]}}]`)},
		}
	})
	upload, edit := tasks[savedUpload], tasks[savedEdit]
	upload.User = "user1"
	other := backend.Task{Created: edit.Created, Name: "pulp_cookbook.app.tasks.synchronize", User: "user1", Reserved: edit.Reserved}
	scheduled := backend.Task{Created: edit.Created, Name: "pulpcore.app.tasks.orphan.orphan_cleanup"}
	wantEvents(t, eventsOfTasks(t, site, savedTasks{tasks[savedPublish], upload, edit, other, scheduled}),
		"create publications/file/file main (user)", "user1 (request)", "user1 (request)", "user1 (request)")
}

func TestALineAndItsTaskAreOneEvent(t *testing.T) {
	const (
		mirror                    = "/pulp/api/v3/repositories/file/file/52e81ae0-36d1-562f-ac0e-8868ec01de8b/"
		sync, edit                = "POST " + mirror + "sync/", "PATCH " + mirror
		synced, edited, published = " sync repositories/file/file mirror upstream (remote)", " partial_update repositories/file/file mirror (remote)", " create publications/file/file main ()"
	)
	saved, start := tasksOf(t, "3.123"), time.Date(2027, 1, 2, 15, 0, 0, 0, time.UTC)
	task := func(place int, user, id string) backend.Task {
		each := saved[place]
		each.Created, each.User, each.CorrelationID = start, user, id
		return each
	}
	line := func(id, user string, second int, request string, status int) string {
		if id != "" {
			id = "pulp [" + id + "]: "
		}
		return fmt.Sprintf(`%s127.0.0.1 - %s [02/Jan/2027:15:00:%02d +0000] "%s HTTP/1.1" %d 67 "-" "curl"`, id, user, second, request, status)
	}
	unclear := task(savedEdit, "user0", "aa")
	unclear.Reserved = nil
	for name, c := range map[string]struct {
		tasks       savedTasks
		lines, want []string
	}{
		"a session gets its user and its body": {
			savedTasks{task(savedPublish, "user0", "aa")},
			[]string{line("aa", "-", 0, "POST /pulp/api/v3/publications/file/file/", 202)}, []string{"user0" + published},
		},
		"one id for two requests": {
			savedTasks{task(savedEdit, "user0", "aa"), task(savedSync, "user0", "aa")},
			[]string{line("aa", "user0", 0, sync, 202)}, []string{"user0" + synced, "user0" + edited},
		},
		"another id": {
			savedTasks{task(savedEdit, "user0", "aa")},
			[]string{line("bb", "user0", 0, edit, 202)}, []string{"user0" + edited, "user0" + edited},
		},
		"an edit that changed nothing": {
			savedTasks{task(savedEdit, "user0", "aa")},
			[]string{line("", "user0", 0, edit, 200)}, []string{"user0" + edited, "user0" + edited},
		},
		"another user at a proxy": {
			savedTasks{task(savedEdit, "user0", "aa")},
			[]string{line("", "user1", 0, edit, 202)}, []string{"user0" + edited, "user1" + edited},
		},
		"another action at a proxy": {
			savedTasks{task(savedSync, "user0", "aa")},
			[]string{line("", "user0", 0, edit, 202)}, []string{"user0" + synced, "user0" + edited},
		},
		"too late at a proxy": {
			savedTasks{task(savedEdit, "user0", "aa")},
			[]string{line("", "user0", 50, edit, 202)}, []string{"user0" + edited, "user0" + edited},
		},
		"a session and a password at once": {
			savedTasks{task(savedSync, "user0", "aa"), task(savedSync, "user1", "bb")},
			[]string{line("", "-", 0, sync, 202), line("", "user0", 0, sync, 202)}, []string{"user0" + synced, "user1" + synced},
		},
		"a history": {
			savedTasks{task(savedSync, "user0", "aa"), task(savedSync, "user0", "bb")},
			[]string{`{"time": "2027-01-02T15:00:01Z", "user": "user0", "status": 202, "question": {"action": "sync", "type": "repositories/file/file", "object": "repositories/file/file:mirror"}}`},
			[]string{"user0 sync repositories/file/file mirror ()", "user0" + synced},
		},
		"a line that is not understood": {
			savedTasks{unclear}, []string{line("aa", "-", 0, "POST /pulp/api/v3/cookbooks/", 202)}, []string{"user0 (request)"},
		},
		"a PUT":                        {savedTasks{task(savedEdit, "user0", "aa")}, []string{line("", "-", 1, "PUT "+mirror, 202)}, []string{"user0" + strings.Replace(edited, "partial_", "", 1)}},
		"an unclear task, by its id":   {savedTasks{unclear}, []string{line("aa", "-", 0, edit, 202)}, []string{"user0" + edited}},
		"an unclear task, by its user": {savedTasks{unclear}, []string{line("", "user0", 0, edit, 202)}, []string{"user0" + edited}},
	} {
		t.Run(name, func(t *testing.T) {
			wantEvents(t, eventsOfTasks(t, siteOfTasks(t, nil), c.tasks, c.lines...), c.want...)
		})
	}
}

func TestTasksAloneShowOnlyThePermissionsThatAlwaysLeaveOne(t *testing.T) {
	want := map[string]activity.Status{
		"user0 file.add_filepublication": activity.Used, "user1 file.add_filepublication": activity.Unused,
		"user0 file.sync_filerepository": activity.Unused, "user0 file.delete_filedistribution": activity.Unused,
		"user0 file.add_filerepository": activity.Unseen, "user0 file.change_filerepository": activity.Unseen,
		"user0 file.delete_filepublication": activity.Unseen, "user0 file.refresh_filealternatecontentsource": activity.Unseen,
		"user0 core.change_domain": activity.Unseen, "user0 maven.modify_mavenrepository": activity.Unseen, "user0 npm.modify_npmrepository": activity.Unseen,
	}
	site := siteOfTasks(t, func(s *rbac.State) {
		s.Assignments = []rbac.Assignment{{User: "user0", Role: "file.filerepository_viewer"}}
		for name := range want {
			user, permission, _ := strings.Cut(name, " ")
			s.Roles = append(s.Roles, rbac.Role{Name: name, Permissions: []string{permission}})
			s.Assignments = append(s.Assignments, rbac.Assignment{User: user, Role: name})
		}
	})
	record, err := activity.Gather(t.Context(), site, activity.Sources{Tasks: tasksOf(t, "3.123")[savedPublish : savedPublish+1], Period: activity.Day})
	if err != nil {
		t.Fatal(err)
	}
	grants, err := record.Grants(t.Context(), 0)
	got := map[string]activity.Status{}
	for _, g := range grants {
		if want[g.Assignment.Role] != "" {
			got[g.Assignment.Role] = g.Status
		}
	}
	if diff := cmp.Diff(want, got); diff != "" || err != nil {
		t.Errorf("%v (-want +got):\n%s", err, diff)
	}
}

func TestTasksCoverNothingThatAPurgeMayHaveTaken(t *testing.T) {
	tasks := tasksOf(t, "3.123")
	tasks[savedSync].Completed = false
	tasks = append(tasks, backend.Task{Created: tasks[len(tasks)-1].Created, Name: "pulpcore.app.tasks.purge.purge", User: "user1"})
	record, err := activity.Gather(t.Context(), siteOfTasks(t, nil), activity.Sources{Tasks: tasks, Period: activity.Day})
	if err != nil {
		t.Fatal(err)
	}
	if got, want := record.Coverage.Sources[0].From, tasks[savedEdit].Created; !got.Equal(want) {
		t.Errorf("they cover from %v, and not from user1's oldest completed task at %v", got, want)
	}
}
