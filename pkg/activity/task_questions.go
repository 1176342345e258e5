package activity

import (
	"cmp"
	"net/http"
	"reflect"
	"slices"
	"strings"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/bodies"
	"pulp-rbac/pkg/internal/plugins"
	"pulp-rbac/pkg/rbac"
)

// taskReader finds the requests that started tasks.
type taskReader struct {
	*interpreter
	requests plugins.Tasks
	// serving has the distributions of each repository.
	serving map[string][]*rbac.Object
	// sameRules keeps the results of [taskReader.haveSameRules].
	sameRules map[[4]string]bool
}

// origin is a request that may have started a task.
type origin struct {
	question  rbac.Question
	unknown   Unknowns
	otherForm bool
}

func newTaskReader(r *interpreter) *taskReader {
	reader := &taskReader{interpreter: r, requests: plugins.AllTasks(), serving: map[string][]*rbac.Object{}, sameRules: map[[4]string]bool{}}
	objects := r.site.State().Objects
	for i := range objects {
		if o := &objects[i]; strings.HasPrefix(o.Type, "distributions/") {
			repository := cmp.Or(o.Repository, o.Serves)
			reader.serving[repository] = append(reader.serving[repository], o)
		}
	}
	return reader
}

// readTask sets an event's question, and what is unknown of it. The question is known only if there is one request
// that can have started the task. It reports false for a task that no request started.
func (r *taskReader) readTask(task *backend.Task, t *taskEvent) bool {
	requests, known := r.requests[task.Name]
	if known && len(requests) == 0 || task.User == "" && plugins.MayBeScheduled(task.Name) {
		return false
	}
	all := r.resourcesOf(task)
	for _, request := range requests {
		t.origins = append(t.origins, r.originsOf(task, all, request)...)
	}
	t.Unknown = unknownRequest
	if len(t.origins) == 0 {
		return true
	}
	first := t.origins[0].question
	for _, other := range t.origins[1:] {
		if !other.otherForm || other.question.Object != first.Object || !r.haveSameRules(first, other.question) {
			return true
		}
	}
	t.Question, t.Unknown = first, t.origins[0].unknown
	return true
}

// originsOf returns a request once for each object that it may have been about.
func (r *taskReader) originsOf(task *backend.Task, all resources, request plugins.TaskRequest) (origins []origin) {
	e := r.site.Catalog().Endpoint(all.typeFor(request))
	if e == nil {
		return nil
	}
	q := rbac.Question{Type: e.Name, Action: request.Action, Domain: task.Domain}
	action := e.Action(request.Action)
	if action == nil && request.Type == e.Name && plugins.TypeOf(e.Name).FoundByPath {
		return r.registryOrigins(task, all, q)
	}
	if action == nil || !action.StartsTask || !fitsSource(e, action, all) {
		return nil
	}
	target := evaluator.TargetType(e, action)
	objects := withSharing(all.in(target), request.OnShared)
	switch {
	case target == "":
		objects = []resource{{}}
	case plugins.IsClientAPI(e) && strings.HasPrefix(target, "distributions/"):
		for _, o := range r.distributionsOf(task, all, target) {
			objects = append(objects, resource{reference: o.Ref().String()})
		}
	case len(objects) == 0 && action.Method == http.MethodPost: // An edit or a deletion never shares its object.
		objects = all.in(target)
	}
	for _, o := range objects {
		event := Event{Question: q, Unknown: Unknowns("").with(r.keysOfBody(&q)...)}
		event.Question.Object = o.reference
		if o.gone {
			event.Unknown = event.Unknown.with(unknownObject)
		} else if o.reference != "" && r.isInDomain(target) {
			event.Question.Domain = ""
		}
		addLockedParams(&event, all)
		origins = append(origins, origin{event.Question, event.Unknown, request.OtherForm})
	}
	return origins
}

// fitsSource tells a copy between repositories, which locks its source, from the other actions that share its task.
func fitsSource(e *catalog.Endpoint, action *catalog.Action, all resources) bool {
	copies := plugins.TypeOf(e.Name).CopyActions
	return len(copies) == 0 || slices.Contains(copies, action.Name) == (len(withSharing(all.in("repositories"), true)) > 0)
}

// distributionsOf returns those of a type that serve a locked repository, and that were there at the time.
func (r *taskReader) distributionsOf(task *backend.Task, all resources, typ string) (found []*rbac.Object) {
	for _, repository := range all.in("repositories") {
		for _, o := range r.serving[repository.reference] {
			if o.Type == typ && !madeAfter(o, task.Created) {
				found = append(found, o)
			}
		}
	}
	return found
}

// registryOrigins asks by the image's path, as a line of a log does. Only a pull fills a cache, and only a push any other image.
func (r *taskReader) registryOrigins(task *backend.Task, all resources, q rbac.Question) (origins []origin) {
	for _, o := range r.distributionsOf(task, all, q.Type) {
		if (o.PullThrough != "") == (q.Action == "pull") {
			q.Params.BasePath = cmp.Or(o.BasePath, o.Name)
			origins = append(origins, origin{question: q})
		}
	}
	return origins
}

// addLockedParams puts into the body the objects that a task locked because the body named them.
// A parameter stays unknown where it named several, or one that is gone. So does a remote, since a sync that names
// none locks the repository's own.
func addLockedParams(e *Event, all resources) {
	q := &e.Question
	isUpload := strings.HasPrefix(q.Type, "content/")
	repositories := all.in("repositories")
	shown := map[string][]resource{}
	switch {
	case q.Action == "sync":
		shown["remote"] = all.in("remotes")
	case isUpload, strings.HasPrefix(q.Type, "publications/"), plugins.TypeOf(q.Type).TakesRepository:
		shown["repository"], shown["upload"] = repositories, all.in(rbac.TypeUploads)
	default:
		shown["source_repository"] = withSharing(slices.Clone(repositories), true)
		shown["dest_repository"] = withSharing(repositories, false)
	}
	for key, objects := range shown {
		switch {
		case !e.Unknown.has(key):
		case len(objects) == 1 && (objects[0].gone || key == "remote"):
			bodies.Choice{Key: key, Value: objects[0].reference}.AddTo(&q.Params)
		case len(objects) == 1:
			setParam(e, key, objects[0].reference)
		case len(objects) == 0 && isUpload:
			e.Unknown = e.Unknown.without(key)
		}
	}
}

// haveSameRules reports whether the site's policies say the same of two requests.
func (r *taskReader) haveSameRules(a, b rbac.Question) bool {
	key := [4]string{a.Type, a.Action, b.Type, b.Action}
	same, known := r.sameRules[key]
	if !known {
		same = reflect.DeepEqual(r.rulesOf(a), r.rulesOf(b))
		r.sameRules[key] = same
	}
	return same
}

// rulesOf returns the statements that cover a request, less their lists of actions.
func (r *taskReader) rulesOf(q rbac.Question) (rules []rbac.Statement) {
	action := r.site.Catalog().Endpoint(q.Type).Action(q.Action)
	policy, _ := r.site.PolicyInForce(q.Type)
	statements, _ := rbac.ParseStatements(policy.Statements) // Those that cannot be read refuse both.
	for _, statement := range statements {
		if evaluator.Covers(statement.Action.Items, action) {
			statement.Action = rbac.Words{}
			rules = append(rules, statement)
		}
	}
	return rules
}
