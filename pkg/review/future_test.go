package review_test

import (
	"cmp"
	"fmt"
	"iter"
	"slices"
	"strings"

	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/review"
)

// A claim about what is still to come cannot be asked as it stands. So this file looks for new objects that bear it
// out, makes them in a copy of the site, and asks there.

// unusedName is that of the new domain, and of whatever a request makes.
const unusedName = "to-come"

// newObject is made by the user in question if own, and else by somebody else.
type newObject struct {
	rbac.Object
	own bool
}

// scenario is an object, and the new objects that it takes: itself if it is new, and those linked with it.
type scenario struct {
	topic rbac.Object
	made  []newObject
	on    review.On
}

// trial is a question of a user, which can be asked once some objects are made.
type trial struct {
	user     rbac.User
	question rbac.Question
	made     []newObject
}

// futureCheck looks for a trial for each claim: one that a site allows and, for a gain or a loss, that another denies.
type futureCheck struct {
	allowing, denying *reviewedSite
	checked           map[string]int

	names     int
	scenarios map[scenarioKey][]scenario
	requests  map[string][]rbac.Question
	sites     map[string]*evaluator.Site
}

type scenarioKey struct {
	typ, domain string
	download    bool
}

func newFutureCheck(allowing, denying *reviewedSite, checked map[string]int) *futureCheck {
	return &futureCheck{
		allowing: allowing, denying: denying, checked: checked,
		scenarios: map[scenarioKey][]scenario{}, requests: map[string][]rbac.Question{}, sites: map[string]*evaluator.Site{},
	}
}

// add takes the claims of an ability that need something new, and passes over the others.
func (f *futureCheck) add(user rbac.User, a review.Ability) {
	for i, action := range a.Actions {
		var example rbac.Question
		if len(a.Examples) > 0 {
			example = a.Examples[i]
		}
		kind := string(a.On)
		switch {
		case a.Domain == rbac.NewName:
			kind = "new domain"
		case example.Future && (a.On == review.OnObjects || a.On == review.OnType):
			kind = "new in the body"
		case a.On == review.OnObjects || a.On == review.OnType:
			continue
		}
		for _, on := range slices.Concat(a.Objects, a.Types) {
			f.checked[kind]++
			if !f.anyHolds(f.trialsOf(user, a, on, action, example)) {
				f.allowing.t.Errorf("nothing new bears out %q for %q on %s %s in %q (%s): %+v", action, user.Username, a.On, on, a.Domain, a.Proviso, example)
			}
		}
	}
}

func (f *futureCheck) anyHolds(trials iter.Seq[trial]) bool {
	for each := range trials {
		if f.decide(f.allowing, each) == rbac.Allow && (f.denying == nil || f.decide(f.denying, each) == rbac.Deny) {
			return true
		}
	}
	return false
}

// decide asks a trial's question of the site with the trial's objects.
func (f *futureCheck) decide(s *reviewedSite, each trial) rbac.Verdict {
	key := fmt.Sprintf("%p %s", s, each.user.Username)
	for _, o := range each.made {
		key += " " + o.Name
	}
	if f.sites[key] == nil {
		f.sites[key] = siteOf(s.t, s.stateFor(each))
	}
	decision, _ := f.sites[key].Decide(each.question) // A question that makes no sense has no verdict.
	return decision.Verdict
}

// stateFor returns the site with a new domain, and the trials' users and objects with the roles that the hooks give.
func (s *reviewedSite) stateFor(trials ...trial) *rbac.State {
	state := *s.state
	state.Users, state.Groups, state.Domains = slices.Clip(state.Users), slices.Clip(state.Groups), slices.Clip(state.Domains)
	state.Objects, state.Assignments = slices.Clip(state.Objects), slices.Clip(state.Assignments)
	if len(state.Domains) > 0 {
		state.Domains = append(state.Domains, unusedName)
	}
	made, given := map[rbac.Ref]bool{}, map[rbac.Assignment]bool{}
	for _, each := range trials {
		name := each.user.Username
		if name != "" && name != rbac.Admin && !slices.ContainsFunc(state.Users, func(u rbac.User) bool { return u.Username == name }) {
			state.Users = append(state.Users, each.user)
		}
		for _, o := range each.made {
			switch {
			case made[o.Ref()]:
			case o.Type == rbac.TypeGroups:
				state.Groups = append(state.Groups, rbac.Group{Name: o.Name})
			case o.Type == rbac.TypeDomains:
				state.Domains = append(state.Domains, o.Name)
			default:
				state.Objects = append(state.Objects, o.Object)
			}
			made[o.Ref()] = true
			if name == "" {
				continue
			}
			for _, role := range s.site.Creation(o.Type, s.site.Imagine(each.user), o.own).Roles {
				if a := (rbac.Assignment{User: name, Role: role, Object: o.Ref().String()}); !given[a] {
					given[a], state.Assignments = true, append(state.Assignments, a)
				}
			}
		}
	}
	return &state
}

