//go:build live

package cmd

import (
	"slices"
	"strings"
	"testing"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/testdata/live"
)

// leaversObject has the command that makes an object, and one that only its owner may run.
type leaversObject struct{ make, edit string }

// leaversObjects are twenty, in the order that they are made.
func leaversObjects() (objects []leaversObject) {
	add := func(noun, more, edit string, names ...string) {
		edit = strings.ReplaceAll(edit, "KIND", noun[strings.LastIndexByte(noun, ' ')+1:])
		for _, name := range names {
			objects = append(objects, leaversObject{
				make: "pulp " + noun + " create --name " + name + " " + strings.ReplaceAll(more, "NAME", name),
				edit: "pulp " + noun + " " + strings.ReplaceAll(edit, "NAME", name),
			})
		}
	}
	const describe, label = "update --name NAME --description ours", "label set --KIND NAME --key team --value ours"
	add("file repository", "", describe, "docs")
	add("file repository", "", label, "isos", "logs", "fonts")
	add("rpm repository", "", label, "el8", "el9", "el10")
	add("python repository", "", label, "wheels")
	add("container repository", "", label, "images")
	add("file remote", "--url $CONTENT/NAME/PULP_MANIFEST", label, "docs", "isos")
	add("rpm remote", "--url $CONTENT/NAME/", label, "el8", "el9")
	add("file distribution", "--base-path NAME --repository NAME", label, "docs", "isos")
	add("content-guard rbac", "", describe, "staff", "partners")
	add("container namespace", "", "role add --name NAME --role container.containernamespace_consumer --user mate", "shop")
	add("group", "", "user add --group NAME --username mate", "testers")
	return append(objects, leaversObject{
		make: "pulp file publication create --repository docs",
		edit: "pulp file publication destroy --href ${publications/file/file/}",
	})
}

func TestLiveTheTeamEditsAllThatALeaverMade(t *testing.T) {
	state := &rbac.State{
		Format: 1, Groups: []rbac.Group{{Name: "team"}},
		Users: []rbac.User{{Username: "leaver", Groups: []string{"team"}}, {Username: "mate", Groups: []string{"team"}}},
	}
	for role := range strings.FieldsSeq(`file.filerepository file.fileremote file.filedistribution file.filepublication rpm.rpmrepository rpm.rpmremote
		python.pythonrepository container.containerrepository container.containernamespace core.rbaccontentguard core.group`) {
		state.Assignments = append(state.Assignments, rbac.Assignment{User: "leaver", Role: role + "_creator"})
	}
	server := live.With(t, state)
	lab := &clientLab{server: server, api: server.URL, pulp: startPulpCLI(t)}
	run := func(user, command string, exit int) outcome {
		t.Helper()
		got := lab.run(t, user, command)
		if got.Exit != exit {
			t.Fatalf("%s ran %s: %+v", user, command, got)
		}
		return got
	}
	leaversTasks := func() []string {
		events := listedEvents(t, adminFlags(server), "--from-tasks")
		return changesIn(slices.DeleteFunc(events, func(e listedEvent) bool { return e.User != "leaver" }))
	}
	objects := leaversObjects()
	for _, object := range objects {
		run("leaver", object.make, frame.ExitOK)
	}
	ran := leaversTasks()
	run("mate", objects[0].edit, frame.ExitError)

	offboard := "pulp-rbac user offboard leaver --yes --backup-dir " + t.TempDir()
	if got := run(rbac.Admin, offboard, frame.ExitError); !strings.Contains(got.Stderr, " 20 objects ") {
		t.Errorf("with no heir: %+v", got)
	}
	run(rbac.Admin, offboard+" --to group:team", frame.ExitOK)

	if got := leaversTasks(); len(ran) < 3 || !slices.Equal(got, ran) {
		t.Errorf("the leaver's tasks were %q, and are %q", ran, got)
	}
	run("leaver", objects[0].edit, frame.ExitError)
	for _, object := range objects {
		run("mate", object.edit, frame.ExitOK)
	}
	// Even made active again, they have nothing left.
	run(rbac.Admin, "pulp user update --username leaver --active", frame.ExitOK)
	run("leaver", objects[0].edit, frame.ExitError)
}
