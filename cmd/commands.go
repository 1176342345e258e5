package cmd

import (
	"slices"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/command/ask"
	"pulp-rbac/cmd/internal/command/manage"
	"pulp-rbac/cmd/internal/command/offline"
	"pulp-rbac/cmd/internal/command/other"
	"pulp-rbac/cmd/internal/command/reconcile"
	"pulp-rbac/cmd/internal/command/share"
)

// sectionOther is the section of the root's help that also lists "help".
const sectionOther = "other"

// family is a package of commands, and its section of the root's help.
type family struct {
	id, title string
	commands  func() []frame.Entry
	// slow says that listing the commands reads the whole catalog.
	slow bool
}

// families are in the order of the root's help.
func families() []family {
	return []family{
		{id: "ask", title: "Ask about access:", commands: ask.Commands},
		{id: "manage", title: "Manage access:", commands: manage.Commands},
		{id: "rules", title: "Keep access as code:", commands: reconcile.Commands},
		{id: "offline", title: "Work offline:", commands: offline.Commands},
		{id: "share", title: "Share one object:", commands: func() []frame.Entry { return share.Commands(manage.Commands()) }, slow: true},
		{id: sectionOther, title: "Other commands:", commands: other.Commands},
	}
}

// addCommands builds the command of that name. When none has it, it builds them all, with the help topics.
func addCommands(app *frame.App, root *cobra.Command, name string) {
	add := func(f family, e frame.Entry) {
		cmd := e.Build(app)
		cmd.GroupID = f.id
		frame.Prepare(app, cmd)
		root.AddCommand(cmd)
	}
	all := families()
	for _, f := range all {
		root.AddGroup(&cobra.Group{ID: f.id, Title: f.title})
	}
	listed := make([][]frame.Entry, len(all))
	for _, slow := range []bool{false, true} {
		for i, f := range all {
			if f.slow != slow {
				continue
			}
			listed[i] = f.commands()
			if at := slices.IndexFunc(listed[i], func(e frame.Entry) bool { return e.Name == name }); at >= 0 {
				add(f, listed[i][at])
				return
			}
		}
	}
	root.AddCommand(topics()...)
	for i, f := range all {
		for _, e := range listed[i] {
			add(f, e)
		}
	}
}
