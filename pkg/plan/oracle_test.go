package plan_test

import (
	"encoding/json"
	"errors"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
)

// oracle finds shifts by brute force: it asks the evaluator every question, of every caller, on both sides.
type oracle struct {
	sites   [2]*evaluator.Site
	callers map[rbac.Caller][2]*evaluator.Subject
	// shifts has a list's objects as questions with Shows.
	shifts map[rbac.Question]plan.Shift
	// allowed has, for each user, the questions that both sides allow.
	allowed map[rbac.Caller][]rbac.Question
}

func askEverything(from, to *rbac.State) *oracle {
	o := &oracle{
		sites:   [2]*evaluator.Site{must(evaluator.New(from)), must(evaluator.New(to))},
		callers: map[rbac.Caller][2]*evaluator.Subject{}, shifts: map[rbac.Question]plan.Shift{}, allowed: map[rbac.Caller][]rbac.Question{},
	}
	for side, site := range o.sites {
		for _, name := range append(site.Usernames(), "") {
			subjects := o.callers[rbac.Caller(name)]
			subjects[side] = must(site.Subject(rbac.Caller(name)))
			o.callers[rbac.Caller(name)] = subjects
		}
	}
	for _, typ := range o.sites[1].Catalog().EndpointNames() {
		for _, q := range o.questionsAbout(typ) {
			o.ask(q)
		}
	}
	return o
}

// refs returns the objects of either side.
func (o *oracle) refs(typ string) []string {
	found := map[string]bool{}
	for _, site := range o.sites {
		for _, object := range site.Objects(typ) {
			found[object.Ref().String()] = true
		}
	}
	return slices.Sorted(maps.Keys(found))
}

func (o *oracle) questionsAbout(typ string) (all []rbac.Question) {
	site := o.sites[1]
	e := site.Catalog().Endpoint(typ)
	for _, action := range site.Actions(typ) {
		some := []rbac.Question{{Action: action.Name, Type: typ}}
		// vary adds a copy of each question so far for each value. Unless the key is optional, the originals go.
		vary := func(optional bool, values []string, set func(*rbac.Question, string)) {
			plain := some
			if !optional {
				some = nil
			}
			for _, q := range plain {
				for _, value := range values {
					varied := q
					set(&varied, value)
					some = append(some, varied)
				}
			}
		}
		target := evaluator.TargetType(e, action)
		if target != "" && !slices.Contains([]string{"users", "roles", "access_policies"}, target) {
			vary(false, o.refs(target), func(q *rbac.Question, ref string) { q.Object = ref })
		}
		if model := site.Catalog().ObjectModel(target); model == nil || !model.InDomain {
			vary(true, without(slices.Clone(site.State().Domains), func(name string) bool { return name == "default" }), func(q *rbac.Question, name string) { q.Domain = name })
		}
		for i, param := range new(rbac.Params).AllObjects() {
			if !slices.Contains(evaluator.Params(e, action), param.Key) {
				continue
			}
			family := map[string]string{"remote": "remotes", "publication": "publications", "upload": "uploads", "content_guard": "contentguards/core/content_redirect"}[param.Key]
			if family == "" {
				family = "repositories"
			}
			vary(true, o.refs(family), func(q *rbac.Question, ref string) { *q.Params.AllObjects()[i].Value = ref })
			some = without(some, func(q rbac.Question) bool { return !wellFormed(q) })
		}
		if strings.HasPrefix(typ, "content/") && action.OwnBody {
			vary(true, []string{""}, func(q *rbac.Question, _ string) { q.Params.Labels = action.Takes("pulp_labels") })
			vary(true, []string{""}, func(q *rbac.Question, _ string) { q.Params.Chunked = action.Takes("upload") && q.Params.Upload == "" })
		}
		if e.Plugin == "container" && (action.Name == "create" || action.Name == "first_push") && !strings.HasPrefix(typ, "re") {
			names := []string{"fresh", "bob"}
			for _, namespace := range site.Objects("pulp_container/namespaces") {
				names = append(names, namespace.Name)
			}
			vary(true, names, func(q *rbac.Question, name string) { q.Params.Name, q.Params.BasePath = name, name+"/unseen" })
		}
		all = append(all, some...)
	}
	return all
}

// wellFormed leaves out what Pulp refuses of anyone: objects of two domains, and two things to serve.
func wellFormed(q rbac.Question) bool {
	domains, served := map[string]bool{}, 0
	if q.Object != "" || q.Domain != "" {
		ref, _ := rbac.ParseRef(q.Object)
		domains[ref.Domain+q.Domain] = true
	}
	for _, param := range q.Params.AllObjects() {
		if ref, err := rbac.ParseRef(*param.Value); err == nil {
			domains[ref.Domain] = true
			if strings.HasPrefix(param.Key, "repository") || param.Key == "publication" {
				served++
			}
		}
	}
	return len(domains) <= 1 && served <= 1
}

