package review

import (
	"cmp"
	"iter"
	"slices"
	"strings"

	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/rbac"
)

// Part is what an extract is about: some groups, users and objects together, all of one domain, or the former within the latter.
type Part struct {
	Groups []string `json:"groups,omitempty"`
	Users  []string `json:"users,omitempty"`
	// Objects are canonical references.
	Objects []string `json:"objects,omitempty"`
	Domain  string   `json:"domain,omitempty"`
}

// Extract says what a review of a [Part] may show. The methods of a nil extract allow everything.
//
// It shows everyone's access to the part's objects, which include those that its groups and users can change by a role.
// It shows only their own access to the other objects that their roles reach, and to types.
type Extract struct {
	Part
	site *evaluator.Site
	// insiders are the part's users and groups, and the groups of those users. members are the users of its groups.
	insiders, members map[holder]bool
	// own are the part's objects, and reached the others that an insider's role reaches.
	own, reached map[string]bool
	// requests are those into the part that take a role, now and at an earlier review. named keeps the results of [Extract.namesHolder].
	requests map[*evaluator.Site][]*evaluator.Request
	named    map[holder]bool
	hidden   *strings.Replacer
}

// holder is a user, a group, or with neither anyone.
type holder struct{ user, group string }

// hiddenName stands for the name of what is outside an extract.
const hiddenName = "(hidden)"

func (r *reviewer) newExtract(part Part, since *Since) (*Extract, error) {
	e := &Extract{
		Part: part, site: r.site, insiders: map[holder]bool{}, members: map[holder]bool{},
		own: map[string]bool{}, reached: map[string]bool{}, named: map[holder]bool{}, requests: map[*evaluator.Site][]*evaluator.Request{},
	}
	for _, name := range part.Users {
		user := r.users[rbac.Caller(name)]
		if user == nil {
			return nil, rbac.NotFound(rbac.KindUser, name, r.site.Usernames())
		}
		e.insiders[holder{user: name}] = true
		for _, group := range user.Groups {
			e.insiders[holder{group: group}] = true
		}
	}
	for _, name := range part.Groups {
		if !slices.Contains(r.site.GroupNames(), name) {
			return nil, rbac.NotFound(rbac.KindGroup, name, r.site.GroupNames())
		}
		e.insiders[holder{group: name}] = true
		e.own[refs.Group(name)] = true
	}
	for _, user := range r.users {
		e.members[holder{user: user.Username}] = slices.ContainsFunc(user.Groups, func(name string) bool { return slices.Contains(part.Groups, name) })
	}
	for _, object := range part.Objects {
		e.own[object] = true
	}
	if part.Domain != "" && !slices.Contains(r.state.Domains, part.Domain) && part.Domain != rbac.DefaultDomain {
		return nil, rbac.NotFound(rbac.KindDomain, part.Domain, r.state.Domains)
	}
	sites := []*evaluator.Site{r.site}
	if since != nil { // What has been lost since then belongs in it too.
		sites = append(sites, since.Diff.From)
	}
	for _, site := range sites {
		e.addReach(site)
	}
	for _, site := range sites {
		for q, request := range takingARole(site) {
			if object := audit.Topic(q); e.inDomain(object, q.Domain) && (e.own[object] || e.isDomain()) {
				e.requests[site] = append(e.requests[site], request)
			}
		}
	}
	return e, nil
}

// takingARole yields the plain requests that a signed-in user with no role is not sure to be allowed.
func takingARole(site *evaluator.Site) iter.Seq2[rbac.Question, *evaluator.Request] {
	nobody := site.Imagine(rbac.User{Username: signedIn})
	return func(yield func(rbac.Question, *evaluator.Request) bool) {
		for q := range audit.Questions(site, audit.Filter{}) {
			request, err := site.Request(q)
			if err == nil && !request.Decide(nobody).Allowed() && !yield(q, request) {
				return
			}
		}
	}
}

// subjectOf returns nil for a user whom the site lacks.
func subjectOf(site *evaluator.Site, h holder) *evaluator.Subject {
	if h.group != "" {
		return site.Imagine(memberOf(h.group))
	}
	subject, _ := site.Subject(rbac.Caller(h.user))
	return subject
}

// addReach adds the objects on which the insiders may do more than anyone signed in.
func (e *Extract) addReach(site *evaluator.Site) {
	var subjects []*evaluator.Subject
	for h := range e.insiders {
		if subject := subjectOf(site, h); subject != nil {
			subjects = append(subjects, subject)
		}
	}
	if len(subjects) == 0 {
		return
	}
	for q, request := range takingARole(site) {
		object := audit.Topic(q)
		if object != "" && slices.ContainsFunc(subjects, func(s *evaluator.Subject) bool { return request.Decide(s).Allowed() }) {
			e.reached[object] = true
			e.own[object] = e.own[object] || q.Object != "" && audit.Writes(site, q)
		}
	}
}

