package question

import (
	"cmp"
	"net/http"
	"slices"
	"strings"

	"pulp-rbac/cmd/internal/view/answers"
	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/phrases"
	"pulp-rbac/pkg/rbac"
)

// A log has no bodies. This file asks the evaluator about each kind of body that a request can have.

// The keys of the parameters that name no object.
const (
	keyLabels   = "labels"
	keyBasePath = "base_path"
	KeyName     = "name"
)

// triedBody is a body with the request that has it.
type triedBody struct {
	answers.Body
	request *evaluator.Request
	// choices has, for each part of the body, the place of its choice among the part's. At 0 the part is left out.
	choices []int
}

// Bodies is how a request fares with every body.
type Bodies struct {
	// Examples has the plainest body for each verdict that any gets.
	Examples []answers.Body
	// Plainest is the request with the first of those.
	Plainest *evaluator.Request
	// DependsOn has the keys of the parameters that can change the verdict.
	DependsOn []string
	// Assumptions are those of an answer about a body that leaves nothing out.
	Assumptions []string
}

// choice is one way to fill a part of a body.
type choice struct{ key, value string }

func (c choice) addTo(params *rbac.Params) {
	switch c.key {
	case keyLabels:
		params.Labels = true
	case keyBasePath:
		params.BasePath = c.value
	case KeyName:
		params.Name = c.value
	}
	for _, param := range params.AllObjects() {
		if param.Key == c.key {
			*param.Value = c.value
		}
	}
}

// BodyKeys returns the keys of the parameters that the question's body can have and that a policy can look at.
func BodyKeys(c *catalog.Catalog, q rbac.Question) []string {
	e := c.Endpoint(q.Type)
	if e == nil || e.Action(q.Action) == nil {
		return nil
	}
	action := e.Action(q.Action)
	keys := slices.DeleteFunc(evaluator.Params(e, action), func(key string) bool { return key == "content_guard" })
	if action.OwnBody && action.Takes("pulp_labels") && strings.HasPrefix(e.Name, "content/") {
		keys = append(keys, keyLabels)
	}
	switch evaluator.PathOwner(e, action) {
	case "":
		return keys
	case e.Name:
		return append(keys, KeyName)
	default:
		return append(keys, keyBasePath)
	}
}

// BodyTypes returns the types of the objects that the question's body can lead to, which [TryBodies] needs the site to know.
func BodyTypes(c *catalog.Catalog, q rbac.Question) (types []string) {
	for _, key := range BodyKeys(c, q) {
		if family := familyOf(c, q, key); family != "" && !slices.Contains(types, family) {
			types = append(types, family)
		}
	}
	return types
}

func familyOf(c *catalog.Catalog, q rbac.Question, key string) string {
	switch e := c.Endpoint(q.Type); key {
	case keyLabels, KeyName:
		return ""
	case keyBasePath:
		return evaluator.PathOwner(e, e.Action(q.Action))
	default:
		return phrases.FamilyOf(key)
	}
}

// TryBodies decides a question, which has no parameters, with each kind of well-formed body.
func TryBodies(site *evaluator.Site, q rbac.Question, subject *evaluator.Subject) (Bodies, error) {
	keys := BodyKeys(site.Catalog(), q)
	parts, others := partsOf(site, q, keys, subject)
	site = withObjects(site, others)
	superuser := site.Imagine(rbac.User{Username: words.Other, IsSuperuser: true})
	needsName := q.Action == actionCreate && slices.Contains(keys, KeyName)
	needsPath := q.Action == actionCreate && slices.Contains(keys, keyBasePath)
	var (
		tried, malformed []triedBody
		invalid          error
	)
	for _, body := range combine(parts) {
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
	bodies := Bodies{Plainest: examples[0].request, DependsOn: decidingKeys(parts, tried), Assumptions: fullest.Assumptions}
	for _, example := range examples {
		bodies.Examples = append(bodies.Examples, example.Body)
	}
	return bodies, nil
}

// isFailure tells a request that breaks from one that is refused.
func isFailure(d evaluator.Decision) bool {
	return d.Status == http.StatusBadRequest || d.Status == http.StatusInternalServerError
}

// partsOf returns the choices for each part of the body, and the objects named [words.Other] among them.
func partsOf(site *evaluator.Site, q rbac.Question, keys []string, subject *evaluator.Subject) (parts [][]choice, others []*rbac.Object) {
	c := site.Catalog()
	domain := rbac.NewRef(q.Domain, "", "").Domain
	ownName := rbac.NewName
	if user := subject.User(); user != nil {
		ownName = user.Username
	}
	// A body names at most one of these, so they are one part.
	served := []choice{{}}
	if site.ChecksOf(q.Type).Name && q.Action == actionCreate && !slices.Contains(keys, KeyName) {
		keys = append(slices.Clip(keys), KeyName)
	}
	for _, key := range keys {
		family := familyOf(c, q, key)
		imagined := otherObjects(c, c.Endpoint(q.Type).Plugin, family, domain)
		others = append(others, imagined...)
		part := []choice{{}}
		for _, o := range slices.Concat(imagined, heldObjects(site, subject, family, domain)) {
			if key == keyBasePath {
				part = append(part, choice{key, o.Name + "/" + rbac.NewName})
			} else {
				part = append(part, choice{key, o.Ref().String()})
			}
		}
		switch key {
		case keyLabels:
			parts = append(parts, append(part, choice{key: key}))
		case KeyName:
			parts = append(parts, append(part, choice{key, rbac.NewName}, choice{key, ownName}))
		case keyBasePath:
			parts = append(parts, append(part, choice{key, rbac.NewName + "/" + rbac.NewName}, choice{key, ownName + "/" + rbac.NewName}))
		case "repository", "repository_version", "publication":
			served = append(served, part[1:]...)
		default:
			parts = append(parts, part)
		}
	}
	return append([][]choice{served}, parts...), others
}

// combine returns a body for each way to take one choice from every part, those that name the least first.
func combine(parts [][]choice) []triedBody {
	bodies := []triedBody{{}}
	for _, part := range parts {
		var longer []triedBody
		for _, body := range bodies {
			for i, each := range part {
				next := triedBody{Body: answers.Body{Params: body.Params}, choices: append(slices.Clip(body.choices), i)}
				each.addTo(&next.Params)
				longer = append(longer, next)
			}
		}
		bodies = longer
	}
	slices.SortStableFunc(bodies, func(a, b triedBody) int { return cmp.Compare(a.partsFilled(), b.partsFilled()) })
	return bodies
}

func (b *triedBody) partsFilled() (count int) {
	for _, i := range b.choices {
		count += min(i, 1)
	}
	return count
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
func decidingKeys(parts [][]choice, tried []triedBody) (keys []string) {
	for p, part := range parts {
		verdicts := map[rbac.Params]rbac.Verdict{}
		decides := false
		for _, body := range tried {
			var rest rbac.Params
			for other, i := range body.choices {
				if other != p {
					parts[other][i].addTo(&rest)
				}
			}
			if earlier, seen := verdicts[rest]; seen && earlier != body.Verdict {
				decides = true
			}
			verdicts[rest] = body.Verdict
		}
		for _, each := range part[1:] {
			if decides && !slices.Contains(keys, each.key) {
				keys = append(keys, each.key)
			}
		}
	}
	return keys
}
