package evaluator

import (
	"slices"

	"pulp-rbac/pkg/rbac"
)

// Subject is who asks, with every role that reaches them. It never changes:
// the what-if methods return another subject.
type Subject struct {
	site *Site
	// user is nil for an anonymous caller.
	user *rbac.User
	// holders are the user if they have grants, then their groups, then any what-if grants.
	holders []*holder
}

// Need is one permission at one level: on an object, in a domain, or with neither, globally.
type Need struct {
	Permission string `json:"permission"`
	Object     string `json:"object,omitempty"`
	Domain     string `json:"domain,omitempty"`
}

// Subject returns the user of that name, or the anonymous caller.
func (s *Site) Subject(caller rbac.Caller) (*Subject, error) {
	if caller == rbac.Anonymous {
		return &s.anonymous, nil
	}
	a := s.users[string(caller)]
	if a == nil && caller == rbac.Unstored && s.state.Authorization.UnstoredIdentities {
		return s.Imagine(unstoredUser()), nil
	}
	if a == nil {
		return nil, &AbsentError{rbac.NotFound(rbac.KindUser, string(caller), s.Usernames())}
	}
	if a.subject.Load() == nil {
		a.subject.CompareAndSwap(nil, s.newSubject(*a.record, s.compileHolder(&a.holder)))
	}
	return a.subject.Load(), nil
}

// Imagine returns a subject for a user who is not on the site, with only their groups' roles.
func (s *Site) Imagine(user rbac.User) *Subject { return s.newSubject(user, &holder{}) }

// newSubject keeps all that a verdict reads of a user in one block of memory, since on a
// large site a verdict's time goes to fetching it.
func (s *Site) newSubject(user rbac.User, own *holder) *Subject {
	block := &struct {
		Subject
		room [3]*holder
		user rbac.User
	}{user: user}
	holders := block.room[:0]
	if own.first != 0 {
		holders = append(holders, own)
	}
	for _, name := range user.Groups {
		if group := s.groups[name]; group != nil {
			holders = append(holders, s.compileHolder(group))
		}
	}
	block.Subject = Subject{site: s, user: &block.user, holders: holders}
	return &block.Subject
}

// User returns the subject's record, or nil for an anonymous caller.
func (s *Subject) User() *rbac.User { return s.user }

// Assignments returns all that reach the subject, their own first, then their groups'.
func (s *Subject) Assignments() []rbac.Assignment {
	var all []rbac.Assignment
	for _, h := range s.holders {
		for _, g := range slices.Concat(h.wide, h.narrow) {
			all = append(all, *g.Assignment)
		}
	}
	return all
}

// With returns the subject with one more role, which need not exist, at the assignment's level.
// An anonymous caller can hold no role.
func (s *Subject) With(record *rbac.Role, at rbac.Assignment) *Subject {
	if s.user == nil {
		return s
	}
	r := s.site.role(record.Name)
	if r == nil || r.record != record {
		r = &role{record: record}
		r.compile()
	}
	at = rbac.Assignment{User: s.user.Username, Role: record.Name, Object: at.Object, Domain: at.Domain}
	extra := &holder{}
	extra.add(grant{r, at.Object, &at})
	return &Subject{site: s.site, user: s.user, holders: append(slices.Clip(s.holders), extra)}
}

// Without returns the subject less the assignments that match, their groups' included.
func (s *Subject) Without(match func(*rbac.Assignment) bool) *Subject {
	less := &Subject{site: s.site, user: s.user}
	matches := func(g grant) bool { return match(g.Assignment) }
	for _, h := range s.holders {
		if !slices.ContainsFunc(h.wide, matches) && !slices.ContainsFunc(h.narrow, matches) {
			less.holders = append(less.holders, h)
			continue
		}
		kept := &holder{name: h.name}
		for _, g := range slices.Concat(h.wide, h.narrow) {
			if !matches(g) {
				kept.add(g)
			}
		}
		kept.index()
		less.holders = append(less.holders, kept)
	}
	return less
}

// InGroup returns the subject as a member of one more group.
func (s *Subject) InGroup(name string) (*Subject, error) {
	group := s.site.groups[name]
	if group == nil {
		return nil, rbac.NotFound(rbac.KindGroup, name, s.site.GroupNames())
	}
	if s.user == nil {
		return s, nil
	}
	user := *s.user
	user.Groups = append(slices.Clip(user.Groups), name)
	return &Subject{site: s.site, user: &user, holders: append(slices.Clip(s.holders), s.site.compileHolder(group))}, nil
}

func (s *Subject) superuser() bool { return s.user != nil && s.user.IsSuperuser }

func (s *Subject) find(need *Need) *rbac.Assignment {
	for _, h := range s.holders {
		if need.Object == "" && len(h.wide) == 0 || need.Object != "" && len(h.narrow) == 0 {
			continue
		}
		if a := h.find(need); a != nil {
			return a
		}
	}
	return nil
}
