package config

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/spf13/pflag"
)

// apiVersion is the only one that requests go to.
const apiVersion = "v3"

// Define adds the global flags to a set: all of pulp-cli's, and ours.
func Define(flags *pflag.FlagSet) {
	var s Settings
	flags.String("config", "", "Read this config `FILE` instead of the usual ones")
	flags.StringP("profile", "p", "", "Use the config's table [cli-`NAME`] instead of [cli]")
	flags.StringArray("header", nil, "Send this `NAME:VALUE` with every request; may be repeated")
	Mark(flags, "config", FileName)
	Mark(flags, "header", Secret)
	for _, o := range s.texts() {
		flags.StringP(o.flag(), o.short, o.fallback, o.usage)
		Mark(flags, o.flag(), o.traits...)
	}
	defineFormatShorthands(flags)
	for _, o := range s.switches() {
		shared := new(bool)
		flags.VarPF(toggle{shared, true}, o.flag(), "", o.usage).NoOptDefVal = "true"
		flags.VarPF(toggle{shared, false}, o.opposite, "", o.undo).NoOptDefVal = "true"
		flags.Lookup(o.opposite).DefValue = "false"
		ShareSetting(flags, o.key, o.flag(), o.opposite)
	}
	for _, o := range s.numbers() {
		if o.into == &s.Verbose {
			flags.CountP(o.flag(), o.short, o.usage)
		} else {
			flags.IntP(o.flag(), o.short, o.fallback, o.usage)
		}
	}

	const ignored = "Accepted as in pulp-cli; has no effect"
	flags.BoolP("background", "b", false, ignored)
	flags.Bool("refresh-api", false, ignored)
	flags.String("chunk-size", "", ignored)
	flags.String("api-version", apiVersion, ignored)
}

// defineFormatShorthands adds the other ways to write --format.
func defineFormatShorthands(flags *pflag.FlagSet) {
	flags.Func("output", "The same as --format", func(format string) error { return flags.Set("format", format) })
	for _, format := range []string{"json", "yaml", "csv"} {
		flags.BoolFunc(format, "The same as --format "+format, func(value string) error {
			if on, err := strconv.ParseBool(value); err != nil || !on {
				return err
			}
			return flags.Set("format", format)
		})
	}
	for _, name := range []string{"output", "yaml", "csv"} {
		flags.Lookup(name).Hidden = true
	}
	ShareSetting(flags, "format", "format", "output", "json", "yaml", "csv")
}

// FormatOnly returns settings that have nothing but the command line's format, for a command that reads no config.
func FormatOnly(flags *pflag.FlagSet) *Settings {
	format := layers{flags: flags}.flag("format")
	return &Settings{Format: Value[string]{cmp.Or(strings.ToLower(format.Value), "json"), format.Source}}
}

func (o option[T]) flag() string { return strings.ReplaceAll(o.key, "_", "-") }

func (o option[T]) variable() string { return ownPrefix + strings.ToUpper(o.key) }

// toggle is one of two flags that share a switch, so that the last one given wins.
type toggle struct {
	state *bool
	means bool
}

func (t toggle) Set(text string) error {
	given, err := strconv.ParseBool(text)
	*t.state = given == t.means
	return err
}

func (t toggle) String() string { return strconv.FormatBool(*t.state == t.means) }

func (toggle) Type() string { return "bool" }

// IsBoolFlag tells pflag's help to show no value.
func (toggle) IsBoolFlag() bool { return true }
