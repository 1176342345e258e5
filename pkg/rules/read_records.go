package rules

import (
	"slices"

	"go.yaml.in/yaml/v3"

	"pulp-rbac/pkg/internal/yamlfile"
)

// This file reads users, groups and guards. With "each", one name can be declared several times, as when a team's members
// stand at the top of the file. The declarations then make one record: lists add up, and single values must agree.

// declaration is the key and the name of a record, such as "users" and "ann".
type declaration struct{ key, name string }

// recordFor returns the record of a name, which is blank the first time.
func recordFor[T any](f *File, key string, name word, records *[]T, blank T) *T {
	if f.declared == nil {
		f.declared = map[declaration]int{}
	}
	i, found := f.declared[declaration{key, name.text}]
	if !found {
		i = len(*records)
		f.declared[declaration{key, name.text}] = i
		*records = append(*records, blank)
	}
	return &(*records)[i]
}

const disagreement = "%q is declared more than once, and with another value for this key; keep one"

// agreed reads a value that an earlier declaration may have set.
func agreed[T comparable](name word, into **T, read func(*T) yamlfile.Reader) yamlfile.Reader {
	return func(node *yaml.Node) error {
		earlier := *into
		if err := optional(into, read)(node); err != nil {
			return err
		}
		if earlier != nil && *earlier != **into {
			return word{node: node}.faultf(disagreement, name.text)
		}
		return nil
	}
}

func (s section) agreedWord(name word, into *word) yamlfile.Reader {
	return func(node *yaml.Node) error {
		earlier := into.text
		if err := s.oneWord(into)(node); err != nil {
			return err
		}
		if earlier != "" && earlier != into.text {
			return into.faultf(disagreement, name.text)
		}
		return nil
	}
}

func (s section) readUser(name word, node *yaml.Node) error {
	u := recordFor(s.File, "users", name, &s.users, user{name: name})
	return fields(readers{
		"active":       agreed(name, &u.active, flag),
		"staff":        agreed(name, &u.staff, flag),
		"email":        agreed(name, &u.email, s.text),
		"first_name":   agreed(name, &u.firstName, s.text),
		"last_name":    agreed(name, &u.lastName, s.text),
		"password_env": s.agreedWord(name, &u.passwordEnv),
	})(node)
}

func (s section) readGroup(name word, node *yaml.Node) error {
	if node.Kind == yaml.SequenceNode {
		return yamlfile.FaultAt(node, "expected keys with values, as in {members: [ann, bob]}")
	}
	g := recordFor(s.File, "groups", name, &s.groups, group{name: name})
	var members []member
	err := fields(readers{"members": listOf(&members, s.member), "was": s.agreedWord(name, &g.was)})(node)
	if g.members == nil {
		g.members = members
	} else {
		g.members = append(g.members, members...)
	}
	return err
}

// member reads a name, or the long form that can have a last day.
func (s section) member(into *member) yamlfile.Reader {
	return func(node *yaml.Node) (err error) {
		// An unquoted {team} is a mapping too.
		isLongForm := node.Kind == yaml.MappingNode && (len(node.Content) != 2 || !yamlfile.IsNull(node.Content[1]))
		if !isLongForm {
			return s.oneWord(&into.word)(node)
		}
		var lastDay word
		keys := readers{"user": s.oneWord(&into.word), "until": dayWord(&lastDay), "reason": s.text(&into.reason)}
		if err := yamlfile.ReadKeys(node, keys); err != nil {
			return err
		}
		if into.text == "" {
			return yamlfile.FaultAt(node, `a member needs a "user", as in {user: carl, until: 2027-03-31}`)
		}
		into.until, err = lastDayOf(lastDay, s.chosen)
		return err
	}
}

func (s section) readGuard(name word, node *yaml.Node) error {
	g := recordFor(s.File, "guards", name, &s.guards, guard{name: name})
	var protects, replaces []word
	keys := readers{"protects": wordList(&protects), "replaces": s.wordList(&replaces), "description": agreed(name, &g.description, s.text)}
	if err := fields(keys)(node); err != nil {
		return err
	}
	if s.chosen != nil {
		if err := s.chosen.check(protects...); err != nil {
			return err
		}
	}
	places, err := parsePlaces(protects, s.chosen)
	g.protects = slices.Concat(g.protects, places)
	g.replaces = slices.Concat(g.replaces, replaces)
	return err
}