func (o *oracle) ask(q rbac.Question) {
	var (
		requests [2]*evaluator.Request
		errs     [2]error
	)
	for side, site := range o.sites {
		if requests[side], errs[side] = site.Request(q); side == 0 && errors.As(errs[0], new(*rbac.InvalidError)) {
			return
		}
	}
	for caller, subjects := range o.callers {
		verdicts := [2]rbac.Verdict{rbac.Deny, rbac.Deny}
		var visible [2][]string
		for side, subject := range subjects {
			switch _, unknown := errors.AsType[*rbac.CannotTellError](errs[side]); {
			case subject == nil:
			case unknown:
				verdicts[side] = rbac.Unknown
			case errs[side] == nil:
				if verdicts[side] = requests[side].Decide(subject).Verdict; q.Action == "list" && verdicts[side] == rbac.Allow {
					visible[side] = requests[side].Answer(subject).Visible
				}
			}
		}
		if q.User = caller; verdicts[0] != verdicts[1] {
			o.shifts[q] = shiftBetween[verdicts]
		} else if verdicts[0] == rbac.Allow {
			if q.Action != "list" && q.Action != "retrieve" {
				o.allowed[caller] = append(o.allowed[caller], q)
			}
			o.compareLists(q, visible)
		}
	}
}

var shiftBetween = map[[2]rbac.Verdict]plan.Shift{
	{rbac.Deny, rbac.Allow}: plan.Gained, {rbac.Deny, rbac.Unknown}: plan.MaybeGained, {rbac.Unknown, rbac.Allow}: plan.MaybeGained,
	{rbac.Allow, rbac.Deny}: plan.Lost, {rbac.Allow, rbac.Unknown}: plan.MaybeLost, {rbac.Unknown, rbac.Deny}: plan.MaybeLost,
}

func (o *oracle) compareLists(q rbac.Question, visible [2][]string) {
	for side, shift := range []plan.Shift{plan.Lost, plan.Gained} {
		for _, q.Shows = range visible[side] {
			if !slices.Contains(visible[1-side], q.Shows) {
				o.shifts[q] = shift
			}
		}
	}
}

func (o *oracle) gains() (gains []rbac.Question) {
	for q, shift := range o.shifts {
		if shift == plan.Gained || shift == plan.MaybeGained {
			gains = append(gains, q)
		}
	}
	return gains
}

// afterCreating returns both states after the user has made an object of each type that both sides let them make,
// in each domain.
func (o *oracle) afterCreating(dice *rand.Rand, user rbac.Caller) (from, to *rbac.State) {
	states := [2]*rbac.State{new(*o.sites[0].State()), new(*o.sites[1].State())}
	c := o.sites[1].Catalog()
	var made []rbac.Object
	// Each comes after those that it can link to.
	for _, family := range []string{"domains", "contentguards", "pulp_container", "repositories", "remotes", "acs", "publications", "content/", "distributions", "uploads", "groups", "task-groups", "tasks"} {
		for _, typ := range c.ObjectTypes() {
			for _, domain := range append([]string{""}, states[0].Domains[min(1, len(states[0].Domains)):min(2, len(states[0].Domains))]...) {
				if !strings.HasPrefix(typ, family) || domain != "" && !c.ObjectModel(typ).InDomain || !o.mayCreate(user, typ) {
					continue
				}
				object := rbac.Object{Type: typ, Domain: domain, Name: "made-" + strings.NewReplacer("/", "-", "_", "-").Replace(typ)}
				if o.link(dice, &object, made) && o.create(states, object, user) {
					made = append(made, object)
				}
			}
		}
	}
	return states[0], states[1]
}

func (o *oracle) mayCreate(user rbac.Caller, typ string) bool {
	c := o.sites[1].Catalog()
	if typ == "domains" && len(o.sites[0].State().Domains) == 0 || typ == "distributions/core/artifacts" {
		return false
	}
	return slices.ContainsFunc(o.allowed[user], func(q rbac.Question) bool {
		action := c.Endpoint(q.Type).Action(q.Action)
		pushes := q.Action == "first_push" || q.Action == "create_distribution"
		return q.Type == typ && q.Action == "create" || strings.HasPrefix(typ, "task") && action != nil && action.StartsTask ||
			pushes && (typ == "repositories/container/container" || typ == "distributions/container/container")
	})
}

