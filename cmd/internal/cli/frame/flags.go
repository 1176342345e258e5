package frame

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"pulp-rbac/cmd/internal/cli/config"
	"pulp-rbac/pkg/input"
)

// OptionalTextFlag adds a flag that leaves *into nil unless it is given, even as "".
func OptionalTextFlag(cmd *cobra.Command, into **string, name, usage string) {
	cmd.Flags().Func(name, usage, func(value string) error {
		*into = &value
		return nil
	})
}

// ClearableTextFlag is [OptionalTextFlag] for a flag that gives "" a meaning, which its usage must say.
func ClearableTextFlag(cmd *cobra.Command, into **string, name, usage string) {
	OptionalTextFlag(cmd, into, name, usage)
	config.Mark(cmd.Flags(), name, config.MayBeEmpty)
}

// OppositeFlags adds two flags that turn one switch on and off. The last one given wins.
func OppositeFlags(cmd *cobra.Command, set func(on bool), on, onUsage, off, offUsage string) {
	turn := func(means bool) func(string) error {
		return func(value string) error {
			given, err := strconv.ParseBool(value)
			set(given == means)
			return err
		}
	}
	cmd.Flags().BoolFunc(on, onUsage, turn(true))
	cmd.Flags().BoolFunc(off, offUsage, turn(false))
	config.ShareSetting(cmd.Flags(), on, on, off)
}

// ChoiceFlag is a flag that takes one of a few words, in any letter case.
type ChoiceFlag struct {
	Words []string
	Index int
}

func (c *ChoiceFlag) String() string { return c.Words[c.Index] }

// Type is what the help calls the value.
func (c *ChoiceFlag) Type() string { return "string" }

// Set picks one of the words.
func (c *ChoiceFlag) Set(value string) error {
	index := slices.Index(c.Words, strings.ToLower(value))
	if index < 0 {
		return errors.New("choose from " + strings.Join(c.Words, ", "))
	}
	c.Index = index
	return nil
}

// RequireFlag makes leaving out a flag wrong usage. A prompt may still set it first.
func RequireFlag(cmd *cobra.Command, name string) {
	cobra.CheckErr(cmd.MarkFlagRequired(name))
}

// RefuseSignInFlags refuses --username and --password below cmd, except on commands that have
// their own: "user list --username bob" must not quietly sign in as bob.
func RefuseSignInFlags(cmd *cobra.Command) *cobra.Command {
	for _, name := range []string{"username", "password"} {
		cmd.PersistentFlags().Func(name, "", func(string) error { return nil })
		cmd.PersistentFlags().Lookup(name).Hidden = true
	}
	config.Mark(cmd.PersistentFlags(), "password", config.Secret)
	cmd.PersistentPreRunE = func(running *cobra.Command, _ []string) error {
		for _, name := range []string{"username", "password"} {
			if cmd.PersistentFlags().Changed(name) {
				return Usagef("%s has no --%s; to sign in with it, put it before %q", running.CommandPath(), name, cmd.Name())
			}
		}
		return nil
	}
	return cmd
}

// ReadJSONFlag returns the JSON in a flag's value: the value itself, or @FILE, or @- for stdin.
func ReadJSONFlag(app *App, flag, value string) (json.RawMessage, error) {
	var text []byte
	var err error
	source := "--" + flag
	switch path, isFile := strings.CutPrefix(value, "@"); {
	case value == "@-":
		text, err = input.ReadAll(app.In, input.MaxFile)
	case isFile:
		source = path
		text, err = input.ReadFile(path, input.MaxFile)
	default:
		text, err = input.Text([]byte(value))
	}
	if err != nil {
		return nil, fmt.Errorf("--%s: %w", flag, err)
	}
	raw, err := input.JSON(text)
	return raw, input.Named(source, err)
}

const flagAll = "all"

// BindAll gives a command the flag that makes its text show what is otherwise folded or counted.
func BindAll(app *App, cmd *cobra.Command) {
	cmd.Flags().BoolVar(&app.All, flagAll, false, "Show everything in the text, and fold nothing")
}

// offerDryRunFlags lets any command take, beside --dry-run, those flags of a diff that it does not have itself.
// Without that they are refused, so that nobody takes --all to mean "change them all", or --no-breakage to guard a write.
func offerDryRunFlags(app *App, cmd *cobra.Command) {
	ofDiff := &cobra.Command{}
	BindAll(app, ofDiff)
	replays := cmd.Flags().Lookup("log") == nil
	if replays {
		BindReplay(app, ofDiff)
	}
	var added []*pflag.Flag
	ofDiff.Flags().VisitAll(func(flag *pflag.Flag) {
		if cmd.Flags().Lookup(flag.Name) == nil {
			flag.Hidden = true
			cmd.Flags().AddFlag(flag)
			added = append(added, flag)
		}
	})
	run := cmd.RunE
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		for _, flag := range added {
			if flag.Changed && (app.Settings == nil || !app.Settings.DryRun.Value) {
				return Usagef("%s takes --%s only with --dry-run, which shows the effect of a change", cmd.CommandPath(), flag.Name)
			}
		}
		err := run(cmd, args)
		if err == nil && replays && app.Sources.Given() && app.Sources.record == nil {
			return Usagef("%s shows no change of access, so it takes no --log, --from-tasks or --no-breakage", cmd.CommandPath())
		}
		return err
	}
}
