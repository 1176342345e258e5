package cmd

import (
	"slices"
	"strings"
	"testing"

	"github.com/kballard/go-shellquote"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"pulp-rbac/cmd/internal/cli/config"
	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/cli/manual"
	"pulp-rbac/pkg/catalog"
)

func eachCommand(cmd *cobra.Command, visit func(*cobra.Command)) {
	visit(cmd)
	for _, child := range cmd.Commands() {
		eachCommand(child, visit)
	}
}

// exampleCommands returns the arguments of each use of the tool in an example.
func exampleCommands(t *testing.T, example string) (commands [][]string) {
	t.Helper()
	for line := range strings.Lines(strings.ReplaceAll(example, "\\\n", "")) {
		words, err := shellquote.Split(line)
		if err != nil {
			t.Errorf("%q: %v", line, err)
		}
		if start := slices.Index(words, frame.Program); start >= 0 {
			words = words[start+1:]
			end := slices.IndexFunc(words, func(word string) bool { return strings.ContainsAny(word[:min(1, len(word))], "|<>&;#") })
			if end >= 0 {
				words = words[:end]
			}
			commands = append(commands, words)
		}
	}
	return commands
}

func TestEveryCommandHasAnExampleThatParses(t *testing.T) {
	eachCommand(Tree(), func(cmd *cobra.Command) {
		if cmd.Short == "" {
			t.Errorf("%s has no summary", cmd.CommandPath())
		}
		if cmd.IsAdditionalHelpTopicCommand() {
			return
		}
		shown := false
		for i, args := range exampleCommands(t, cmd.Example) {
			root := cmd.Root()
			if i > 0 || !cmd.HasParent() {
				root = Tree() // Flags remember the example before.
			}
			rest, _ := new(frame.App).TakeGlobals(args)
			found, rest, err := root.Find(rest)
			if err == nil {
				err = found.ParseFlags(rest)
			}
			if err == nil {
				err = found.ValidateArgs(found.Flags().Args())
			}
			if err == nil {
				err = found.ValidateRequiredFlags()
			}
			if err != nil {
				t.Errorf("%s: example %q: %v", cmd.CommandPath(), args, err)
			}
			shown = shown || strings.HasPrefix(found.CommandPath(), cmd.CommandPath())
		}
		if !shown {
			t.Errorf("%s has no example of itself", cmd.CommandPath())
		}
	})
}

func TestEachTopLevelCommandIsListedUnderItsOwnName(t *testing.T) {
	for _, f := range families() {
		for _, e := range f.commands() {
			if built := e.Build(&frame.App{}).Name(); built != e.Name {
				t.Errorf("the entry %q builds %q", e.Name, built)
			}
		}
	}
}

func TestEveryTypeWithRolesHasRoleCommands(t *testing.T) {
	var served []string
	eachCommand(Tree(), func(cmd *cobra.Command) {
		served = append(served, strings.Split(cmd.Annotations[manual.ShareAnnotation], ", ")...)
	})
	fresh := catalog.Fresh()
	for _, name := range fresh.EndpointNames() {
		if fresh.Endpoint(name).Action("list_roles") != nil && !slices.Contains(served, name) {
			t.Errorf("no command serves %s", name)
		}
	}
}

// BenchmarkBuildCommand measures what a command pays for the command line before it starts.
func BenchmarkBuildCommand(b *testing.B) {
	for _, name := range []string{"can", "role", "rpm"} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				app := new(frame.App)
				app.TakeGlobals(nil)
				newRoot(app, name)
			}
		})
	}
}

func TestAFlagIsMarkedAsItsHelpDescribesIt(t *testing.T) {
	checked := 0
	eachCommand(Tree(), func(cmd *cobra.Command) {
		cmd.LocalFlags().VisitAll(func(flag *pflag.Flag) {
			word, _ := pflag.UnquoteUsage(flag)
			for trait, described := range map[config.Trait]bool{
				config.Secret:     word == "SECRET" || slices.Contains([]string{"password", "header", "manager"}, flag.Name),
				config.Address:    word == "URL",
				config.FileName:   word == "FILE",
				config.MayBeEmpty: strings.Contains(flag.Usage, `""`),
				config.Repeated:   strings.Contains(flag.Usage, "may be repeated") || flag.Value.Type() == "stringArray",
			} {
				checked++
				if config.Has(flag, trait) != described {
					t.Errorf("%s --%s: the mark %q and the help %q disagree", cmd.CommandPath(), flag.Name, trait, flag.Usage)
				}
			}
		})
	})
	if checked == 0 {
		t.Error("no flag was checked")
	}
}
