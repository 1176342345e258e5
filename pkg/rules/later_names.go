package rules

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
)

// This file adds to a site one example of each kind of name that some rules files tell apart. With the patterns "el9-*"
// and "*-test", those are "el9-(any)", "(any)-test" and "el9-(any)-test". Any object that is made later is treated
// as one of the examples is, so comparing two files on that site covers the names still to come.

// The limits on the search for examples, and on the objects that are added.
const (
	maxExampleSteps = 200_000
	maxExamples     = 200_000
)

var errTooManyNames = errors.New("the patterns overlap in too many ways to try an example of each")

// sampleRole is the role that an example user or group holds, so that it shows whether a file would take it away.
const sampleRole = "core.group_viewer"

// laterNames is one run of [withLaterNames].
type laterNames struct {
	site  *evaluator.Site
	state *rbac.State
	files []*File
	// places are those of all the files, and types has the type of each.
	places []place
	types  []names.Type
	// taken has each real object's name, path and id, under its family, and each example.
	taken map[rbac.Ref]bool
	// examples are by the places that they are for.
	examples map[string][][]string
}

// withLaterNames returns the site with the examples. It does not change the site.
func withLaterNames(state *rbac.State, files ...*File) (*rbac.State, error) {
	site, err := evaluator.New(state)
	if err != nil {
		return nil, err
	}
	wider := *state
	wider.Domains, wider.Objects = slices.Clip(state.Domains), slices.Clip(state.Objects)
	wider.Users, wider.Groups = slices.Clip(state.Users), slices.Clip(state.Groups)
	wider.Roles, wider.Assignments = slices.Clip(state.Roles), slices.Clip(state.Assignments)
	l := &laterNames{site: site, state: &wider, files: files, taken: map[rbac.Ref]bool{}, examples: map[string][][]string{}}
	for _, f := range files {
		if len(state.Domains) > 0 {
			wider.Domains = append(wider.Domains, f.domainsMissingFrom(&wider)...)
		}
	}
	l.findPlaces()
	for _, o := range state.Objects {
		for _, name := range []string{o.Name, o.Path(), o.PrimaryKey()} {
			l.taken[rbac.NewRef(o.Domain, generalType(o.Type), name)] = true
		}
	}
	return &wider, errors.Join(l.addDomains(), l.addManaged(), l.addObjects())
}

// generalType returns "repositories" for "repositories/rpm/rpm".
func generalType(typ string) string {
	general, _, _ := strings.Cut(typ, "/")
	return general
}

func (l *laterNames) findPlaces() {
	seen := map[string]bool{}
	resolver := names.InSite(l.site, rbac.DefaultDomain)
	add := func(p place) {
		if key := fmt.Sprint(p.typ, p.Selector); !seen[key] {
			seen[key] = true
			typ, _ := resolver.Type(p.typ) // A place with no type, or a wrong one, matches no object.
			l.places = append(l.places, p)
			l.types = append(l.types, typ)
		}
	}
	for _, f := range l.files {
		for _, p := range f.manages.objects {
			add(p)
		}
		for _, g := range f.grants {
			for _, p := range g.places {
				add(p)
			}
		}
		for _, g := range f.guards {
			for _, p := range g.protects {
				if domain, _, found := strings.Cut(g.name.text, "@"); found && slices.Contains(l.state.Domains, domain) {
					p.Domain = names.ParsePattern(names.Quote(domain))
				}
				add(p)
			}
		}
	}
}

// patternsFor returns the patterns of the places that are about a type in a domain.
func (l *laterNames) patternsFor(typ, domain string) (patterns []names.Pattern) {
	for i, p := range l.places {
		// An exact name is that of an object which exists, or which is gone.
		if p.typ != "" && !p.IsExact() && l.types[i].Has(typ) && p.Domain.Match(domain) {
			patterns = append(patterns, p.Name)
		}
	}
	return patterns
}

func (l *laterNames) examplesOf(patterns []names.Pattern) ([][]string, error) {
	key := fmt.Sprint(patterns)
	examples, known := l.examples[key]
	if !known {
		if examples, known = names.Examples(patterns, maxExampleSteps); !known {
			return nil, errTooManyNames
		}
		l.examples[key] = examples
	}
	return examples, nil
}

// addNames calls add with an example of each kind that the patterns tell apart, unless the site has that name.
func (l *laterNames) addNames(patterns []names.Pattern, existing []string, add func(name string)) error {
	examples, err := l.examplesOf(patterns)
	for _, alike := range examples {
		if !slices.Contains(existing, alike[0]) {
			add(alike[0])
		}
	}
	return err
}

func (l *laterNames) addDomains() error {
	if len(l.state.Domains) == 0 {
		return nil
	}
	patterns := l.patternsFor(rbac.TypeDomains, rbac.DefaultDomain)
	for _, p := range l.places {
		if _, exact := p.Domain.Exact(); !exact {
			patterns = append(patterns, p.Domain)
		}
	}
	existing := domainsWithDefault(l.state)
	return l.addNames(patterns, existing, func(name string) { l.state.Domains = append(l.state.Domains, name) })
}

