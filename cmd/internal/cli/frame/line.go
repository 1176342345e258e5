package frame

import (
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"pulp-rbac/cmd/internal/cli/config"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/vocabulary"
)

// Line is a command line, taken apart so that it can be printed again with other words.
type Line struct {
	// Before are the flags before the first word, and After all others.
	Before, After []TypedFlag
	// Words are the command's names and its arguments.
	Words []string
}

// TypedFlag is a flag as it was typed.
type TypedFlag struct {
	// Name has its dashes.
	Name, Value string
	// HasValue is false for a switch.
	HasValue bool
	// Known is nil for a flag that no command has.
	Known *pflag.Flag
	// place is how many words come before it.
	place int
}

// Line takes apart the command line of this run. Flags are looked for in the sets, among the running command's, and among the global ones.
// An unknown flag is taken to have a value if a word follows it.
func (a *App) Line(sets ...*pflag.FlagSet) (line Line) {
	if a.running != nil {
		sets = append(sets, a.running.Flags())
	}
	lookup := func(name string) *pflag.Flag {
		for _, set := range append(sets, a.Globals) {
			flag := set.Lookup(strings.TrimPrefix(name, "--"))
			if !strings.HasPrefix(name, "--") {
				flag = set.ShorthandLookup(name[1:2])
			}
			if flag != nil {
				return flag
			}
		}
		return nil
	}
	for args := slices.Concat(a.beforeCommand, a.fromCommand); len(args) > 0; args = args[1:] {
		if args[0] == "--" {
			line.Words = append(line.Words, args[1:]...)
			break
		}
		if !isFlag(args[0]) {
			line.Words = append(line.Words, args[0])
			continue
		}
		flag := TypedFlag{place: len(line.Words)}
		flag.Name, flag.Value, flag.HasValue = strings.Cut(args[0], "=")
		flag.Known = lookup(flag.Name)
		// The value is joined to the flag in "--format=json" and in "-ojson".
		joined := flag.HasValue || len(flag.Name) > 2 && flag.Name[1] != '-'
		if !joined && len(args) > 1 && flag.takesAsValue(args[1]) {
			flag.Value = args[1]
			flag.HasValue = true
			args = args[1:]
		}
		if flag.place == 0 {
			line.Before = append(line.Before, flag)
		} else {
			line.After = append(line.After, flag)
		}
	}
	return line
}

func isFlag(arg string) bool { return len(arg) > 1 && arg[0] == '-' && arg[1] != '=' }

// takesAsValue reports whether the argument after the flag is its value.
func (f TypedFlag) takesAsValue(next string) bool {
	if f.Known == nil {
		return !isFlag(next)
	}
	return f.Known.NoOptDefVal == ""
}

// Replacing returns the line with other words in place of the last run of typed ones. It reports false if there is none.
func (l Line) Replacing(typed, with []string) (Line, bool) {
	for i := len(l.Words) - len(typed); i >= 0; i-- {
		if slices.Equal(l.Words[i:i+len(typed)], typed) {
			l.Words = slices.Concat(l.Words[:i], with, l.Words[i+len(typed):])
			return l, true
		}
	}
	return l, false
}

// String returns the line for a shell. It holds no secret: a comment names the flags that were left out.
func (l Line) String() string {
	var secrets []string
	spell := func(flags []TypedFlag) (args []string) {
		for _, flag := range flags {
			switch {
			case flag.isSecret():
				secrets = append(secrets, flag.Name)
			case !flag.HasValue:
				args = append(args, flag.Name)
			case flag.Known.NoOptDefVal != "":
				args = append(args, flag.Name+"="+flag.Value)
			case config.Has(flag.Known, config.Address):
				args = append(args, flag.Name, WithoutCredentials(flag.Value))
			default:
				args = append(args, flag.Name, flag.Value)
			}
		}
		return args
	}
	args := slices.Concat([]string{Program}, spell(l.Before), l.Words, spell(l.After))
	for i, arg := range args {
		args[i] = WithoutToken(arg)
	}
	text := render.Shell(args...)
	if len(secrets) > 0 {
		text += "  # with your " + render.Safe(vocabulary.List(secrets))
	}
	return text
}

// isSecret is also true of an unknown flag's value, which may be that of a mistyped --password.
func (f TypedFlag) isSecret() bool {
	if f.Known == nil {
		return f.HasValue
	}
	return config.Has(f.Known, config.Secret)
}

// WithoutToken drops the credentials and the query from a word that is a URL or a request's path.
func WithoutToken(word string) string {
	if !strings.Contains(word, "://") && !strings.Contains(" "+word, " /") {
		return word
	}
	word, _, _ = strings.Cut(word, "?")
	if scheme, rest, ok := strings.Cut(word, "://"); ok {
		return scheme + "://" + rest[strings.LastIndexByte(rest, '@')+1:]
	}
	return word
}