// trialsOf yields what one action of an ability may stand for, the simplest first.
func (f *futureCheck) trialsOf(user rbac.User, a review.Ability, on, action string, example rbac.Question) iter.Seq[trial] {
	domain := strings.ReplaceAll(a.Domain, rbac.NewName, unusedName)
	return func(yield func(trial) bool) {
		for _, s := range f.topicsOf(a.On, on, domain, action) {
			for _, q := range f.requestsFor(s.topic, on, action, example) {
				q.User, q.Domain = rbac.Caller(user.Username), domain
				for _, each := range f.withBodies(trial{user, q, s.made}, a.Proviso, example.Params, cmp.Or(domain, s.topic.Domain)) {
					if !yield(each) {
						return
					}
				}
			}
		}
	}
}

func (f *futureCheck) topicsOf(kind review.On, on, domain, action string) []scenario {
	switch kind {
	case review.OnType:
		return []scenario{{}}
	case review.OnObjects:
		o, err := f.allowing.site.Object(on)
		if err != nil {
			f.allowing.t.Fatal(err)
		}
		return f.withLinking([]scenario{{topic: *o}})
	default:
		all := f.withLinking(f.newScenarios(scenarioKey{on, domain, action == evaluator.ActionDownload}))
		return slices.DeleteFunc(all, func(s scenario) bool { return s.on != kind })
	}
}

// withLinking adds each scenario again with each new object through which its topic can be seen.
func (f *futureCheck) withLinking(bases []scenario) []scenario {
	all := slices.Clone(bases)
	for _, base := range bases {
		linking := evaluator.SeenThrough(base.topic.Type)
		if linking == "" {
			continue
		}
		for _, from := range f.newScenarios(scenarioKey{typ: linking, domain: base.topic.Domain}) {
			if from.topic.Repository == "" {
				from = f.linked(from, scenario{topic: base.topic})
				all = append(all, scenario{base.topic, slices.Concat(base.made, from.made), special(base.on)})
			}
		}
	}
	return all
}

// special is for an object that is not made in the plainest way.
func special(on review.On) review.On {
	if on == review.OnNew {
		return review.OnSomeNew
	}
	return on
}

// newScenarios returns each way to make an object: by whom, whether private, and linked to what.
func (f *futureCheck) newScenarios(key scenarioKey) []scenario {
	c := f.allowing.site.Catalog()
	if model := c.ObjectModel(key.typ); model == nil {
		return nil
	} else if !model.InDomain {
		key.domain = ""
	}
	if known := f.scenarios[key]; known != nil {
		return known
	}
	variety, bare := evaluator.VarietyOf(c, key.typ, key.download), rbac.Object{Type: key.typ, Domain: key.domain}
	all := []scenario{f.named(bare, nil, review.OnNew), f.named(bare, nil, review.OnOwnNew)}
	bare.Private = true
	if variety.CanBePrivate {
		all = append(all, f.named(bare, nil, review.OnSomeNew), f.named(bare, nil, review.OnOwnNew))
	}
	for _, link := range variety.Links {
		bases := all
		if link.Required {
			all = nil
		}
		for _, typ := range link.Types {
			targets := f.newScenarios(scenarioKey{typ: typ, domain: key.domain})
			for _, o := range f.allowing.site.Objects(typ) {
				if o.Domain == key.domain {
					targets = append(slices.Clip(targets), scenario{topic: *o})
				}
			}
			if strings.HasPrefix(key.typ, "content/") {
				targets = f.withLinking(targets)
			}
			for _, target := range targets {
				for _, base := range bases {
					all = append(all, f.linked(base, target))
				}
			}
		}
	}
	f.scenarios[key] = all
	return all
}