// addManaged adds the users, groups and roles that "manages" can match, and the groups that a grant can be on.
func (l *laterNames) addManaged() error {
	var users, groups, roles []names.Pattern
	for _, f := range l.files {
		users = append(users, f.manages.users.parsed()...)
		groups = append(groups, f.manages.groups.parsed()...)
		roles = append(roles, f.manages.roles.parsed()...)
	}
	groups = append(groups, l.patternsFor(rbac.TypeGroups, rbac.DefaultDomain)...)
	s := l.state
	addUser := func(name, role string) {
		s.Users = append(s.Users, rbac.User{Username: name})
		s.Assignments = append(s.Assignments, rbac.Assignment{User: name, Role: role})
	}
	return errors.Join(
		l.addNames(users, l.site.Usernames(), func(name string) { addUser(name, sampleRole) }),
		l.addNames(groups, l.site.GroupNames(), func(name string) {
			s.Groups = append(s.Groups, rbac.Group{Name: name})
			s.Assignments = append(s.Assignments, rbac.Assignment{Group: name, Role: sampleRole})
		}),
		l.addNames(roles, l.site.RoleNames(), func(name string) {
			s.Roles = append(s.Roles, rbac.Role{Name: name, Permissions: l.site.Role(sampleRole).Permissions})
			addUser("(holder of "+name+")", name)
		}),
	)
}

func (all patterns) parsed() (parsed []names.Pattern) {
	for _, p := range all {
		parsed = append(parsed, p.Pattern)
	}
	return parsed
}

func (l *laterNames) addObjects() error {
	c := l.site.Catalog()
	domains := domainsWithDefault(l.state)
	for _, typ := range c.ObjectTypes() {
		if !c.ObjectModel(typ).InDomain {
			continue
		}
		for _, domain := range domains {
			patterns := l.patternsFor(typ, domain)
			examples, err := l.examplesOf(patterns)
			if err != nil {
				return err
			}
			for _, alike := range examples {
				l.addExamples(typ, domain, alike)
				if err := l.addBehindReplaced(typ, domain, alike, patterns); err != nil {
					return err
				}
			}
			if len(l.state.Objects) > len(l.site.State().Objects)+maxExamples {
				return errTooManyNames
			}
		}
	}
	return nil
}

// addExamples adds an object with the first of some names that the patterns treat alike.
func (l *laterNames) addExamples(typ, domain string, alike []string) {
	ref := rbac.NewRef(domain, typ, alike[0])
	l.add(rbac.Object{Type: typ, Domain: ref.Domain, Name: ref.Name})
	if !isDistribution(typ) {
		return
	}
	l.addAtPath(rbac.Object{Type: typ, Domain: ref.Domain, Name: ref.Name})
	// The job "download" gives a role on whichever guard a distribution has.
	if slices.ContainsFunc(l.files, (*File).givesDownloads) {
		guard := rbac.Object{Type: rbac.TypeRBACGuards, Domain: ref.Domain, Name: "(guard of " + ref.Name + ")"}
		l.add(guard)
		l.add(rbac.Object{Type: typ, Domain: ref.Domain, Name: alike[min(1, len(alike)-1)], ContentGuard: guard.Ref().String()})
	}
}

// addAtPath adds a distribution whose base path is an example's name. A pattern with a slash matches that whatever the name.
func (l *laterNames) addAtPath(o rbac.Object) {
	if strings.Contains(o.Name, "/") {
		o.BasePath = strings.TrimSuffix(o.Name, "/")
		o.Name = "(any at " + strings.ReplaceAll(o.BasePath, "/", " ") + ")"
		l.add(o)
	}
}

func (f *File) givesDownloads() bool {
	return slices.ContainsFunc(f.grants, func(g grant) bool {
		return slices.ContainsFunc(g.jobs, func(job word) bool { return job.text == evaluator.ActionDownload })
	})
}

// add makes the object private if it can be, since roles then count the most, and links it to what it cannot be without.
func (l *laterNames) add(o rbac.Object) {
	if l.taken[o.Ref()] || l.taken[rbac.NewRef(o.Domain, generalType(o.Type), o.Name)] {
		return
	}
	l.taken[o.Ref()] = true
	variety := evaluator.VarietyOf(l.site.Catalog(), o.Type, false)
	o.Private = variety.CanBePrivate
	for _, link := range variety.Links {
		if link.Required && len(link.Types) > 0 && o.BasePath == "" {
			target := rbac.Object{Type: link.Types[0], Domain: o.Domain, Name: "(any)"}
			l.add(target)
			evaluator.Attach(&o, &target)
		}
	}
	l.state.Objects = append(l.state.Objects, o)
}
