package cmd

import (
	"slices"

	"github.com/spf13/cobra"
)

// The sections of the root's help.
const (
	sectionAsk     = "ask"
	sectionManage  = "manage"
	sectionState   = "state"
	sectionObjects = "objects"
	sectionOther   = "other"
)

func sections() []*cobra.Group {
	return []*cobra.Group{
		{ID: sectionAsk, Title: "Ask about access:"},
		{ID: sectionManage, Title: "Manage access:"},
		{ID: sectionState, Title: "Work offline:"},
		{ID: sectionObjects, Title: "Share one object:"},
		{ID: sectionOther, Title: "Other commands:"},
	}
}

// entry is a top-level command. Only the one that is asked for is built.
type entry struct {
	name, section string
	build         func(*App) *cobra.Command
}

// entriesFor returns the entry of that name, or all of them when none has it.
func entriesFor(name string) []entry {
	named := func(e entry) bool { return e.name == name }
	entries := commands()
	if !slices.ContainsFunc(entries, named) {
		entries = append(entries, sharedEntries(entries)...) // This reads the whole catalog.
	}
	if i := slices.IndexFunc(entries, named); i >= 0 {
		return entries[i : i+1]
	}
	return entries
}

func commands() []entry {
	return []entry{
		// Questions.
		{"can", sectionAsk, newCan},
		{"matrix", sectionAsk, newMatrix},
		{"test", sectionAsk, newTest},
		{"what-can", sectionAsk, newWhatCan},
		{"who-can", sectionAsk, newWhoCan},
		{"lint", sectionAsk, newLint},

		// Records.
		{"access-policy", sectionManage, newAccessPolicy},
		{"content-guard", sectionManage, newContentGuard},
		{"group", sectionManage, newGroup},
		{"permission", sectionManage, newPermission},
		{"role", sectionManage, newRole},
		{"user", sectionManage, newUser},

		// State files.
		{"object", sectionState, newObject},
		{"state", sectionState, newState},

		// The tool itself.
		{"completion", sectionOther, newCompletion},
		{"config", sectionOther, newConfig},
	}
}
