package review

import (
	"bytes"
	"cmp"
	"encoding/json"
	"maps"
	"slices"
	"strings"

	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/escalation"
	"pulp-rbac/pkg/internal/jsonform"
	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
)

// This file proposes policy edits. None is offered until the evaluator has shown that it works.

// Pulpcore's conditions on the request's own object, on the repository in its URL, and on what its body names.
const (
	onObject      = "has_model_or_domain_or_obj_perms:"
	onParent      = "has_repository_model_or_domain_or_obj_perms:"
	onRepository  = "has_repo_or_repo_ver_param_model_or_domain_or_obj_perms:"
	onPublication = "has_publication_param_model_or_domain_or_obj_perms:"
)

// guardingLink proposes that only those who may change a repository can give it a distribution.
// One statement that denies covers every statement that allows, and leaves those as they are.
func (a *accessReader) guardingLink(link *escalation.Link) (candidates []Remedy) {
	saves := []string{"create", "update", "partial_update"}
	for _, permission := range a.permissionsOn(link.Repository, "change_", "manage_roles_") {
		needs := "Distributing such a repository then takes " + permission + " on it"
		const lost = ". Others who do that today no longer can, and --dry-run names them. Present distributions stay."
		direct := a.denying(link.Distribution, saves, onRepository+permission)
		candidates = append(candidates, Remedy{Text: needs + lost, Policies: []PolicyEdit{direct}})
		for _, ofPublication := range a.permissionsOn(link.Publication, "manage_roles_") {
			candidates = append(candidates, Remedy{
				Text: needs + ", as does publishing it, and distributing a publication takes " + ofPublication + lost,
				Policies: []PolicyEdit{
					a.denying(link.Distribution, saves, onRepository+permission, onPublication+ofPublication),
					a.denying(link.Publication, saves[:1], onRepository+permission),
				},
			})
		}
	}
	return candidates
}

// withoutGroup proposes that a policy's allowing statements no longer name a group.
func (a *accessReader) withoutGroup(policy, group string) []Remedy {
	statements := a.statementsOf(policy)
	parsed, _ := rbac.ParseStatements(jsonform.Of(statements))
	var changes []StatementChange
	for i, st := range parsed {
		rest := slices.DeleteFunc(slices.Clone(st.Principal.Items), func(word string) bool { return word == "group:"+group })
		if len(rest) == len(st.Principal.Items) || st.Effect != "allow" {
			continue
		}
		change := StatementChange{Number: i + 1, Old: statements[i]}
		var members map[string]json.RawMessage
		if len(rest) > 0 && json.Unmarshal(statements[i], &members) == nil {
			members["principal"] = jsonform.Of(rest)
			change.New = jsonform.Of(members)
		}
		changes = append(changes, change)
	}
	text := "The policy then no longer names the group " + group + ". Nobody is in it today, so nobody loses anything."
	return []Remedy{{Text: text, Policies: []PolicyEdit{a.changing(policy, changes...)}}}
}

// forRequests returns an edit that ends some requests which take no role, or nil.
func (a *accessReader) forRequests(cases []escalation.Case, requests []rbac.Question) *Remedy {
	actions := map[string][]string{}
	for _, q := range requests {
		actions[q.Type] = set.Sorted(append(actions[q.Type], q.Action))
	}
	first := requests[0]
	object := a.site.Lookup(topicOf(first))
	if object == nil {
		return nil
	}
	var candidates []Remedy
	for _, policy := range slices.Sorted(maps.Keys(actions)) {
		candidates = append(candidates, a.undoing(policy)...)
	}
	candidates = append(candidates, a.requiring(actions, object.Type)...)
	owner := a.site.Imagine(rbac.User{Username: signedIn}).AsCreatorOf(*object)
	return a.byEditing(candidates, cases, func(site *evaluator.Site) bool {
		return !slices.ContainsFunc(requests, func(q rbac.Question) bool {
			own := escalation.CaseOf(owner, q)
			return topicOf(q) == topicOf(first) && own.Try(site, owner) == nil && own.Try(a.site, owner) != nil
		})
	})
}

