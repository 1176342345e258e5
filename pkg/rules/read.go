package rules

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"go.yaml.in/yaml/v3"

	"pulp-rbac/pkg/expect"
	"pulp-rbac/pkg/input"
	"pulp-rbac/pkg/internal/expectfile"
	"pulp-rbac/pkg/internal/yamlfile"
	"pulp-rbac/pkg/names"
)

type readers = map[string]yamlfile.Reader

func parse(path string, text []byte) (*File, error) {
	f := &File{path: path, limits: usualLimits()}
	if err := f.read(text); err != nil {
		return nil, input.Named(path, err)
	}
	return f, nil
}

func (f *File) read(text []byte) error {
	documents, err := yamlfile.Documents(text)
	documents = slices.DeleteFunc(documents, func(d yamlfile.Document) bool { return yamlfile.IsNull(d.Root) })
	switch {
	case err != nil:
		return err
	case len(documents) == 0:
		return errors.New(`it is empty; "pulp-rbac rules init" writes a file to start from`)
	case len(documents) > 1:
		return yamlfile.FaultAt(documents[1].Root, `a rules file is one document; join them, and remove the "---"`)
	}
	if err := checkFormat(documents[0].Root); err != nil {
		return err
	}
	skip := func(*yaml.Node) error { return nil }
	return documents[0].ReadKeys(readers{
		"$schema": skip, "format": skip,
		"manages": fields(readers{"users": patternList(&f.manages.users), "groups": patternList(&f.manages.groups), "roles": patternList(&f.manages.roles)}),
		"roles":   named(f.readRole), "users": named(f.readUser), "groups": named(f.readGroup),
		"guards": named(f.readGuard), "policies": named(f.readPolicy),
		"grants": f.readGrants,
		"tests":  f.readTests,
	})
}

func (f *File) readTests(list *yaml.Node) error {
	tests, err := expectfile.ReadList(list)
	for _, test := range tests {
		test.File = f.path
		// Otherwise whoever may create a repository could turn a test off, by naming one "el9-*".
		test.Phrase.AlwaysPattern = true
		f.tests = append(f.tests, expect.Expectation(test))
	}
	return err
}

// checkFormat comes first, since a newer format explains whatever else is not understood.
func checkFormat(root *yaml.Node) error {
	entries, err := yamlfile.Entries(root)
	if err != nil {
		return err
	}
	var format *yaml.Node
	for _, e := range entries {
		switch e.Key.Value {
		case "format":
			format = e.Value
		case "catalog", "objects", "assignments":
			return yamlfile.FaultAt(e.Key, fmt.Sprintf(`the key %q belongs in a state file, not in rules; "pulp-rbac state push" takes a state file`, e.Key.Value))
		}
	}
	if format == nil {
		return yamlfile.FaultAt(root, fmt.Sprintf(`the key "format" is missing; start the file with "format: %d"`, Format))
	}
	switch number, _ := strconv.ParseFloat(format.Value, 64); { // What is no number is zero.
	case number > Format:
		return yamlfile.FaultAt(format, fmt.Sprintf("the format %s is newer than this release reads; upgrade pulp-rbac", format.Value))
	case number != Format:
		return yamlfile.FaultAt(format, fmt.Sprintf("expected the format %d", Format))
	}
	return nil
}

func (f *File) readRole(name word, node *yaml.Node) error {
	r := declaredRole{name: name}
	read := wordList(&r.permissions)
	if node.Kind == yaml.MappingNode {
		read = fields(readers{"permissions": read, "description": optional(&r.description, yamlfile.Word)})
	}
	if err := read(node); err != nil {
		return err
	}
	if r.permissions == nil {
		return name.faultf(`the role %q needs "permissions"`, name.text)
	}
	f.roles = append(f.roles, r)
	return nil
}

func (f *File) readUser(name word, node *yaml.Node) error {
	u := user{name: name}
	err := fields(readers{
		"active": optional(&u.active, flag), "staff": optional(&u.staff, flag), "email": optional(&u.email, yamlfile.Word),
		"first_name": optional(&u.firstName, yamlfile.Word), "last_name": optional(&u.lastName, yamlfile.Word),
	})(node)
	f.users = append(f.users, u)
	return err
}

func (f *File) readGroup(name word, node *yaml.Node) error {
	if node.Kind == yaml.SequenceNode {
		return yamlfile.FaultAt(node, "expected keys with values, as in {members: [ann, bob]}")
	}
	g := group{name: name}
	err := fields(readers{"members": wordList(&g.members)})(node)
	f.groups = append(f.groups, g)
	return err
}

