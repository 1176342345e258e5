package config

import (
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/kballard/go-shellquote"

	"pulp-rbac/pkg/backend/remote"
)

// Entry is one setting, fit to print.
type Entry struct {
	Key    string `json:"key"`
	Value  string `json:"value"`
	Source string `json:"source"`
}

// Entries returns every setting that has a value, with secrets masked.
func (s *Settings) Entries() []Entry {
	s.used = onFile | onServer // A setting that is shown is not warned of as unused.
	var all []Entry
	if s.Profile.IsSet() {
		all = append(all, Entry{"profile", s.Profile.Value, s.Profile.Source.String()})
	}
	all = append(all, entries(s.texts())...)
	for _, header := range s.Headers {
		// Any header can be a token: a proxy chooses its name.
		name, _, _ := strings.Cut(header.Value, ":")
		all = append(all, Entry{"header", name + ":" + remote.Mask, header.Source.String()})
	}
	return append(append(all, entries(s.switches())...), entries(s.numbers())...)
}

func entries[T any](options []option[T]) []Entry {
	var all []Entry
	for _, o := range options {
		text := fmt.Sprint(o.into.Value)
		switch {
		case text == "":
			continue
		case o.key == "manager":
			text = maskCommand(text)
		case slices.Contains(o.traits, Secret):
			text = remote.Mask
		case slices.Contains(o.traits, Address):
			text = MaskURL(text)
		}
		all = append(all, Entry{o.key, text, o.into.Source.String()})
	}
	return all
}

// maskCommand leaves only the program's name, since any argument may be a secret.
func maskCommand(command string) string {
	words, err := shellquote.Split(command)
	switch {
	case err != nil:
		return remote.Mask
	case len(words) > 1:
		return remote.ManagerName(words) + " " + remote.Mask
	default:
		return remote.ManagerName(words)
	}
}

// MaskURL hides the credentials in an address, even in one that does not parse.
func MaskURL(address string) string {
	at := strings.LastIndexByte(address, '@')
	if at < 0 {
		return address
	}
	scheme := ""
	if parsed, err := url.Parse(address); err == nil && parsed.Host != "" {
		scheme = parsed.Scheme + "://"
	}
	return scheme + remote.Mask + address[at:]
}
