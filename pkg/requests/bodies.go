package requests

import (
	"cmp"
	"net/http"
	"slices"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/bodies"
	"pulp-rbac/pkg/phrases"
	"pulp-rbac/pkg/rbac"
)

// A log has no bodies. This file asks the evaluator about each kind of body that a request can have.

// Other is the name of an object on which the caller has no role. It stands for all such objects.
const Other = bodies.Other

// Body is one kind of body, and how a request with it fares.
type Body struct {
	Params rbac.Params `json:"params"`
	evaluator.Decision
	Reason string `json:"reason"`
}

// triedBody is a body with the request that has it.
type triedBody struct {
	Body
	request *evaluator.Request
	// choices are those of [bodies.Body].
	choices []int
}

// Bodies is how a request fares with every body.
type Bodies struct {
	// Examples has the plainest body for each verdict that any gets.
	Examples []Body
	// Plainest is the request with the first of those.
	Plainest *evaluator.Request
	// DependsOn has the keys of the parameters that can change the verdict.
	DependsOn []string
	// Assumptions are those of an answer about a body that leaves nothing out.
	Assumptions []string
}

// BodyKeys returns the keys of the parameters that the question's body can have and that a policy can look at.
func BodyKeys(c *catalog.Catalog, q rbac.Question) []string { return bodies.Keys(c, q) }

// BodyTypes returns the types of the objects that the question's body can lead to, which [TryBodies] needs the site to know.
func BodyTypes(c *catalog.Catalog, q rbac.Question) (types []string) {
	for _, key := range BodyKeys(c, q) {
		if family := bodies.FamilyOf(c, q, key); family != "" && !slices.Contains(types, family) {
			types = append(types, family)
		}
	}
	return types
}

// TryBodies decides a question, which has no parameters, with each kind of well-formed body.
func TryBodies(site *evaluator.Site, q rbac.Question, subject *evaluator.Subject) (Bodies, error) {
	keys := BodyKeys(site.Catalog(), q)
	parts, others := bodies.Parts(site, q, keys, subject, true)
	site = withObjects(site, others)
	superuser := site.Imagine(rbac.User{Username: Other, IsSuperuser: true})
	needsName := q.Action == "create" && slices.Contains(keys, bodies.KeyName)
	needsPath := q.Action == "create" && slices.Contains(keys, bodies.KeyBasePath)
	var (
		tried, malformed []triedBody
		invalid          error
	)
	for _, each := range bodies.Combine(parts) {
		body := triedBody{Body: Body{Params: each.Params}, choices: each.Choices}
		q.Params = body.Params
		request, err := site.Request(q)
		if err != nil { // As for a copy that names only its source.
			invalid = cmp.Or(invalid, err)
			continue
		}
		body.request = request
		body.Decision = request.Decide(subject)
		// What fails for a superuser too, such as another plugin's remote, is no matter of access.
		failsForAll := isFailure(body.Decision) && isFailure(request.Decide(superuser))
		lacksPath := needsName && body.Params.Name == "" || needsPath && body.Params.BasePath == ""
		if failsForAll || lacksPath {
			malformed = append(malformed, body)
		} else {
			tried = append(tried, body)
		}
	}
	if len(tried) == 0 {
		tried = malformed
	}
	if len(tried) == 0 {
		return Bodies{}, invalid
	}
	fullest := tried[len(tried)-1].request.Answer(subject)
	examples := examplesOf(tried, subject)
	found := Bodies{Plainest: examples[0].request, DependsOn: decidingKeys(parts, tried), Assumptions: fullest.Assumptions}
	for _, example := range examples {
		found.Examples = append(found.Examples, example.Body)
	}
	return found, nil
}

// isFailure tells a request that breaks from one that is refused.
func isFailure(d evaluator.Decision) bool {
	return d.Status == http.StatusBadRequest || d.Status == http.StatusInternalServerError
}

// examplesOf returns the first body with each verdict. A refusal says more about access than a failure does, so it wins over one.
func examplesOf(tried []triedBody, subject *evaluator.Subject) (examples []triedBody) {
	for _, verdict := range []rbac.Verdict{rbac.Allow, rbac.Deny, rbac.Unknown} {
		i := slices.IndexFunc(tried, func(b triedBody) bool { return b.Verdict == verdict && !isFailure(b.Decision) })
		if i < 0 {
			i = slices.IndexFunc(tried, func(b triedBody) bool { return b.Verdict == verdict })
		}
		if i >= 0 {
			example := tried[i]
			example.Reason = example.request.Answer(subject).Reason
			examples = append(examples, example)
		}
	}
	return examples
}

// decidingKeys returns the keys of each part that can change the verdict: two bodies that differ only there get different ones.
func decidingKeys(parts [][]bodies.Choice, tried []triedBody) (keys []string) {
	for p, part := range parts {
		verdicts := map[rbac.Params]rbac.Verdict{}
		decides := false
		for _, body := range tried {
			var rest rbac.Params
			for other, i := range body.choices {
				if other != p {
					parts[other][i].AddTo(&rest)
				}
			}
			if earlier, seen := verdicts[rest]; seen && earlier != body.Verdict {
				decides = true
			}
			verdicts[rest] = body.Verdict
		}
		for _, each := range part[1:] {
			if decides && !slices.Contains(keys, each.Key) {
				keys = append(keys, each.Key)
			}
		}
	}
	return keys
}

// WithOther makes a well-formed request of one that lacks an object which its body must name. The request and the site
// that it returns have an object named [Other] there, whose reference it returns too.
func WithOther(site *evaluator.Site, bare *evaluator.Request) (*evaluator.Site, *evaluator.Request, string, error) {
	q := bare.Question()
	key := bare.Unnamed()
	c := site.Catalog()
	others := bodies.OtherObjects(c, c.Endpoint(q.Type).Plugin, phrases.FamilyOf(key), rbac.NewRef(q.Domain, "", "").Domain)
	site = withObjects(site, others)
	superuser := site.Imagine(rbac.User{Username: Other, IsSuperuser: true})
	var failure error
	for _, o := range others {
		bodies.Choice{Key: key, Value: o.Ref().String()}.AddTo(&q.Params)
		whole, err := site.Request(q)
		if err == nil && !isFailure(whole.Decide(superuser)) {
			return site, whole, o.Ref().String(), nil
		}
		failure = cmp.Or(failure, err)
	}
	return site, bare, "", failure
}

func withObjects(site *evaluator.Site, more []*rbac.Object) *evaluator.Site {
	all := slices.Concat(more, site.Objects(rbac.TypeDomains), site.Objects(rbac.TypeGroups))
	for i := range site.State().Objects {
		all = append(all, &site.State().Objects[i])
	}
	return site.WithObjects(all)
}
