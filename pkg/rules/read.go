package rules

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"go.yaml.in/yaml/v3"

	"pulp-rbac/pkg/input"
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
	keys := section{File: f}.readers()
	maps.Copy(keys, readers{
		"$schema":      skip,
		"format":       skip,
		"max_removals": optional(&f.maxRemovals, count),
		"manages": fields(readers{
			"users":   patternList(&f.manages.users),
			"groups":  patternList(&f.manages.groups),
			"roles":   patternList(&f.manages.roles),
			"objects": f.readManagedObjects,
		}),
		"roles":    named(f.readRole),
		"policies": named(f.readPolicy),
		"each":     f.readEach,
	})
	// Any unknown key may hold anchors, so a file that is older than these two keys may use them for that.
	if node := documents[0].Definition("each"); node != nil && !looksLikeEach(node) {
		delete(keys, "each")
	}
	if node := documents[0].Definition("domains"); node != nil && !looksLikeDomains(node) {
		delete(keys, "domains")
	}
	return documents[0].ReadKeys(keys)
}

func looksLikeEach(node *yaml.Node) bool {
	repeats := func(entry *yaml.Node) bool { return hasKeyOf(entry, section{}.readers()) }
	return repeats(node) || node.Kind == yaml.SequenceNode && slices.ContainsFunc(node.Content, repeats)
}

func looksLikeDomains(node *yaml.Node) bool {
	entries, _ := yamlfile.Entries(node) // What is no mapping has none.
	return slices.ContainsFunc(entries, func(e yamlfile.Entry) bool {
		isBare := yamlfile.IsNull(e.Value) || e.Value.Kind == yaml.MappingNode && len(e.Value.Content) == 0
		return isBare || hasKeyOf(e.Value, section{}.domainReaders(&domain{}))
	})
}

func hasKeyOf(node *yaml.Node, keys readers) bool {
	entries, _ := yamlfile.Entries(node) // What is no mapping has none.
	return slices.ContainsFunc(entries, func(e yamlfile.Entry) bool { return keys[e.Key.Value] != nil })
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
