package config

import (
	"cmp"
	"errors"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/spf13/pflag"
)

const profileVariable = "PULP_CLI_PROFILE"

// Load reads the settings. The flags are those of [Define], already parsed.
func Load(flags *pflag.FlagSet, getenv func(string) string) (*Settings, error) {
	return load(flags, getenv, systemFile)
}

// layers are the three places to look for a setting.
type layers struct {
	flags  *pflag.FlagSet
	getenv func(string) string
	file   *profile
}

func load(flags *pflag.FlagSet, getenv func(string) string, system string) (*Settings, error) {
	s := &Settings{}
	l := layers{flags: flags, getenv: getenv}
	s.Profile = cmp.Or(l.flag("profile"), l.variable(profileVariable))
	paths := usualFiles(system, getenv)
	named := cmp.Or(l.flag("config"), l.variable("PULP_RBAC_CONFIG"))
	if named.IsSet() {
		paths = []string{named.Value}
	}
	var err error
	if l.file, err = s.readProfile(paths, named.IsSet()); err != nil {
		return nil, err
	}
	s.warnOfInertFlags(l)
	err = cmp.Or(
		s.checkKeys(l),
		resolve(l, s.texts(), "text", func(text string) (string, error) { return text, nil }),
		resolve(l, s.switches(), "true or false", strconv.ParseBool),
		resolve(l, s.numbers(), "a whole number", strconv.Atoi),
		s.readHeaders(l),
	)
	if err != nil {
		return nil, err
	}
	// pulp-cli's variable counts as the environment. Other programs' variables lose to a CA that the profile names.
	if s.CABundle.Source.Level < Environment {
		s.CABundle = cmp.Or(l.variable("PULP_CA_BUNDLE"), s.CABundle, l.variable("REQUESTS_CA_BUNDLE"), l.variable("CURL_CA_BUNDLE"))
	}
	s.Format.Value = strings.ToLower(s.Format.Value)
	s.Rules.Value = l.pathOf("rules", s.Rules)
	return s, s.check(l)
}

func (l layers) flag(name string) Value[string] {
	if f := l.flags.Lookup(name); f != nil && f.Changed {
		return Value[string]{f.Value.String(), Source{Flag, "--" + name}}
	}
	return Value[string]{}
}

// variable reads the environment. An empty variable counts as unset, as shell scripts expect.
func (l layers) variable(name string) Value[string] {
	if value := l.getenv(name); value != "" {
		return Value[string]{value, Source{Environment, name}}
	}
	return Value[string]{}
}

// pathOf finds a file that a config file names from that file's folder, or after "~/" from the home folder.
// The shell has done as much for a flag or a variable.
func (l layers) pathOf(key string, path Value[string]) string {
	if path.Source.Level != File || path.Value == "" || filepath.IsAbs(path.Value) {
		return path.Value
	}
	home := cmp.Or(l.getenv("HOME"), l.getenv("USERPROFILE"))
	if rest, found := strings.CutPrefix(path.Value, "~/"); found && home != "" {
		return filepath.Join(home, rest)
	}
	return filepath.Join(l.file.folders[key], path.Value)
}

// resolve fills each option from the strongest layer that has it.
func resolve[T any](l layers, options []option[T], kind string, parse func(string) (T, error)) error {
	for _, o := range options {
		given := l.flag(o.flag())
		if off := l.flag(o.opposite); off.IsSet() && (off.Value == "true" || !given.IsSet()) {
			given = Value[string]{l.flags.Lookup(o.flag()).Value.String(), off.Source}
		}
		if !o.flagOnly {
			given = cmp.Or(given, l.variable(o.variable()))
		}
		value := o.fallback
		source := given.Source
		ok := true
		if given.IsSet() {
			var err error
			value, err = parse(given.Value)
			ok = err == nil
		} else if inFile, found := l.file.sources[o.key]; found && !o.flagOnly {
			raw := l.file.values.Get(o.key)
			if number, isNumber := raw.(int64); isNumber {
				raw = int(number)
			}
			source = inFile
			value, ok = raw.(T)
		}
		if !ok {
			return refuse(source, o.key, "must be %s", kind)
		}
		*o.into = Value[T]{value, source}
	}
	return nil
}

// readHeaders adds the flags' headers to the file's, as pulp-cli does. An error never quotes one, since it may be a token.
func (s *Settings) readHeaders(l layers) error {
	if source, found := l.file.sources["headers"]; found {
		items, ok := l.file.values.Get("headers").([]any)
		if !ok {
			return refuse(source, "headers", `must be a list, as in ["Name:value"]`)
		}
		for _, item := range items {
			text, _ := item.(string)
			s.Headers = append(s.Headers, Value[string]{text, source})
		}
	}
	if given := l.flag("header"); given.IsSet() {
		list, ok := l.flags.Lookup("header").Value.(pflag.SliceValue)
		if !ok {
			return errors.New("--header is not a list flag")
		}
		for _, text := range list.GetSlice() {
			s.Headers = append(s.Headers, Value[string]{text, given.Source})
		}
	}
	for _, header := range s.Headers {
		if name, value, _ := strings.Cut(header.Value, ":"); !isSlug(name) || value == "" || strings.ContainsAny(value, "\r\n\x00") {
			return refuse(header.Source, "headers", "must have the form Name:value, on one line")
		}
	}
	return nil
}

// check refuses values that no command could use.
func (s *Settings) check(l layers) error {
	for _, o := range s.texts() {
		needsValue := o.into == &s.State || o.into == &s.As || o.into == &s.BaseURL
		if needsValue && o.into.IsSet() && o.into.Value == "" {
			return refuse(o.into.Source, o.key, "must not be empty")
		}
	}
	for _, o := range s.numbers() {
		if o.into.Value < 0 {
			return refuse(o.into.Source, o.key, "must not be negative")
		}
	}
	if !isSlug(s.Domain.Value) {
		return refuse(s.Domain.Source, "domain", "must be made of letters, digits, - and _")
	}
	if root := s.APIRoot.Value; !strings.HasPrefix(root, "/") || !strings.HasSuffix(root, "/") {
		return refuse(s.APIRoot.Source, "api_root", "must begin and end with a slash, as in /pulp/")
	}
	if version := l.flag("api-version"); version.IsSet() && version.Value != "v3" && version.Value != "v4" {
		return refuse(version.Source, "api_version", "must be v3 or v4")
	}
	return nil
}

func isSlug(text string) bool {
	return text != "" && strings.Trim(text, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_") == ""
}