// NamesHolder reports whether the extract may name a user or a group: one that belongs to the part, or reaches into it.
// With neither, it is true.
func (e *Extract) NamesHolder(user, group string) bool {
	return e == nil || user+group == "" || e.namesHolder(holder{user, group})
}

func (e *Extract) namesHolder(h holder) bool {
	named, known := e.named[h]
	if !known {
		named = e.insiders[h] || e.members[h]
		for site, requests := range e.requests {
			subject := subjectOf(site, h)
			named = named || subject != nil && slices.ContainsFunc(requests, func(r *evaluator.Request) bool { return r.Decide(subject).Allowed() })
		}
		e.named[h] = named
	}
	return named
}

// isDomain reports whether the part is all of one domain.
func (e *Extract) isDomain() bool { return len(e.Groups)+len(e.Users)+len(e.Objects) == 0 }

// isOwn reports whether an object is one of the part's, and not just one that its people reach.
func (e *Extract) isOwn(object string) bool {
	return e.inDomain(object, "") && (e.own[object] || e.isDomain())
}

// inDomain reports whether an object, or with none a type in a domain, is in the part's domain, if it has one.
func (e *Extract) inDomain(object, domain string) bool {
	ref, _ := rbac.ParseRef(object)
	model := e.site.Catalog().ObjectModel(ref.Type)
	switch {
	case e.Domain == "":
		return true
	case model != nil && !model.InDomain:
		return object == refs.Domain(e.Domain)
	case object != "":
		domain = ref.Domain
	}
	return cmp.Or(domain, rbac.DefaultDomain) == e.Domain
}

// Has reports whether a holder's access to an object belongs in the extract, or with no object their access to the types
// in a domain. The holder is a user, a group, or with neither anyone.
func (e *Extract) Has(user, group, object, domain string) bool {
	if e == nil {
		return true
	}
	h := holder{user, group}
	isInside := e.insiders[h] || h == holder{}
	switch {
	case !e.inDomain(object, domain):
		return false
	case e.isDomain() || e.own[object]:
		return true
	case object == "":
		return e.insiders[h]
	default:
		return e.reached[object] && (isInside || e.members[h])
	}
}

// Names reports whether the extract may name an object.
func (e *Extract) Names(object string) bool {
	if e == nil {
		return true
	}
	name, isGroup := strings.CutPrefix(object, refs.Group(""))
	return isGroup && e.namesHolder(holder{group: name}) || e.Has("", "", object, "")
}

// Route hides a route's group, object and domain where they are outside the extract.
func (e *Extract) Route(route audit.Route) audit.Route {
	if e == nil {
		return route
	}
	if route.Group != "" && !e.namesHolder(holder{group: route.Group}) {
		route.Group = hiddenName
	}
	if route.Object != "" && !e.Names(route.Object) {
		route.Object = refs.Type(route.Object) + ":" + hiddenName
	}
	if route.Domain != "" && !e.inDomain("", route.Domain) {
		route.Domain = hiddenName
	}
	return route
}

// Text hides the objects and groups outside the extract in one of the evaluator's reasons.
func (e *Extract) Text(reason string) string {
	if e == nil {
		return reason
	}
	if e.hidden == nil {
		e.hidden = e.newReplacer()
	}
	return e.hidden.Replace(reason)
}

// newReplacer maps each shown name to itself, and tries longer names first, since one can start with another.
func (e *Extract) newReplacer() *strings.Replacer {
	var pairs [][2]string
	add := func(prefix, name string, shown bool) {
		pairs = append(pairs, [2]string{prefix + name, prefix + name})
		if !shown {
			pairs[len(pairs)-1][1] = prefix[strings.IndexByte(prefix, '@')+1:] + hiddenName
		}
	}
	objects := e.site.State().Objects
	for i := range objects {
		ref := objects[i].Ref().String()
		add(strings.TrimSuffix(ref, objects[i].Name), objects[i].Name, e.Names(ref))
		if strings.HasPrefix(objects[i].Type, "distributions/") { // A reason may give an example of a path under it.
			add(" ", objects[i].Path()+"/", e.Names(ref))
		}
	}
	for _, name := range e.site.GroupNames() {
		for _, prefix := range []string{refs.Group(""), "group:", "group "} {
			add(prefix, name, e.namesHolder(holder{group: name}))
		}
	}
	slices.SortFunc(pairs, func(a, b [2]string) int { return len(b[0]) - len(a[0]) })
	var flat []string
	for _, pair := range pairs {
		flat = append(flat, pair[:]...)
	}
	return strings.NewReplacer(flat...)
}
