package frame

import (
	"fmt"
	"io"
	"slices"
	"strings"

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

// flagWarnings warns of each flag that a later one overrides, and of each empty flag whose help gives "" no meaning.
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
		case flag.value == "" && !strings.Contains(flag.Usage, `""`):
			warnings = append(warnings, fmt.Sprintf("Warning: --%s is empty. %s", flag.Name, EmptyVariableHint))
		}
	}
	return warnings
}

// EmptyVariableHint follows a warning about an empty flag.
const EmptyVariableHint = "If a variable was meant to fill it, that variable is not set."

func (f givenFlag) overrides(earlier givenFlag) bool {
	if f.Flag == earlier.Flag {
		_, isList := f.Value.(pflag.SliceValue)
		return !isList && f.Value.Type() != "count" && !strings.Contains(f.Usage, "may be repeated")
	}
	setting := f.Annotations[config.SharedSetting]
	return setting != nil && slices.Equal(setting, earlier.Annotations[config.SharedSetting])
}

// String spells the flag for a warning. The help's word for its value tells which are secret.
func (f givenFlag) String() string {
	const longest = 200
	value := f.value
	switch kind, _ := pflag.UnquoteUsage(f.Flag); {
	case f.NoOptDefVal != "" && value == f.NoOptDefVal:
		return "--" + f.Name
	case kind == "PASSWORD" || kind == "SECRET" || f.Name == "manager":
		return "--" + f.Name + " " + remote.Mask
	case kind == "URL":
		value = WithoutCredentials(value)
	}
	if letters := []rune(value); len(letters) > longest {
		value = string(letters[:longest]) + "…"
	}
	return render.Shell("--"+f.Name, value)
}
