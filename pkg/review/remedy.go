package review

import (
	"cmp"
	"encoding/json"
	"slices"
	"strings"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/escalation"
	"pulp-rbac/pkg/internal/jsonform"
	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

// Remedy is what ends a way to gain more. The evaluator refuses the way once all of it is done.
// Where none is found, it has only its Text.
type Remedy struct {
	// Text says what it does and what else that takes away, or why there is no remedy.
	Text     string            `json:"text"`
	Policies []PolicyEdit      `json:"policies,omitempty"`
	Remove   []rbac.Assignment `json:"remove,omitempty"`
	Commands []string          `json:"commands"`
}

// PolicyEdit is a change to one access policy.
type PolicyEdit struct {
	Policy string `json:"policy"`
	// Reset says that the policy is put back as Pulp ships it. It then has no Changes.
	Reset   bool              `json:"reset,omitempty"`
	Changes []StatementChange `json:"changes,omitempty"`
	// Statements are all that the policy has afterwards.
	Statements json.RawMessage `json:"statements"`
}

// StatementChange is one statement before and after. An added one has no Old, and a removed one no New.
type StatementChange struct {
	// Number counts from 1, in the policy as it is now.
	Number int             `json:"number"`
	Old    json.RawMessage `json:"old,omitempty"`
	New    json.RawMessage `json:"new,omitempty"`
}

// remedyForWay ends some requests, each of which gives more by itself. It removes roles where that is enough.
func (a *accessReader) remedyForWay(cases []escalation.Case, requests []rbac.Question) *Remedy {
	if remedy := a.byRemoving(cases); remedy != nil {
		return remedy
	}
	return cmp.Or(a.forRequests(cases, requests), noRemedy())
}

// remedyForChain edits policies where that is enough.
func (a *accessReader) remedyForChain(finder *escalation.Chains, chain *escalation.Chain) *Remedy {
	var byEdit *Remedy
	switch {
	case chain.Link == nil:
		byEdit = a.byEditing(a.withoutGroup(chain.Policy, chain.Group), chain.Cases, func(*evaluator.Site) bool { return true })
	case !chain.Link.ByPush:
		byEdit = a.byEditing(a.guardingLink(chain.Link), chain.Cases, func(site *evaluator.Site) bool {
			return finder.OwnerMayLink(site, chain) || !finder.OwnerMayLink(a.site, chain)
		})
	}
	if byEdit != nil {
		return byEdit
	}
	return cmp.Or(a.byRemoving(chain.Cases), noRemedy())
}

func noRemedy() *Remedy {
	return &Remedy{Commands: []string{}, Text: "No remedy was found: neither removing roles nor a small edit of a stored policy ends this, " +
		"and leaves owners their work. Look at the server's settings, at direct permissions, and at the policies of the steps."}
}

// byEditing returns the first candidate that ends every case, and under which owners can still do their work.
func (a *accessReader) byEditing(candidates []Remedy, cases []escalation.Case, keepsOwners func(*evaluator.Site) bool) *Remedy {
	for _, remedy := range candidates {
		site := a.siteWith(remedy.Policies)
		isOpen := func(c escalation.Case) bool { return c.Try(site, c.Subject) != nil }
		if site == nil || slices.ContainsFunc(cases, isOpen) || !keepsOwners(site) {
			continue
		}
		remedy.Commands = []string{}
		for _, edit := range remedy.Policies {
			if a.PolicyCommand != nil {
				remedy.Commands = append(remedy.Commands, a.PolicyCommand(edit))
			}
		}
		return &remedy
	}
	return nil
}

// siteWith returns the site after some edits, or nil. It has no assignments, since the subjects who ask it bring their own.
func (a *accessReader) siteWith(edits []PolicyEdit) *evaluator.Site {
	key := string(jsonform.Of(edits))
	if site, known := a.edited[key]; known {
		return site
	}
	state := *a.site.State()
	state.Assignments = nil
	for _, edit := range edits {
		policy, _ := a.site.Catalog().PolicyIn(&state, edit.Policy)
		policy.Statements = edit.Statements
		state.Policies = slices.DeleteFunc(slices.Clone(state.Policies), func(p rbac.Policy) bool { return p.ViewsetName == edit.Policy })
		if !edit.Reset {
			state.Policies = append(state.Policies, policy)
		}
	}
	a.edited[key], _ = evaluator.New(&state) // The same state compiled before.
	return a.edited[key]
}

// byRemoving takes away assignments that the cases use, one at a time, until every case is refused. It returns nil if one needs none.
func (a *accessReader) byRemoving(cases []escalation.Case) *Remedy {
	remedy := &Remedy{Commands: []string{}}
	removed := map[rbac.Assignment]bool{}
	isRemoved := func(each *rbac.Assignment) bool { return removed[*each] }
	var whole, less *evaluator.Subject
	for _, c := range cases {
		if c.Subject != whole {
			whole, less = c.Subject, c.Subject.Without(isRemoved)
		}
		for proof := c.Try(a.site, less); proof != nil; proof = c.Try(a.site, less) {
			if len(proof.Used) == 0 {
				return nil
			}
			next := slices.MinFunc(proof.Used, func(x, y rbac.Assignment) int { return a.removalRank(x) - a.removalRank(y) })
			if removed[next] {
				return nil
			}
			removed[next] = true
			remedy.Remove = append(remedy.Remove, next)
			less = less.Without(isRemoved)
		}
	}
	var roles, groups []string
	for _, each := range remedy.Remove {
		remedy.Commands = append(remedy.Commands, a.Command(Removal{Assignment: each}))
		roles = append(roles, each.Role)
		if each.Group != "" {
			groups = append(groups, each.Group)
		}
	}
	remedy.Text = "Take away " + vocabulary.List(set.Sorted(roles)) + ". All else that it gives there goes too"
	if len(groups) > 0 {
		remedy.Text += ", for every member of " + vocabulary.List(set.Sorted(groups))
	}
	remedy.Text += "."
	return remedy
}

// removalRank is lowest for the role that a way most rests on. Others, such as one that lets the user see the object, can stay.
func (a *accessReader) removalRank(assignment rbac.Assignment) int {
	has := func(prefix string) bool {
		return slices.ContainsFunc(a.site.Role(assignment.Role).Permissions, func(name string) bool { return strings.Contains(name, "."+prefix) })
	}
	return slices.Index([]bool{has("manage_roles_"), has("change_"), has("add_"), true}, true)
}

// addRemedies gives one to each ability by which a caller with no role changes existing objects, where one is found.
func (a *accessReader) addRemedies(abilities []Ability, caller rbac.Caller, blocks []*block, escalations []Escalation) {
	subject, _ := a.site.Subject(caller) // The site has both such callers.
	for i := range abilities {
		ability := &abilities[i]
		if ability.On != OnObjects {
			continue
		}
		requests, needsNew := changesOf(ability, blocks)
		if needsNew {
			ability.Remedy = remedyOfChainTo(ability.Objects, escalations)
			continue
		}
		var cases []escalation.Case
		for _, q := range requests {
			cases = append(cases, escalation.CaseOf(subject, q))
		}
		if len(cases) > 0 {
			ability.Remedy = a.forRequests(cases, requests)
		}
	}
}

// changesOf returns an ability's changes to one object of each block, and whether any takes an object that is still to be made.
func changesOf(ability *Ability, blocks []*block) (requests []rbac.Question, needsNew bool) {
	for _, b := range blocks {
		at := slices.IndexFunc(b.objects, func(object string) bool {
			_, found := slices.BinarySearch(ability.Objects, object)
			return found
		})
		for _, op := range b.operations {
			if at >= 0 && op.writes && op.on == OnObjects && slices.Contains(ability.Actions, op.label) && strings.HasPrefix(ability.Proviso, op.proviso) {
				needsNew = needsNew || op.question.Future
				requests = append(requests, op.about(b.objects[at]))
			}
		}
	}
	return requests, needsNew
}

// remedyOfChainTo returns that of a chain by which anyone reaches all of some objects.
func remedyOfChainTo(objects []string, escalations []Escalation) *Remedy {
	for _, e := range escalations {
		isMissing := func(object string) bool {
			_, found := slices.BinarySearch(e.Objects, object)
			return !found
		}
		if e.Chain && e.Anyone && len(e.Remedy.Policies) > 0 && !slices.ContainsFunc(objects, isMissing) {
			return e.Remedy
		}
	}
	return nil
}
