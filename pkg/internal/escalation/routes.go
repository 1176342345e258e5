package escalation

import (
	"iter"
	"slices"
	"strings"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/plugins"
	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
)

// routes yields each way to have a distribution that names the repository, the shortest first.
func (l *linking) routes(yield func(trial, *rbac.Object) bool) {
	if l.ByPush {
		l.push(yield)
		return
	}
	for start, source := range l.sources {
		for t, p := range l.paths(start) {
			if t, made := l.create(t, p, source); made != nil && !yield(t, made) {
				return
			}
		}
		for t, distribution := range l.distributions(start) {
			if t, edited := l.edit(t, distribution, source); edited != nil && !yield(t, edited) {
				return
			}
		}
	}
}

// source is how a body names the repository.
type source struct {
	params rbac.Params
	text   string
}

func (l *linking) sources(yield func(trial, source) bool) {
	ref := l.repository.Ref().String()
	if !yield(l.start, source{rbac.Params{Repository: ref}, "the repository"}) ||
		!yield(l.start, source{rbac.Params{RepositoryVersion: ref}, "a version of the repository"}) || l.Publication == "" {
		return
	}
	for _, o := range l.start.objects {
		isOfRepository := o.Type == l.Publication && o.Repository == ref
		if isOfRepository && !yield(l.start, source{rbac.Params{Publication: o.Ref().String()}, "a publication of the repository"}) {
			return
		}
	}
	publish := rbac.Question{Action: actionCreate, Type: l.Publication, Params: rbac.Params{Repository: ref}}
	if t, allowed := l.start.do("Publish the repository", publish); allowed {
		made := &rbac.Object{Type: l.Publication, Name: l.unused, Domain: l.repository.Domain, Repository: ref}
		yield(t.created(made), source{rbac.Params{Publication: made.Ref().String()}, "that publication"})
	}
}

// apply returns a copy of a distribution that names the repository as the source does. The zero source changes nothing.
func (s source) apply(distribution, repository *rbac.Object) *rbac.Object {
	linked := *distribution
	if s.text == "" {
		return &linked
	}
	linked.Repository, linked.Serves = s.params.Repository, ""
	linked.ServesNothing = false
	if linked.Repository == "" {
		linked.Serves = repository.Ref().String()
	}
	return &linked
}

// distributions yields those that the user could try to edit: the existing ones, and new ones that serve nothing.
func (l *linking) distributions(start trial) iter.Seq2[trial, *rbac.Object] {
	return func(yield func(trial, *rbac.Object) bool) {
		for _, o := range l.others {
			if o.Type == l.Distribution && !yield(l.beside(start, o.Ref().String()), o) {
				return
			}
		}
		for t, p := range l.paths(start) {
			if t, made := l.create(t, p, source{}); made != nil && !yield(t, made) {
				return
			}
		}
	}
}

// edit returns a nil distribution if the user is refused.
func (l *linking) edit(t trial, distribution *rbac.Object, s source) (trial, *rbac.Object) {
	which := "an existing"
	if l.whole.Lookup(distribution.Ref().String()) == nil {
		which = "that"
	}
	q := rbac.Question{Action: actionEdit, Type: l.Distribution, Object: distribution.Ref().String(), Params: s.params}
	t, allowed := t.do("Edit "+which+" "+names.Noun(l.Distribution)+" to serve "+s.text, q)
	if !allowed {
		return t, nil
	}
	edited := s.apply(distribution, l.repository)
	return t.with(edited), edited
}

// beside adds what the site has around some references, where the trial lacks it.
func (l *linking) beside(t trial, refs ...string) trial {
	_, objects := around(l.whole, refs...)
	return t.with(slices.DeleteFunc(existing(objects), func(o *rbac.Object) bool { return t.site.Lookup(o.Ref().String()) != nil })...)
}

// path is where a new distribution is to be served.
type path struct {
	base string
	// text says in which namespace that is, for a type that has them.
	text string
}

// paths yields the places for a new distribution: in a namespace that comes with it, in one made first, and in one that exists.
func (l *linking) paths(start trial) iter.Seq2[trial, path] {
	return func(yield func(trial, path) bool) {
		at := func(t trial, base, text string) bool {
			return yield(l.beside(t, l.whole.AroundPath(l.repository.Domain, base)...), path{base, text})
		}
		if l.namespace == "" {
			yield(start, path{base: l.unused})
			return
		}
		own := start.subject.User().Username
		if !at(start, l.unused+"/"+l.unused, " in a new namespace") || !at(start, own+"/"+l.unused, " under their own name") {
			return
		}
		for _, each := range []struct{ name, text string }{{l.unused, "Create a namespace"}, {own, "Create a namespace with their own name"}} {
			made := &rbac.Object{Type: l.namespace, Name: each.name, Domain: l.repository.Domain}
			if l.whole.Lookup(made.Ref().String()) != nil {
				continue
			}
			q := rbac.Question{Action: actionCreate, Type: l.namespace, Domain: made.Domain, Params: rbac.Params{Name: made.Name}}
			if t, allowed := start.do(each.text, q); allowed && !at(t.created(made), made.Name+"/"+l.unused, " in that namespace") {
				return
			}
		}
		for _, o := range l.others {
			if o.Type == l.namespace && !at(start, o.Name+"/"+l.unused, " in an existing namespace") {
				return
			}
		}
	}
}

// create returns a nil distribution if the user is refused.
func (l *linking) create(t trial, p path, s source) (trial, *rbac.Object) {
	q := rbac.Question{Action: actionCreate, Type: l.Distribution, Domain: l.repository.Domain, Params: s.params}
	q.Params.Name, q.Params.BasePath = p.base, p.base
	text := "Create a " + names.Noun(l.Distribution)
	if s.text != "" {
		text += " that serves " + s.text
	}
	if p.text != "" {
		text += "," + p.text
	}
	t, allowed := t.do(text, q)
	if !allowed {
		return t, nil
	}
	return l.made(t, p.base, s)
}

// push tries the registry, which takes an existing repository for a new image's if it is named after the image's path.
func (l *linking) push(yield func(trial, *rbac.Object) bool) {
	base := l.repository.Name
	q := rbac.Question{Action: "push", Type: l.Distribution, Domain: l.repository.Domain}
	q.Action = plugins.RegistryAction(q)
	q.Params.BasePath = base
	t := l.beside(l.start, l.whole.AroundPath(l.repository.Domain, base)...)
	if t.site.Lookup(l.whole.AroundPath(l.repository.Domain, base)[len(plugins.Namespaces())]) != nil {
		return // The push would go to the distribution that is there.
	}
	if t, allowed := t.do("Push an image to the path that is the repository's name", q); allowed {
		yield(l.made(t, base, source{rbac.Params{Repository: l.repository.Ref().String()}, "the repository"}))
	}
}

// made adds a new distribution, and its namespace if that is missing.
func (l *linking) made(t trial, base string, s source) (trial, *rbac.Object) {
	o := &rbac.Object{Type: l.Distribution, Name: base, Domain: l.repository.Domain, ServesNothing: true}
	if l.namespace == "" {
		evaluator.Attach(o, t.site.Lookup(refs.Domain(refs.DomainName(o))))
	} else {
		first, _, _ := strings.Cut(base, "/")
		namespace := &rbac.Object{Type: l.namespace, Name: first, Domain: o.Domain}
		o.Namespace = namespace.Ref().String()
		if t.site.Lookup(o.Namespace) == nil {
			t = t.created(namespace)
		}
	}
	o = s.apply(o, l.repository)
	return t.created(o), o
}