func (f *File) readGuard(name word, node *yaml.Node) error {
	g := guard{name: name}
	var protects []word
	if err := fields(readers{"protects": wordList(&protects), "description": optional(&g.description, yamlfile.Word)})(node); err != nil {
		return err
	}
	for _, w := range protects {
		p, err := parsePlace(w, nil)
		if err != nil {
			return err
		}
		g.protects = append(g.protects, p)
	}
	f.guards = append(f.guards, g)
	return nil
}

func (f *File) readPolicy(name word, node *yaml.Node) error {
	p := policy{name: name}
	err := fields(readers{
		"statements": policyPart(&p.parts.Statements), "creation_hooks": policyPart(&p.parts.CreationHooks),
		"queryset_scoping": policyPart(&p.parts.QuerysetScoping),
	})(node)
	f.policies = append(f.policies, p)
	return err
}

// named reads a mapping from names to records.
func named(read func(name word, value *yaml.Node) error) yamlfile.Reader {
	return func(node *yaml.Node) error {
		if yamlfile.IsNull(node) {
			return nil
		}
		if node.Kind != yaml.MappingNode {
			return yamlfile.FaultAt(node, "expected names as keys, as in {first: {}, second: {}}")
		}
		entries, err := yamlfile.Entries(node)
		for i := 0; err == nil && i < len(entries); i++ {
			var name word
			if err = oneWord(&name)(entries[i].Key); err == nil {
				err = read(name, entries[i].Value)
			}
		}
		return err
	}
}

// fields reads a record whose keys are all optional.
func fields(keys readers) yamlfile.Reader {
	return func(node *yaml.Node) error {
		if yamlfile.IsNull(node) {
			return nil
		}
		return yamlfile.ReadKeys(node, keys)
	}
}

func optional[T any](into **T, read func(*T) yamlfile.Reader) yamlfile.Reader {
	return func(node *yaml.Node) error {
		*into = new(T)
		return read(*into)(node)
	}
}

// flag refuses a key with no value, which would otherwise make a user inactive.
func flag(into *bool) yamlfile.Reader {
	return func(node *yaml.Node) error {
		if yamlfile.IsNull(node) {
			return yamlfile.FaultAt(node, "expected true or false")
		}
		return yamlfile.Flag(into)(node)
	}
}

func oneWord(into *word) yamlfile.Reader {
	return func(node *yaml.Node) error {
		switch {
		case node.Kind == yaml.MappingNode:
			return yamlfile.FaultAt(node, `expected a name; put quotes around one that starts with "{" or has a space after ":"`)
		case node.Kind != yaml.ScalarNode || node.Value == "":
			return yamlfile.FaultAt(node, "expected a name")
		case yamlfile.IsNull(node):
			return yamlfile.FaultAt(node, fmt.Sprintf("expected a name; put quotes around %s if it is one", node.Value))
		}
		*into = word{node.Value, node}
		return nil
	}
}

// wordList reads one name or a list. What it stores is never nil.
func wordList(into *[]word) yamlfile.Reader {
	return func(node *yaml.Node) error {
		items := []*yaml.Node{node}
		if node.Kind == yaml.SequenceNode {
			items = node.Content
		} else if yamlfile.IsNull(node) {
			return yamlfile.FaultAt(node, "expected a name or a list of names; write [] for none")
		}
		*into = make([]word, len(items))
		for i, item := range items {
			if err := oneWord(&(*into)[i])(yamlfile.Resolved(item)); err != nil {
				return err
			}
		}
		return nil
	}
}

func patternList(into *patterns) yamlfile.Reader {
	return func(node *yaml.Node) error {
		var texts []word
		err := wordList(&texts)(node)
		for _, w := range texts {
			*into = append(*into, namePattern{w, names.ParsePattern(w.text)})
		}
		return err
	}
}

// policyPart reads whatever JSON can hold, since it is for Pulp and for lint to judge a policy.
func policyPart(into *json.RawMessage) yamlfile.Reader {
	return func(node *yaml.Node) error {
		var value any
		err := node.Decode(&value)
		if err == nil {
			*into, err = json.Marshal(value)
		}
		if err != nil {
			return yamlfile.FaultAt(node, "expected a part of a policy, as JSON could hold it: "+err.Error())
		}
		return nil
	}
}
