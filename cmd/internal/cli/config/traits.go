package config

import (
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// Trait is something about a flag that changes how a command line is checked, completed or printed again.
type Trait string

// The traits.
const (
	// Secret flags have a value that is never printed.
	Secret Trait = "secret"
	// Address flags take a URL, which is printed without its credentials.
	Address Trait = "address"
	// Repeated flags add a value each time that they are given. A flag of a list type needs no mark.
	Repeated Trait = "repeated"
	// MayBeEmpty flags give "" a meaning, so that it brings no warning.
	MayBeEmpty Trait = "may-be-empty"
	// FileName flags complete the names of files. cobra's MarkFlagFilename sets this too.
	FileName Trait = cobra.BashCompFilenameExt
)

// Mark gives a flag some traits.
func Mark(flags *pflag.FlagSet, name string, traits ...Trait) {
	for _, trait := range traits {
		cobra.CheckErr(flags.SetAnnotation(name, string(trait), []string{}))
	}
}

// Has reports whether a flag has a trait.
func Has(flag *pflag.Flag, trait Trait) bool {
	_, marked := flag.Annotations[string(trait)]
	_, isList := flag.Value.(pflag.SliceValue)
	return marked || trait == Repeated && isList
}

const sharedSetting = "shared-setting"

// ShareSetting marks flags as setting one thing, so that only the last one given counts.
func ShareSetting(flags *pflag.FlagSet, setting string, names ...string) {
	for _, name := range names {
		cobra.CheckErr(flags.SetAnnotation(name, sharedSetting, []string{setting}))
	}
}

// SetSameThing reports whether two flags are one, or share a setting.
func SetSameThing(a, b *pflag.Flag) bool {
	setting := a.Annotations[sharedSetting]
	return a == b || setting != nil && slices.Equal(setting, b.Annotations[sharedSetting])
}