// named gives a new object a name that no other has.
func (f *futureCheck) named(o rbac.Object, others []newObject, on review.On) scenario {
	f.names++
	name := fmt.Sprint("new-", f.names)
	if !f.allowing.site.Catalog().ObjectModel(o.Type).Named {
		name = rbac.DerivedID(name)
	}
	if o.BasePath != "" {
		o.BasePath = strings.TrimSuffix(o.BasePath, o.Name) + name
	}
	o.Name = name
	return scenario{o, append([]newObject{{Object: o, own: on == review.OnOwnNew}}, others...), on}
}

// linked returns another new object like the base's, which links to the target's.
func (f *futureCheck) linked(base, target scenario) scenario {
	if target.on != review.OnNew || target.topic.Type == rbac.TypeRBACGuards {
		base.on = special(base.on)
	}
	evaluator.Attach(&base.topic, &target.topic)
	return f.named(base.topic, slices.Concat(base.made[1:], target.made), base.on)
}

// requestsFor returns the requests about an object, or with none about a type, that a report gives one name.
func (f *futureCheck) requestsFor(topic rbac.Object, on, action string, example rbac.Question) (requests []rbac.Question) {
	ref := topic.Ref().String()
	switch {
	case topic.Type == "":
		return []rbac.Question{{Action: action, Type: on}}
	case example.Shows != "":
		return []rbac.Question{{Action: action, Type: example.Type, Shows: ref}, {Action: action, Type: topic.Type, Shows: ref}}
	case example.Params.RepositoryVersion != "" && action == example.Type+":"+example.Action:
		return []rbac.Question{{Action: example.Action, Type: example.Type, Params: rbac.Params{RepositoryVersion: ref}}}
	}
	if f.requests[topic.Type] == nil {
		site := f.allowing.site.WithObjects([]*rbac.Object{&topic})
		f.requests[topic.Type] = slices.Collect(audit.Questions(site, audit.Filter{Object: ref}))
	}
	for _, q := range f.requests[topic.Type] {
		if f.allowing.claimOf(q).action != action {
			continue
		}
		for _, field := range []*string{&q.Object, &q.Params.Repository, &q.Params.SourceRepository, &q.Params.DestRepository} {
			if *field != "" {
				*field = ref
			}
		}
		requests = append(requests, q)
	}
	return requests
}

// withBodies fills a request's body as the proviso says, with each new object that can stand for "a new" one.
func (f *futureCheck) withBodies(plain trial, proviso string, body rbac.Params, domain string) []trial {
	names := strings.NewReplacer(rbac.OwnName, plain.user.Username, rbac.NewName, unusedName)
	params := &plain.question.Params
	params.Chunked, params.Labels, params.Name, params.BasePath = body.Chunked, body.Labels, names.Replace(body.Name), names.Replace(body.BasePath)
	all := []trial{plain}
	for i, param := range body.AllObjects() {
		ref, err := rbac.ParseRef(*param.Value)
		noun := strings.ReplaceAll(param.Key, "_", " ")
		var choices []scenario
		switch {
		case err != nil:
			continue
		case ref.Name == rbac.NewName && strings.Contains(proviso, "a new "+noun):
			family, _, _ := strings.Cut(ref.Type, "/")
			for _, typ := range append([]string{ref.Type}, f.allowing.site.Catalog().Endpoint(family).Members...) {
				choices = append(choices, f.newScenarios(scenarioKey{typ: typ, domain: domain})...)
			}
		case ref.Name != rbac.NewName && (strings.Contains(proviso, "naming "+noun) || strings.Contains(proviso, "and "+noun)):
			choices = []scenario{{topic: rbac.Object{Type: ref.Type, Domain: ref.Domain, Name: ref.Name}}}
		default:
			continue
		}
		var longer []trial
		for _, choice := range choices {
			for _, each := range all {
				*each.question.Params.AllObjects()[i].Value, each.made = choice.topic.Ref().String(), slices.Concat(each.made, choice.made)
				longer = append(longer, each)
			}
		}
		all = longer
	}
	if strings.HasPrefix(body.BasePath, rbac.NewName+"/") { // Its first part may be a new object's name, too.
		owner := evaluator.PathOwner(f.allowing.site.Catalog().Endpoint(plain.question.Type), f.allowing.action(plain.question))
		for _, each := range slices.Clone(all) {
			for _, s := range f.newScenarios(scenarioKey{typ: owner, domain: domain}) {
				under := trial{each.user, each.question, slices.Concat(each.made, s.made)}
				under.question.Params.BasePath = s.topic.Name + "/" + unusedName
				all = append(all, under)
			}
		}
	}
	return all
}
