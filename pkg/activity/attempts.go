package activity

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/bodies"
	"pulp-rbac/pkg/internal/clients"
	"pulp-rbac/pkg/internal/plugins"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

// attempt is one request that some events may have been, or a step of the client that sent it.
type attempt struct {
	// question has no user. imagined stand for the objects in it that the site lacks, or on which the caller has no role.
	question rbac.Question
	imagined []rbac.Object
	// link is the object that the first of those links to, if any.
	link string
	// own are those among them that the caller made.
	own  []rbac.Object
	step *clients.Step
	// requests has it for each site that it was asked of. It is nil where the site lacks what it names.
	requests map[*evaluator.Site]*evaluator.Request
	// steps are worked out when they are first needed.
	steps []*attempt
}

func (a *attempt) on(site *evaluator.Site) *evaluator.Request {
	request, known := a.requests[site]
	if !known {
		var err error
		if a.step != nil {
			request, err = a.step.Request(site)
		} else {
			request, err = site.RequestAmong(a.question, a.imagined...)
		}
		if err != nil {
			request = nil
		}
		a.requests[site] = request
	}
	return request
}

// watch denies where the site lacks the request's objects, or the subject, which is then nil.
func (a *attempt) watch(site *evaluator.Site, subject *evaluator.Subject) (rbac.Verdict, []rbac.Assignment) {
	request := a.on(site)
	if request == nil || subject == nil {
		return rbac.Deny, nil
	}
	for _, made := range a.own {
		subject = subject.AsCreatorOf(made)
	}
	decision, lookups := request.Watch(subject)
	return decision.Verdict, lookups.Used
}

func (a *attempt) verdict(site *evaluator.Site, subject *evaluator.Subject) rbac.Verdict {
	verdict, _ := a.watch(site, subject)
	return verdict
}

// attempts finds the requests that events may have been, on the site as it is. Users share those that are equal.
type attempts struct {
	site  *evaluator.Site
	known map[attemptKey]*attempt
}

// ownObject is the name of one that stands for an object which the caller made.
const ownObject = "(their own)"

// attemptKey has the object that an unknown one links to.
type attemptKey struct {
	question rbac.Question
	link     string
}

func newAttempts(site *evaluator.Site) *attempts {
	return &attempts{site: site, known: map[attemptKey]*attempt{}}
}

// intern takes the objects that the question may name, and keeps those that it does.
func (s *attempts) intern(q rbac.Question, link string, imagined []*rbac.Object) *attempt {
	q.User = ""
	key := attemptKey{q, link}
	if s.known[key] == nil {
		a := &attempt{question: q, link: link, requests: map[*evaluator.Site]*evaluator.Request{}}
		named := []string{q.Object}
		for _, param := range q.Params.AllObjects() {
			named = append(named, *param.Value)
		}
		for _, o := range imagined {
			isPath := strings.HasPrefix(q.Params.BasePath, o.Name+"/") && slices.Contains(vocabulary.Namespaces(), o.Type)
			isNew := !slices.ContainsFunc(a.imagined, func(other rbac.Object) bool { return other.Ref() == o.Ref() })
			if isNew && (isPath || slices.Contains(named, o.Ref().String())) {
				a.imagined = append(a.imagined, *o)
				if o.Name == ownObject {
					a.own = append(a.own, *o)
				}
			}
		}
		s.known[key] = a
	}
	return s.known[key]
}

// isExact reports whether an event can have been only one request, whoever sent it.
func (k *kind) isExact() bool { return k.unknown.without(unknownUser, unknownSent, unknownShown) == "" }

// of returns every request that events of one kind may have been, if the subject sent them. One of them it was.
func (s *attempts) of(k *kind, subject *evaluator.Subject) (all []*attempt) {
	q := k.question
	switch {
	case k.unknown.has(unknownRequest):
		return nil
	case k.isExact():
		return []*attempt{s.intern(q, "", nil)}
	case !k.unknown.has(unknownObject):
		return s.withEachBody(q, k.unknown, subject, nil)
	}
	q.Type = cmp.Or(q.Type, names.UsualType(s.site.Catalog(), "distributions", s.anyDownloadPlugin()))
	if k.unknown.has(unknownShown) {
		q.Action = "retrieve"
	}
	other := s.otherObject(q)
	if other == nil || k.followUp && !s.site.Catalog().ObjectModel(other.Type).Named { // The client's steps cover those with no names.
		return nil
	}
	if k.followUp {
		other.Name = ownObject
	}
	q.Object = other.Ref().String()
	if s.site.Catalog().ObjectModel(other.Type).InDomain {
		q.Domain = ""
	}
	all = s.withEachBody(q, k.unknown, subject, other)
	// Access to content, a publication or a download comes through what it links to.
	isDownload := q.Action == evaluator.ActionDownload && other.Type == q.Type
	for _, link := range evaluator.VarietyOf(s.site.Catalog(), other.Type, isDownload).Links {
		for _, typ := range link.Types {
			for _, held := range bodies.HeldObjects(s.site, subject, typ, other.Domain, false) {
				linked := *other
				evaluator.Attach(&linked, held)
				all = append(all, s.intern(q, held.Ref().String(), []*rbac.Object{&linked}))
			}
		}
	}
	return all
}

