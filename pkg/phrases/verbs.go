package phrases

import (
	"cmp"
	"errors"
	"net/http"
	"slices"
	"strings"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

const (
	verbPublish    = "publish"
	verbUpload     = "upload"
	verbDistribute = "distribute"
	verbCopy       = "copy"
	verbPush       = "push"
	actionCreate   = "create"
)

// synonyms are the plain verbs that stand for one of an endpoint's own actions.
func synonyms() map[string]string {
	return map[string]string{
		"view": "retrieve", "show": "retrieve", "read": "retrieve", "see": "retrieve",
		"edit": "partial_update", "change": "partial_update", "cancel": "partial_update",
		"delete": "destroy", "share": "add_role", "unshare": "remove_role", "label": "set_label", "unlabel": "unset_label",
	}
}

// Verbs returns the plain verbs that we offer beside Pulp's own actions.
func Verbs() []string {
	return []string{"view", "edit", "delete", "share", verbPublish, verbUpload, verbDistribute, verbCopy, evaluator.ActionDownload}
}

// ApplyVerb rewrites a question whose action is a plain verb. Pulp's own actions win.
func (r Reader) ApplyVerb(q *rbac.Question) error {
	e := r.Catalog.Endpoint(q.Type)
	if e == nil {
		return nil
	}
	verb := strings.ReplaceAll(q.Action, "-", "_")
	family := vocabulary.Products()[verb]
	inRegistry := vocabulary.RegistryAction(rbac.Question{Action: verb, Type: e.Name, Object: q.Object, Params: q.Params})
	// "publish" on a type of publication creates one, and so does "upload" on a type of content.
	makesThisType := family != "" && strings.HasPrefix(e.Name, family+"/")
	// Some endpoints call their PATCH "update".
	patchIsUpdate := e.Action("update") != nil && e.Action("update").Method == http.MethodPatch
	switch {
	case makesThisType && (e.Action(verb) == nil || q.Params.Repository != ""):
		q.Action = actionCreate
	case inRegistry != "":
		q.Action = inRegistry
	case slices.Contains(vocabulary.Jobs(e.Name), verb):
		q.Action = verb
	case e.Action(verb) != nil || verb == evaluator.ActionDownload && strings.HasPrefix(e.Name, "distributions/"):
		q.Action = verb
	case synonyms()[verb] == "retrieve" && q.Object == "" && e.Action("list") != nil:
		q.Action = "list"
	case e.Action(synonyms()[verb]) != nil:
		q.Action = synonyms()[verb]
	case cmp.Or(synonyms()[verb], verb) == "partial_update" && patchIsUpdate:
		q.Action = "update"
	case family != "" && names.IsRepository(e):
		q.Params.Repository = cmp.Or(q.Object, q.Params.Repository)
		return r.redirect(q, names.UsualType(r.Catalog, family, e.Plugin), e)
	case verb == verbCopy && names.IsRepository(e):
		if q.Params.SourceRepository == "" {
			q.Params.SourceRepository = q.Object
		} else {
			q.Params.DestRepository = cmp.Or(q.Params.DestRepository, q.Object)
		}
		return r.redirect(q, e.Plugin+"/copy", e)
	case verb == verbCopy && strings.HasSuffix(e.Name, "/copy"):
		q.Action = actionCreate
	case r.Catalog.Later(e) != nil && r.Catalog.Later(e).Action(verb) != nil:
		q.Action = verb // The evaluator says that it cannot tell.
	case !vocabulary.HasRegistry(e.Plugin):
		return noAction(r.Catalog, q.Action, e)
	}
	return nil
}

// redirect turns a question about a repository into one about creating something at another endpoint.
func (r Reader) redirect(q *rbac.Question, typ string, from *catalog.Endpoint) error {
	if e := r.Catalog.Endpoint(typ); e == nil || e.Action(actionCreate) == nil {
		return rbac.Invalidf("the %s plugin has no request to %s; its repositories' actions are %s", from.Plugin, q.Action, strings.Join(from.ActionNames(), ", "))
	}
	q.Action = actionCreate
	q.Type = typ
	q.Object = ""
	return nil
}

// ActionsOf returns, sorted, an endpoint's own actions and the verbs that lead from its objects elsewhere.
func ActionsOf(c *catalog.Catalog, e *catalog.Endpoint) []string {
	known := slices.Concat(e.ActionNames(), vocabulary.RegistryVerbs(e.Name), vocabulary.Jobs(e.Name))
	if strings.HasPrefix(e.Name, "distributions/") && !vocabulary.HasRegistry(e.Plugin) {
		known = append(known, evaluator.ActionDownload)
	}
	if names.IsRepository(e) {
		if c.Endpoint(e.Plugin+"/copy") != nil {
			known = append(known, verbCopy)
		}
		for verb, family := range vocabulary.Products() {
			if other := c.Endpoint(names.UsualType(c, family, e.Plugin)); other != nil && other.Action(actionCreate) != nil {
				known = append(known, verb)
			}
		}
	}
	slices.Sort(known)
	return slices.Compact(known)
}

func noAction(c *catalog.Catalog, action string, e *catalog.Endpoint) error {
	known := ActionsOf(c, e)
	hint := "its actions are " + strings.Join(known, ", ")
	for verb, meant := range synonyms() {
		if e.Action(meant) != nil {
			known = append(known, verb)
		}
	}
	missing := rbac.NotFound(rbac.KindAction, action, known)
	missing.Where = "on " + e.Name
	missing.Hint = hint
	return missing
}

// LacksAction reports whether an error says that an object cannot be asked such a question.
func LacksAction(err error) bool {
	missing, ok := errors.AsType[*rbac.NotFoundError](err)
	return ok && missing.Kind == rbac.KindAction || errors.As(err, new(*rbac.InvalidError))
}

// IsVerb reports whether a word is one of the plain verbs, or another word for one.
func IsVerb(word string) bool { return synonyms()[word] != "" || slices.Contains(Verbs(), word) }
