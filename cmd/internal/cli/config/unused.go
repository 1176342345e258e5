package config

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"pulp-rbac/pkg/rbac"
)

// ownPrefix starts the name of each of our variables.
const ownPrefix = "PULP_RBAC_"

// ignoredFlags are accepted because scripts written for pulp-cli pass them, each with the reason that it has no effect.
func ignoredFlags() map[string]string {
	return map[string]string{
		"background":  "no access command starts a task",
		"refresh-api": "the API's schema is not cached",
		"chunk-size":  "no access command uploads",
		"api-version": "requests always go to api/v3/",
	}
}

// ignoredKeys are those of pulp-cli's config keys that have no effect.
func ignoredKeys() map[string]string {
	flags := ignoredFlags()
	return map[string]string{"chunk_size": flags["chunk-size"], "api_version": flags["api-version"]}
}

func (s *Settings) warnf(format string, args ...any) {
	s.Warnings = append(s.Warnings, "Warning: "+fmt.Sprintf(format, args...))
}

// setting is what all options have, whatever their type.
type setting struct {
	key      string
	flagOnly bool
	needs    backendKind
	source   Source
}

func (s *Settings) all() []setting {
	return slices.Concat(settingsOf(s.texts()), settingsOf(s.switches()), settingsOf(s.numbers()))
}

func settingsOf[T any](options []option[T]) (all []setting) {
	for _, o := range options {
		all = append(all, setting{o.key, o.flagOnly, o.needs, o.into.Source})
	}
	return all
}

// keys returns the keys of the options that a file or a variable may set.
func (s *Settings) keys() (keys []string) {
	for _, each := range s.all() {
		if !each.flagOnly {
			keys = append(keys, each.key)
		}
	}
	return keys
}

func isFlag(flags *pflag.FlagSet, key string) bool {
	return flags.Lookup(strings.ReplaceAll(key, "_", "-")) != nil
}

// checkKeys refuses a key of the profile that is nearly a known one, since someone may rely on it, and names the others that do nothing.
func (s *Settings) checkKeys(l layers) error {
	// pulp-cli reads "plugins" before it starts "pulp rbac".
	read := append(s.keys(), "headers", "plugins")
	inert := ignoredKeys()
	for _, key := range slices.Sorted(maps.Keys(l.file.sources)) {
		place := l.file.sources[key].Name
		nearest := rbac.Nearest(key, slices.AppendSeq(slices.Clip(read), maps.Keys(inert)))
		switch {
		case slices.Contains(read, key), key == "api_version" && l.file.values.GetString(key) == apiVersion:
		case inert[key] != "":
			s.warnf("%s: %s was ignored; %s.", place, key, inert[key])
		case len(nearest) > 0:
			return fmt.Errorf("%s: %w", place, &rbac.NotFoundError{Kind: "config key", Name: key, Nearest: nearest})
		case isFlag(l.flags, key):
			s.warnf("%s: %s was ignored; it works only as a flag.", place, key)
		default:
			s.warnf("%s: the unknown key %q was ignored.", place, key)
		}
	}
	return nil
}

// warnOfStrayEntries names what a file holds outside the tables of profiles.
func (s *Settings) warnOfStrayEntries(path string, entries map[string]any) {
	for _, name := range slices.Sorted(maps.Keys(entries)) {
		_, isTable := entries[name].(map[string]any)
		switch family, _, _ := strings.Cut(name, "-"); {
		case family == pulpTable || family == ownTable:
		case isTable:
			s.warnf("%s: the table [%s] was ignored; settings go in [cli] or [cli-NAME].", path, name)
		default:
			s.warnf("%s: %s was ignored, because it stands above every table; put it under [cli].", path, name)
		}
	}
}

func (s *Settings) warnOfInertFlags(l layers) {
	reasons := ignoredFlags()
	for _, name := range slices.Sorted(maps.Keys(reasons)) {
		if given := l.flag(name); given.IsSet() && given.Value != l.flags.Lookup(name).DefValue {
			s.warnf("--%s was ignored; %s.", name, reasons[name])
		}
	}
}

// CheckEnvironment warns of each variable, given as NAME=value, that looks meant for a setting and sets none.
// One with our prefix that is like no setting is taken to be another program's, such as a wrapper's.
func (s *Settings) CheckEnvironment(flags *pflag.FlagSet, environment []string) {
	read := append(s.keys(), "config")
	for _, pair := range slices.Sorted(slices.Values(environment)) {
		name, value, _ := strings.Cut(pair, "=")
		key, ours := strings.CutPrefix(strings.ToLower(name), strings.ToLower(ownPrefix))
		nearest := rbac.Nearest(strings.ToUpper(key), read)
		switch {
		case name == ownPrefix+"STATE" && value == "" && !s.State.IsSet() && s.BaseURL.Source.Level == File:
			s.warnf("%s is empty, so the server of %s is in force.", name, s.BaseURL.Source)
		case !ours || value == "" || slices.Contains(read, key) && name == strings.ToUpper(name):
		case key == "profile":
			s.warnf("%s was ignored; did you mean %s?", name, profileVariable)
		case isFlag(flags, key) && !slices.Contains(read, key), key == "headers":
			s.warnf("%s was ignored; no variable sets that, so use the flag.", name)
		case len(nearest) > 0:
			s.warnf("%s was ignored; did you mean %s?", name, ownPrefix+strings.ToUpper(nearest[0]))
		}
	}
}

// backendKind is a set of the two kinds of backend.
type backendKind int

const (
	onFile backendKind = 1 << iota
	onServer
)

// lacking says that a command used no backend of these kinds.
func (k backendKind) lacking() string {
	switch k {
	case onFile:
		return "no state file that it applies to"
	case onServer:
		return "no server"
	default:
		return "no site that it applies to"
	}
}

// UsedFile records that the command worked on a state file that it did not get from [Settings.Backend].
func (s *Settings) UsedFile() { s.used |= onFile }

// UsedVerbose records that the command has a use of its own for --verbose.
func (s *Settings) UsedVerbose() { s.usedVerbose = true }

// Unused warns of the flags that are for a kind of backend that the command has not used. It ignores
// variables and config keys, since they are set once for every command.
func (s *Settings) Unused() (warnings []string) {
	all := s.all()
	if len(s.Headers) > 0 {
		all = append(all, setting{needs: onServer, source: s.Headers[len(s.Headers)-1].Source})
	}
	for _, each := range all {
		used := each.needs == 0 || each.needs&s.used != 0 || each.key == "verbose" && s.usedVerbose
		if used || each.source.Level != Flag {
			continue
		}
		warning := fmt.Sprintf("Warning: %s was ignored, because this command used %s.", each.source, each.needs.lacking())
		if each.key == "username" && s.used == onFile {
			warning += " On a state file, --as picks the user."
		}
		warnings = append(warnings, warning)
	}
	return warnings
}