// link reports false when the object lacks what it must link to.
func (o *oracle) link(dice *rand.Rand, object *rbac.Object, made []rbac.Object) bool {
	plugin := o.sites[1].Catalog().Endpoint(object.Type).Plugin
	pick := func(prefix string, percent int) string {
		var choices []string
		for _, other := range slices.Concat(o.sites[0].State().Objects, made, made) {
			_, err := o.sites[1].Object(other.Ref().String())
			if strings.HasPrefix(other.Type, prefix) && other.Domain == object.Domain && (err == nil || strings.HasPrefix(other.Name, "made-")) &&
				(prefix != "pulp_container/namespaces" || !strings.Contains(other.Name, "/")) {
				choices = append(choices, other.Ref().String())
			}
		}
		if dice.IntN(100) >= percent {
			return ""
		}
		return *anyOf(dice, choices)
	}
	switch family, _, _ := strings.Cut(object.Type, "/"); {
	case family == "publications":
		object.Repository = pick("repositories/"+plugin, 100)
		return object.Repository != ""
	case family == "content":
		if ref := pick("repositories/"+plugin, 80); ref != "" {
			object.Repositories = []string{ref}
		}
	case family == "distributions" && plugin == "container":
		object.Namespace, object.Private = pick("pulp_container/namespaces", 100), dice.IntN(2) == 0
		if !strings.HasSuffix(object.Type, "pull-through") {
			object.Repository = pick("repositories/container", 70)
		}
		return object.Namespace != ""
	case family == "distributions":
		object.Repository, object.ContentGuard = pick("repositories/"+plugin, 70), pick("contentguards/core/rbac", 70)
	case family == "tasks":
		object.TaskGroup = pick("task-groups", 70)
	}
	return true
}

// create adds the object to both states, with the roles that each one's hooks give. It makes nothing where a hook is broken.
func (o *oracle) create(states [2]*rbac.State, object rbac.Object, user rbac.Caller) bool {
	var given [2][]rbac.Assignment
	for side, site := range o.sites {
		var works bool
		if given[side], works = runHooks(site, object, string(user)); !works {
			return false
		}
	}
	for side, state := range states {
		switch object.Type {
		case "groups":
			state.Groups = append(slices.Clip(state.Groups), rbac.Group{Name: object.Name, ID: 99})
		case "domains":
			state.Domains = append(slices.Clip(state.Domains), object.Name)
		default:
			state.Objects = append(slices.Clip(state.Objects), object)
		}
		state.Assignments = append(slices.Clip(state.Assignments), given[side]...)
	}
	return true
}

func runHooks(site *evaluator.Site, object rbac.Object, creator string) (given []rbac.Assignment, works bool) {
	policy, _ := site.Catalog().PolicyIn(site.State(), object.Type)
	var hooks []struct {
		Function   string
		Parameters map[string]json.RawMessage
	}
	if !site.Catalog().ObjectModel(object.Type).RunsHooks || policy.CreationHooks == nil {
		return nil, true
	}
	if json.Unmarshal(policy.CreationHooks, &hooks) != nil {
		return nil, false
	}
	list := func(raw json.RawMessage) (names []string) {
		if json.Unmarshal(raw, &names) != nil && json.Unmarshal([]byte("["+string(raw)+"]"), &names) != nil {
			return []string{"?"}
		}
		return names
	}
	for _, hook := range hooks {
		var holders []rbac.Assignment
		switch {
		case hook.Function == "add_roles_for_object_creator" && len(hook.Parameters) == 1:
			holders = []rbac.Assignment{{User: creator}}
		case hook.Function == "add_roles_for_users" && len(hook.Parameters) == 2 && hook.Parameters["users"] != nil:
			for _, name := range list(hook.Parameters["users"]) {
				holders = append(holders, rbac.Assignment{User: name})
			}
		case hook.Function == "add_roles_for_groups" && len(hook.Parameters) == 2 && hook.Parameters["groups"] != nil:
			for _, name := range list(hook.Parameters["groups"]) {
				holders = append(holders, rbac.Assignment{Group: name})
			}
		default:
			return nil, false
		}
		for _, a := range holders {
			for _, a.Role = range list(hook.Parameters["roles"]) {
				a.Object = object.Ref().String()
				exists := slices.Contains(site.Usernames(), a.User) || slices.Contains(site.GroupNames(), a.Group)
				if role := site.Role(a.Role); !exists || role == nil || !site.Fits(role, a) {
					return nil, false
				}
				given = append(given, a)
			}
		}
	}
	return given, true
}
