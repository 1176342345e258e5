package rules

import (
	"encoding/json"
	"errors"
	"slices"

	"go.yaml.in/yaml/v3"

	"pulp-rbac/pkg/internal/jsonform"
	"pulp-rbac/pkg/internal/yamlfile"
	"pulp-rbac/pkg/rbac"
)

type policy struct {
	name  word
	parts rbac.Policy
	// added and removed edit the shipped statements. Each is nil without its key.
	added, removed []statement
}

type statement struct {
	raw  json.RawMessage
	node *yaml.Node
}

func (p *policy) editsShipped() bool { return p.added != nil || p.removed != nil }

func (f *File) readPolicy(name word, node *yaml.Node) error {
	const part = "a part of a policy"
	p := policy{name: name}
	err := fields(readers{
		"statements":        jsonValue(&p.parts.Statements, part),
		"creation_hooks":    jsonValue(&p.parts.CreationHooks, part),
		"queryset_scoping":  jsonValue(&p.parts.QuerysetScoping, part),
		"add_statements":    statementList(&p.added),
		"remove_statements": statementList(&p.removed),
	})(node)
	if err == nil && p.editsShipped() && p.parts.Statements != nil {
		return name.faultf(`"statements" replaces the shipped ones, so it cannot go with "add_statements" or "remove_statements"; keep one way`)
	}
	f.policies = append(f.policies, p)
	return err
}

// statementList stores a list that is never nil.
func statementList(into *[]statement) yamlfile.Reader {
	const expected = "expected a list of statements, as in [{action: destroy, principal: authenticated, effect: deny}]"
	return func(list *yaml.Node) error {
		if list.Kind != yaml.SequenceNode {
			return yamlfile.FaultAt(list, expected)
		}
		*into = make([]statement, len(list.Content))
		for i, node := range list.Content {
			if yamlfile.Resolved(node).Kind != yaml.MappingNode {
				return yamlfile.FaultAt(node, expected)
			}
			(*into)[i].node = node
			if err := jsonValue(&(*into)[i].raw, "a statement")(node); err != nil {
				return err
			}
		}
		return nil
	}
}

func (e *expansion) setPolicies() (err error) {
	policies := slices.Clone(e.site.Policies)
	index := positions(policies, func(p *rbac.Policy) string { return p.ViewsetName })
	editable := e.catalog.PolicyNames()
	for _, p := range e.policies {
		edit := p.parts
		edit.ViewsetName = p.name.text
		if err := checkParts(edit); err != nil {
			return p.name.fault(err)
		}
		i, edited := index[p.name.text]
		if !edited && !slices.Contains(editable, p.name.text) {
			missing := rbac.NotFound(rbac.KindPolicy, p.name.text, editable)
			missing.Hint = `"pulp-rbac access-policy list" shows those that can be edited`
			return p.name.fault(missing)
		}
		if p.editsShipped() {
			if edit.Statements, err = e.editShipped(p); err != nil {
				return err
			}
		}
		if edited {
			policies[i] = edit.Over(policies[i])
		} else {
			policies = append(policies, edit)
		}
	}
	e.State.Policies = policies
	return nil
}

// editShipped returns the statements that Pulp ships, with the file's edits.
func (e *expansion) editShipped(p policy) (json.RawMessage, error) {
	name := p.name.text
	var fromShipped json.RawMessage
	var err error
	shipped := e.catalog.Policy(name)
	if shipped != nil {
		fromShipped, err = rbac.EditStatements(shipped.Statements, rawOf(p.removed), rawOf(p.added))
	}
	if shipped == nil || e.hidesShipped(name) {
		return e.editAsItIs(p, fromShipped)
	}
	if missing, ok := errors.AsType[*rbac.NoStatementError](err); ok {
		return nil, word{node: p.removed[missing.Index].node}.faultf("the shipped policy of %s has %v", name, missing)
	}
	if err != nil {
		return nil, p.name.fault(err)
	}
	return fromShipped, nil
}

// hidesShipped reports whether a policy's shipped statements are not known: a server shows them only until the policy
// is edited, and the catalog has those of other versions.
func (e *expansion) hidesShipped(name string) bool {
	endpoint := e.catalog.Endpoint(name)
	isRecorded := endpoint != nil && !e.catalog.Differs(endpoint.Plugin)
	return !isRecorded && slices.ContainsFunc(e.site.Policies, func(p rbac.Policy) bool { return p.ViewsetName == name && p.Statements != nil })
}

// editAsItIs makes the edits on the site's own statements, and warns unless they then are the expected ones.
func (e *expansion) editAsItIs(p policy, expected json.RawMessage) (json.RawMessage, error) {
	current, _ := e.catalog.PolicyIn(e.site, p.name.text)
	statements := current.Statements
	for _, removed := range rawOf(p.removed) {
		// An earlier apply may have removed it.
		if fewer, err := rbac.EditStatements(statements, []json.RawMessage{removed}, nil); err == nil {
			statements = fewer
		}
	}
	statements, err := rbac.EditStatements(statements, nil, rawOf(p.added))
	if err != nil {
		return nil, p.name.fault(err)
	}
	if expected == nil || !jsonform.Equal(statements, expected) {
		e.warnf(p.name, `cannot tell what this version of Pulp ships for %s, so any other edit of its statements stays; `+
			`to be rid of those, run "pulp-rbac access-policy reset" on it and apply again`, p.name.text)
	}
	return statements, nil
}

func rawOf(statements []statement) []json.RawMessage {
	all := make([]json.RawMessage, len(statements))
	for i, s := range statements {
		all[i] = s.raw
	}
	return all
}

func checkParts(p rbac.Policy) error {
	if _, err := rbac.ParseStatements(p.Statements); err != nil {
		return err
	}
	if _, err := rbac.ParseHooks(p.CreationHooks); err != nil {
		return err
	}
	_, err := rbac.ParseScoping(p.QuerysetScoping)
	return err
}
