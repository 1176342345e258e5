package frame

import (
	"strings"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/cli/completion"
)

// RecordKind describes how the commands of users, groups, roles, guards and policies pick one record.
type RecordKind struct {
	// Path is the words before the verb. Noun is what a record is called, and One is that with its article.
	Path, Noun, One string
	NameFlag        string
	// Sample is a name for examples.
	Sample string
	Names  completion.Source
}

// Example returns a help example of a verb on the sample.
func (k RecordKind) Example(verb, more string) string {
	return strings.TrimRight("  "+Program+" "+k.Path+" "+verb+" --"+k.NameFlag+" "+k.Sample+" "+more, " ")
}

// Command returns a command with the flags that pick a record. The caller sets its RunE.
func (k RecordKind) Command(app *App, verb, short, more string) (*cobra.Command, *Lookup) {
	cmd := &cobra.Command{Use: verb, Short: short, Example: k.Example(verb, more)}
	which := &Lookup{Noun: k.Noun}
	which.BindName(app, cmd, k.NameFlag, k.Names)
	which.bindHref(cmd)
	TakeArguments(app, cmd, k.Argument())
	return cmd, which
}

// Argument is the record's name, given without its flag.
func (k RecordKind) Argument() Argument {
	return Argument{Word: strings.ToUpper(strings.ReplaceAll(k.NameFlag, "-", "_")), Flag: k.NameFlag}
}
