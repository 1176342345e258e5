// Package bodies lists the kinds of body that a request can have, as far as a policy can tell them apart.
package bodies

import (
	"cmp"
	"slices"
	"strings"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/phrases"
	"pulp-rbac/pkg/rbac"
)

// Other is the name of an object on which the caller has no role. It stands for all such objects.
const Other = "(other)"

// The keys of the parameters that name no object.
const (
	KeyLabels   = "labels"
	KeyBasePath = "base_path"
	KeyName     = "name"
)

// Choice is one way to fill a part of a body.
type Choice struct{ Key, Value string }

// AddTo puts the choice into a body.
func (c Choice) AddTo(params *rbac.Params) {
	switch c.Key {
	case KeyLabels:
		params.Labels = true
	case KeyBasePath:
		params.BasePath = c.Value
	case KeyName:
		params.Name = c.Value
	}
	for _, param := range params.AllObjects() {
		if param.Key == c.Key {
			*param.Value = c.Value
		}
	}
}

// Keys returns the keys of the parameters that the question's body can have and that a policy can look at.
func Keys(c *catalog.Catalog, q rbac.Question) []string {
	e := c.Endpoint(q.Type)
	if e == nil || e.Action(q.Action) == nil {
		return nil
	}
	action := e.Action(q.Action)
	keys := slices.DeleteFunc(evaluator.Params(e, action), func(key string) bool { return key == "content_guard" })
	if action.OwnBody && action.Takes("pulp_labels") && strings.HasPrefix(e.Name, "content/") {
		keys = append(keys, KeyLabels)
	}
	switch evaluator.PathOwner(e, action) {
	case "":
		return keys
	case e.Name:
		return append(keys, KeyName)
	default:
		return append(keys, KeyBasePath)
	}
}

// FamilyOf returns the type of the objects that a key can lead to, or "".
func FamilyOf(c *catalog.Catalog, q rbac.Question, key string) string {
	switch e := c.Endpoint(q.Type); key {
	case KeyLabels, KeyName:
		return ""
	case KeyBasePath:
		return evaluator.PathOwner(e, e.Action(q.Action))
	default:
		return phrases.FamilyOf(key)
	}
}

// Parts returns the choices for each part of the body, and the objects named [Other] among them.
// oneOfAKind is that of [HeldObjects].
func Parts(site *evaluator.Site, q rbac.Question, keys []string, subject *evaluator.Subject, oneOfAKind bool) (parts [][]Choice, others []*rbac.Object) {
	c := site.Catalog()
	domain := rbac.NewRef(q.Domain, "", "").Domain
	ownName := rbac.NewName
	if user := subject.User(); user != nil {
		ownName = user.Username
	}
	// A body names at most one of these, so they are one part.
	served := []Choice{{}}
	if site.ChecksOf(q.Type).Name && q.Action == "create" && !slices.Contains(keys, KeyName) {
		keys = append(slices.Clip(keys), KeyName)
	}
	for _, key := range keys {
		family := FamilyOf(c, q, key)
		imagined := OtherObjects(c, c.Endpoint(q.Type).Plugin, family, domain)
		others = append(others, imagined...)
		part := []Choice{{}}
		for _, o := range slices.Concat(imagined, HeldObjects(site, subject, family, domain, oneOfAKind)) {
			if key == KeyBasePath {
				part = append(part, Choice{key, o.Name + "/" + rbac.NewName})
			} else {
				part = append(part, Choice{key, o.Ref().String()})
			}
		}
		switch key {
		case KeyLabels:
			parts = append(parts, append(part, Choice{Key: key}))
		case KeyName:
			parts = append(parts, append(part, Choice{key, rbac.NewName}, Choice{key, ownName}))
		case KeyBasePath:
			parts = append(parts, append(part, Choice{key, rbac.NewName + "/" + rbac.NewName}, Choice{key, ownName + "/" + rbac.NewName}))
		case "repository", "repository_version", "publication":
			served = append(served, part[1:]...)
		default:
			parts = append(parts, part)
		}
	}
	return append([][]Choice{served}, parts...), others
}

// Body is one choice from each part.
type Body struct {
	Params rbac.Params
	// Choices has, for each part, the place of its choice among the part's. At 0 the part is left out.
	Choices []int
}

// Combine returns a body for each way to take one choice from every part, those that name the least first.
func Combine(parts [][]Choice) []Body {
	bodies := []Body{{}}
	for _, part := range parts {
		var longer []Body
		for _, body := range bodies {
			for i, each := range part {
				next := Body{Params: body.Params, Choices: append(slices.Clip(body.Choices), i)}
				each.AddTo(&next.Params)
				longer = append(longer, next)
			}
		}
		bodies = longer
	}
	slices.SortStableFunc(bodies, func(a, b Body) int { return cmp.Compare(a.partsFilled(), b.partsFilled()) })
	return bodies
}

func (b *Body) partsFilled() (count int) {
	for _, i := range b.Choices {
		count += min(i, 1)
	}
	return count
}
