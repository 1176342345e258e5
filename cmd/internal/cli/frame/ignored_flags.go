package frame

import (
	"fmt"
	"io"

	"github.com/spf13/pflag"

	"pulp-rbac/cmd/internal/cli/config"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/backend/remote"
)

// givenFlag is one flag as it stands on the command line.
type givenFlag struct {
	*pflag.Flag
	value string
}

// flagsIn returns the flags in words that have already been parsed without an error. It sets none.
func flagsIn(words []string, known *pflag.FlagSet) (given []givenFlag) {
	flags := pflag.NewFlagSet(Program, pflag.ContinueOnError)
	flags.SetOutput(io.Discard)
	flags.SetNormalizeFunc(known.GetNormalizeFunc()) // It makes --user stand for --username.
	flags.AddFlagSet(known)
	_ = flags.ParseAll(words, func(flag *pflag.Flag, value string) error {
		given = append(given, givenFlag{flag, value})
		return nil
	})
	return given
}

// flagWarnings warns of each flag that a later one overrides, and of each empty flag that gives "" no meaning.
func flagWarnings(given []givenFlag) (warnings []string) {
	for i, flag := range given {
		last := flag
		for _, later := range given[i+1:] {
			if later.overrides(flag) {
				last = later
			}
		}
		switch {
		case last != flag:
			warnings = append(warnings, fmt.Sprintf("Warning: %s was ignored, because %s comes after it and only the last counts.", flag, last))
		case flag.value == "" && !config.Has(flag.Flag, config.MayBeEmpty):
			warnings = append(warnings, fmt.Sprintf("Warning: --%s is empty. %s", flag.Name, EmptyVariableHint))
		}
	}
	return warnings
}

// EmptyVariableHint follows a warning about an empty flag.
const EmptyVariableHint = "If a variable was meant to fill it, that variable is not set."

func (f givenFlag) overrides(earlier givenFlag) bool {
	addsUp := config.Has(f.Flag, config.Repeated) || f.Value.Type() == "count"
	return !addsUp && config.SetSameThing(f.Flag, earlier.Flag)
}

// String spells the flag for a warning.
func (f givenFlag) String() string {
	const longest = 200
	value := f.value
	switch {
	case f.NoOptDefVal != "" && value == f.NoOptDefVal:
		return "--" + f.Name
	case config.Has(f.Flag, config.Secret):
		return "--" + f.Name + " " + remote.Mask
	case config.Has(f.Flag, config.Address):
		value = WithoutCredentials(value)
	}
	if letters := []rune(value); len(letters) > longest {
		value = string(letters[:longest]) + "…"
	}
	return render.Shell("--"+f.Name, value)
}