func topicOf(q rbac.Question) string { return cmp.Or(audit.Topic(q), q.Params.RepositoryVersion) }

// undoing proposes to remove each statement that Pulp does not ship, and then to reset the policy.
func (a *accessReader) undoing(policy string) (candidates []Remedy) {
	shipped := a.site.Catalog().Policy(policy)
	if shipped == nil || !slices.ContainsFunc(a.state.Policies, func(p rbac.Policy) bool { return p.ViewsetName == policy }) {
		return nil
	}
	original := statementsIn(shipped.Statements)
	for i, statement := range a.statementsOf(policy) {
		if !slices.ContainsFunc(original, func(other json.RawMessage) bool { return bytes.Equal(statement, other) }) {
			candidates = append(candidates, Remedy{
				Text:     "Remove a statement that Pulp does not ship. All else that it allows goes too.",
				Policies: []PolicyEdit{a.changing(policy, StatementChange{Number: i + 1, Old: statement})},
			})
		}
	}
	return append(candidates, Remedy{
		Text:     "Put the policy back as Pulp ships it. Its other edits go too.",
		Policies: []PolicyEdit{{Policy: policy, Reset: true, Statements: jsonform.Of(original)}},
	})
}

// requiring proposes that some actions, by their policy, take a permission on the object of a type that they change.
func (a *accessReader) requiring(actions map[string][]string, typ string) (candidates []Remedy) {
	for _, permission := range a.permissionsOn(typ, "modify_", "change_", "manage_roles_") {
		remedy := Remedy{Text: "It then takes " + permission + " on the " + names.Noun(typ) + ". Whoever lacks that can no longer do it."}
		for _, policy := range slices.Sorted(maps.Keys(actions)) {
			condition := onRepository
			if policy == typ {
				condition = onObject
			} else if a.site.Catalog().Endpoint(policy).Parent == typ {
				condition = onParent
			}
			remedy.Policies = append(remedy.Policies, a.denying(policy, actions[policy], condition+permission))
		}
		candidates = append(candidates, remedy)
	}
	return candidates
}

// permissionsOn returns a type's permissions whose codenames have each prefix, in the order of the prefixes.
func (a *accessReader) permissionsOn(typ string, prefixes ...string) (found []string) {
	model := a.site.Catalog().ObjectModel(typ)
	if model == nil {
		return nil
	}
	for _, prefix := range prefixes {
		for _, permission := range model.Permissions {
			if strings.Contains(permission, "."+prefix) {
				found = append(found, permission)
			}
		}
	}
	return found
}

// denying adds a statement that denies some actions unless all of some conditions hold.
func (a *accessReader) denying(policy string, actions []string, conditions ...string) PolicyEdit {
	statement := jsonform.Of(struct {
		Action     []string `json:"action"`
		Principal  string   `json:"principal"`
		Effect     string   `json:"effect"`
		Expression []string `json:"condition_expression"`
	}{actions, "*", "deny", []string{"not " + strings.Join(conditions, " or not ")}})
	return a.changing(policy, StatementChange{Number: len(a.statementsOf(policy)) + 1, New: statement})
}

// changing puts the new statements last, as "access-policy update" does.
func (a *accessReader) changing(policy string, changes ...StatementChange) PolicyEdit {
	statements := a.statementsOf(policy)
	for _, change := range changes {
		if change.Old != nil {
			statements[change.Number-1] = nil
		}
		statements = append(statements, change.New)
	}
	statements = slices.DeleteFunc(statements, func(statement json.RawMessage) bool { return statement == nil })
	return PolicyEdit{Policy: policy, Changes: changes, Statements: jsonform.Of(statements)}
}

// statementsOf returns those of a stored policy, each in its canonical form.
func (a *accessReader) statementsOf(name string) []json.RawMessage {
	policy, _ := a.site.Catalog().PolicyIn(a.state, name)
	return statementsIn(policy.Statements)
}

func statementsIn(list json.RawMessage) (statements []json.RawMessage) {
	_ = json.Unmarshal(jsonform.Canonical(list), &statements) // What is no list has no statement.
	return statements
}
