package worlds

import (
	"slices"
	"strings"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// Questions returns the next well-formed questions, which go round every action of the world's endpoints in a random order.
func (w *World) Questions(count int) []rbac.Question {
	site, err := evaluator.New(w.State)
	if err != nil {
		panic(err)
	}
	var questions []rbac.Question
	for before := -1; len(questions) < count && len(questions) > before; {
		before = len(questions)
		for _, name := range w.Endpoints {
			for _, action := range site.Actions(name) {
				// Creation and the registry have the most ways to be asked.
				for range map[bool]int{false: 1, true: 3}[action.Name == "create" || strings.HasPrefix(action.Path, "/v2/")] {
					if q, possible := w.question(w.catalog.Endpoint(name), action); possible {
						questions = append(questions, q)
					}
				}
			}
		}
	}
	return some(w.dice, questions, count)
}

func (w *World) question(e *catalog.Endpoint, action *catalog.Action) (q rbac.Question, possible bool) {
	q = rbac.Question{User: w.caller(), Type: e.Name, Action: action.Name}
	domain := w.domain()
	if e.Name == "ansible/copy" || e.Name == "pulp_ansible/tags" { // These are outside every domain.
		domain = ""
	}
	if target := evaluator.TargetType(e, action); target == "" {
		q.Domain = domain
	} else if refs := w.targets(target); len(refs) > 0 {
		ref := pick(w.dice, refs)
		q.Object, domain = ref.String(), ref.Domain
	} else {
		return q, false
	}
	w.addParams(&q, e, action, domain)
	return q, true
}

func (w *World) caller() rbac.Caller {
	return pick(w.dice, []rbac.Caller{
		"bob", "carol", "dave", "erin", "bob", "carol", "dave", "erin", "bob", "carol", "dave", "erin", "bob", "carol", "dave", "erin",
		"staffer", "staffer", "root2", rbac.Admin, "gone", rbac.Anonymous, rbac.Anonymous,
	})
}

func (w *World) targets(typ string) []rbac.Ref {
	switch typ {
	case "users":
		return []rbac.Ref{{Type: typ, Name: "dave"}}
	case "roles":
		return []rbac.Ref{{Type: typ, Name: "custom1"}, {Type: typ, Name: "core.task_owner"}}
	case "access_policies":
		return []rbac.Ref{{Type: typ, Name: "groups"}}
	default:
		return w.refs[typ]
	}
}

func (w *World) addParams(q *rbac.Question, e *catalog.Endpoint, action *catalog.Action, domain string) {
	keys := evaluator.Params(e, action)
	// A body names at most one source of content, and a publication's must name one.
	sources := slices.DeleteFunc(slices.Clone(keys), func(key string) bool {
		return key != "repository" && key != "repository_version" && key != "publication"
	})
	var source string
	if len(sources) > 0 && (strings.HasPrefix(e.Name, "publications/") || e.Model == "" || w.percent(75)) {
		source = pick(w.dice, sources)
	}
	for _, param := range q.Params.AllObjects() {
		if param.Key == "content_guard" && e.Plugin == "container" && w.percent(70) { // Pulp refuses every one there.
			continue
		}
		required := slices.Contains(action.Required, param.Key) || strings.HasSuffix(param.Key, "_repository")
		if slices.Contains(keys, param.Key) && (required || param.Key == source || !slices.Contains(sources, param.Key) && w.percent(35)) {
			*param.Value = w.param(e, domain, w.paramTypes(e, action, param.Key))
		}
	}
	switch {
	case action.Name == "first_push" && w.percent(90):
		q.Params.BasePath = w.newImagePath(domain)
	case (action.Name == "create_distribution" || action.Name == "pull" && e.Name == typeCache) && w.percent(30):
		q.Params.BasePath = w.pathUnder(q.Object)
	}
	if action.Name != "create" && action.Name != "upload" {
		return
	}
	q.Params.Labels = action.OwnBody && action.Takes("pulp_labels") && w.percent(30)
	q.Params.Chunked = slices.Contains(keys, "upload") && q.Params.Upload == "" && w.percent(35)
	w.nameNewImage(q, e, domain)
}

// param picks an object for a body to name: now and then one of another domain, or of another plugin.
func (w *World) param(e *catalog.Endpoint, domain string, types []string) string {
	if len(types) == 0 {
		return ""
	}
	if w.percent(4) {
		domain = w.domain()
	}
	if kind, _, _ := strings.Cut(types[0], "/"); e.Model != "" && w.percent(8) {
		types = slices.DeleteFunc(w.types(), func(typ string) bool { return !strings.HasPrefix(typ, kind) })
	}
	return strings.Join(some(w.dice, w.objectsIn(domain, types), 1), "")
}

// nameNewImage gives a name to a new namespace, and a path to a new container distribution.
func (w *World) nameNewImage(q *rbac.Question, e *catalog.Endpoint, domain string) {
	if e.Name == typeNamespace || e.Name == typeImage || e.Name == typeCache {
		q.Params.Name = pick(w.dice, []string{"bob", "carol", "fresh"})
	}
	if e.Name == typeImage || e.Name == typeCache {
		q.Params.BasePath = w.newImagePath(domain)
	}
}