// anyDownloadPlugin returns one whose distributions the content app serves. Their guards all work alike.
func (s *attempts) anyDownloadPlugin() string {
	c := s.site.Catalog()
	for _, typ := range names.ObjectTypes(c, "distributions") {
		if plugin := c.Endpoint(typ).Plugin; !vocabulary.HasRegistry(plugin) && typ == vocabulary.UsualType(plugin, "distributions") {
			return plugin
		}
	}
	return vocabulary.DefaultPlugin
}

// otherObject returns an object to stand for the question's own, on which nobody has a role. It is nil for a user, a role or a policy.
func (s *attempts) otherObject(q rbac.Question) *rbac.Object {
	c := s.site.Catalog()
	e := c.Endpoint(q.Type)
	if e == nil {
		return nil
	}
	typ := q.Type
	if action := e.Action(q.Action); action != nil {
		typ = evaluator.TargetType(e, action)
	}
	model := c.ObjectModel(typ)
	if model == nil || names.IsRecord(typ) {
		return nil
	}
	o := &rbac.Object{Type: typ, Name: bodies.Other, Private: true}
	if model.InDomain {
		o.Domain = q.Domain
	}
	return o
}

// withEachBody varies the parameters that are unknown.
func (s *attempts) withEachBody(q rbac.Question, unknown Unknowns, subject *evaluator.Subject, other *rbac.Object) (all []*attempt) {
	var open []string
	// A parameter that is set and unknown was that object or none. One that names an object which is gone is open.
	for _, param := range q.Params.AllObjects() {
		if unknown.has(param.Key) && s.site.Lookup(*param.Value) == nil {
			*param.Value = ""
		}
	}
	bare := q
	for _, key := range bodies.Keys(s.site.Catalog(), q) {
		params := bare.Params.AllObjects()
		at := slices.IndexFunc(params[:], func(p rbac.ObjectParam) bool { return p.Key == key })
		switch {
		case !unknown.has(key):
		case at >= 0 && *params[at].Value != "":
			*params[at].Value = ""
		default:
			open = append(open, key)
		}
	}
	inDomain := q
	ref, _ := rbac.ParseRef(cmp.Or(q.Object, q.Params.Repository))
	inDomain.Domain = cmp.Or(q.Domain, ref.Domain)
	parts, imagined := bodies.Parts(s.site, inDomain, open, subject, false)
	if other != nil {
		imagined = append([]*rbac.Object{other}, imagined...)
	}
	for _, base := range slices.Compact([]rbac.Question{bare, q}) {
		for _, body := range bodies.Combine(parts) {
			each := base
			for part, choice := range body.Choices {
				parts[part][choice].AddTo(&each.Params)
			}
			all = append(all, s.intern(each, "", imagined))
		}
	}
	return all
}

// stepsOf returns the other requests that the usual client makes around an attempt. Those that it can avoid are in a
// log if it made them.
func (s *attempts) stepsOf(a *attempt, withAvoidable bool) []*attempt {
	if request := a.on(s.site); a.steps == nil && request != nil && a.imagined == nil {
		a.steps = []*attempt{}
		for _, step := range clients.Steps(s.site, request) {
			if !step.Anonymous {
				each := &attempt{question: step.Question, step: &step, requests: map[*evaluator.Site]*evaluator.Request{}}
				if step.Created {
					each.own = step.Imagined
				}
				a.steps = append(a.steps, each)
			}
		}
	}
	if at := slices.IndexFunc(a.steps, func(each *attempt) bool { return each.step.Avoid != "" }); at >= 0 && !withAvoidable {
		return a.steps[:at] // Those come last.
	}
	return a.steps
}

// firstPushes returns what a push took if it made its image, and its namespace too. The user owns those by now, and
// so needs less to push there again than the job needs for its next image.
func (s *attempts) firstPushes(t *tally) (all []*attempt) {
	q := t.question
	namespaceType := plugins.TypeOf(q.Type).Namespace
	if q.Params.BasePath == "" || namespaceType == "" || q.Action != actionPush {
		return nil
	}
	wasThere := func(typ, name string) bool {
		o := s.site.Lookup(rbac.NewRef(q.Domain, typ, name).String())
		if o == nil {
			return true // The push itself is then a first one.
		}
		made, known := timeOf(o)
		return known && made.Before(t.first.Add(-time.Second))
	}
	namespace, _, _ := strings.Cut(q.Params.BasePath, "/")
	if !wasThere(q.Type, q.Params.BasePath) {
		q.Params.BasePath = namespace + "/" + rbac.NewName
		all = append(all, s.intern(q, "", nil))
		if !wasThere(namespaceType, namespace) {
			q.Params.BasePath = rbac.NewName + "/" + rbac.NewName
			all = append(all, s.intern(q, "", nil))
		}
	}
	return all
}
