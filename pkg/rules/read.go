package rules

import (
	"errors"
	"fmt"
	"slices"
	"strconv"

	"go.yaml.in/yaml/v3"

	"pulp-rbac/pkg/expect"
	"pulp-rbac/pkg/input"
	"pulp-rbac/pkg/internal/expectfile"
	"pulp-rbac/pkg/internal/yamlfile"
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
		"$schema":  skip,
		"format":   skip,
		"manages":  fields(readers{"users": patternList(&f.manages.users), "groups": patternList(&f.manages.groups), "roles": patternList(&f.manages.roles)}),
		"roles":    named(f.readRole),
		"users":    named(f.readUser),
		"groups":   named(f.readGroup),
		"guards":   named(f.readGuard),
		"policies": named(f.readPolicy),
		"grants":   f.readGrants,
		"tests":    f.readTests,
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
