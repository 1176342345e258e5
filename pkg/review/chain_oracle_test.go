package review_test

import (
	"cmp"
	"slices"
	"strings"
	"testing"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// This file is the oracle for chains. It tries every short run of requests on whole states, with no classes.

const namespaces = "pulp_container/namespaces"

// actor is one user on a state that their requests have changed.
type actor struct {
	t    *testing.T
	site *evaluator.Site
	user rbac.Caller
}

func actorOn(t *testing.T, state *rbac.State, user rbac.Caller) actor {
	t.Helper()
	site, err := evaluator.New(state)
	if err != nil {
		t.Fatal(err)
	}
	return actor{t, site, user}
}

func (a actor) verdict(q rbac.Question) rbac.Verdict {
	q.User = a.user
	decision, _ := a.site.Decide(q) // A request that cannot be made has no verdict.
	return decision.Verdict
}

// do makes a request as Pulp would, if it is allowed. An edit that names nothing takes the guard off.
func (a actor) do(q rbac.Question) (actor, bool) {
	if a.verdict(q) != rbac.Allow {
		return a, false
	}
	state := *a.site.State()
	state.Objects, state.Assignments = slices.Clone(state.Objects), slices.Clone(state.Assignments)
	subject, _ := a.site.Subject(a.user)
	create := func(o rbac.Object) *rbac.Object {
		for _, role := range a.site.Creation(o.Type, subject, true).Roles {
			state.Assignments = append(state.Assignments, rbac.Assignment{User: string(a.user), Role: role, Object: o.Ref().String()})
		}
		state.Objects = append(state.Objects, o)
		return &state.Objects[len(state.Objects)-1]
	}
	var distribution *rbac.Object
	switch {
	case q.Type == namespaces:
		create(rbac.Object{Type: q.Type, Name: q.Params.Name, Domain: q.Domain})
	case strings.HasPrefix(q.Type, "publications/"):
		repository, _ := a.site.Object(q.Params.Repository)
		create(rbac.Object{Type: q.Type, Name: "mine", Domain: repository.Domain, Repository: q.Params.Repository})
	case q.Object == "":
		o := rbac.Object{Type: q.Type, Name: q.Params.BasePath, Domain: q.Domain, ServesNothing: true}
		if domain, err := a.site.Object("domains:" + cmp.Or(q.Domain, "default")); err == nil {
			o.ContentGuard = domain.ContentGuard
		}
		if strings.Contains(q.Type, "container") {
			namespace := rbac.Object{Type: namespaces, Name: strings.Split(o.Name, "/")[0], Domain: q.Domain}
			o.Namespace, o.ContentGuard = namespace.Ref().String(), ""
			if a.site.Lookup(o.Namespace) == nil {
				create(namespace)
			}
		}
		distribution = create(o)
		if q.Action == "first_push" {
			q.Params.Repository = a.site.AroundPath(q.Domain, o.Name)[6]
		}
	default:
		distribution = &state.Objects[slices.IndexFunc(state.Objects, func(o rbac.Object) bool { return o.Ref().String() == q.Object })]
		if q.Params == (rbac.Params{}) {
			distribution.ContentGuard = ""
		}
	}
	served := q.Params.RepositoryVersion
	if q.Params.Publication != "" {
		served = a.site.Lookup(q.Params.Publication).Repository
	}
	if distribution != nil && served+q.Params.Repository != "" {
		distribution.Repository, distribution.Serves = q.Params.Repository, served
		distribution.ServesNothing = false
	}
	return actorOn(a.t, &state, a.user), true
}

// after returns the actor as they are, and after each of some requests that is allowed.
func (a actor) after(requests []rbac.Question) []actor {
	all := []actor{a}
	for _, q := range requests {
		if next, allowed := a.do(q); allowed {
			all = append(all, next)
		}
	}
	return all
}

// gainsOn reports whether some run of requests gives the user more on a repository.
func (a actor) gainsOn(repository *rbac.Object, byPush bool) bool {
	ref, domain := repository.Ref().String(), repository.Domain
	plugin := strings.Split(repository.Type, "/")[1]
	typ := "distributions/" + plugin + "/" + plugin
	wanted := a.lacking(repository)
	if len(wanted) == 0 {
		return false
	}
	gains := func(b actor, distribution string) bool {
		return slices.ContainsFunc(wanted, func(q rbac.Question) bool {
			if q.Action == "download" || q.Action == "push" {
				q = rbac.Question{Action: q.Action, Object: distribution}
				if plugin == "container" && q.Action == "download" {
					q.Action = "pull"
				}
			}
			if q.Action == "download" && b.verdict(q) != rbac.Allow {
				b, _ = b.do(rbac.Question{Action: "partial_update", Object: distribution})
			}
			return b.verdict(q) == rbac.Allow
		})
	}
	if byPush {
		made := rbac.NewRef(domain, typ, repository.Name).String()
		isFree := plugin == "container" && a.site.AroundPath(domain, repository.Name)[1] == ""
		if !isFree {
			return false
		}
		pushed, allowed := a.do(rbac.Question{Action: "first_push", Type: typ, Domain: domain, Params: rbac.Params{BasePath: repository.Name}})
		return allowed && gains(pushed, made)
	}
	preparations := []rbac.Question{{Action: "create", Type: "publications/" + plugin + "/" + plugin, Params: rbac.Params{Repository: ref}}}
	for _, name := range []string{"fresh", string(a.user)} {
		if plugin == "container" && a.site.Lookup(rbac.NewRef(domain, namespaces, name).String()) == nil {
			preparations = append(preparations, rbac.Question{Action: "create", Type: namespaces, Domain: domain, Params: rbac.Params{Name: name}})
		}
	}
	for _, prepared := range a.after(preparations) {
		for _, b := range prepared.after(prepared.creations(typ, domain, rbac.Params{})) {
			for _, q := range b.links(typ, repository, b.site == prepared.site) {
				if linked, allowed := b.do(q); allowed && gains(linked, cmp.Or(q.Object, rbac.NewRef(domain, typ, q.Params.BasePath).String())) {
					return true
				}
			}
		}
	}
	return false
}

// lacking returns what the user is refused on a repository. Serving it counts only if they may edit neither it nor a distribution of it.
func (a actor) lacking(repository *rbac.Object) (all []rbac.Question) {
	ref := repository.Ref().String()
	for _, action := range a.site.Actions(repository.Type) {
		q := rbac.Question{Action: action.Name, Object: ref}
		if (action.Method != "GET" && action.Name != "scan" || action.Name == "retrieve") && a.verdict(q) == rbac.Deny {
			all = append(all, q)
		}
	}
	for _, object := range append(a.site.Serving(ref).By, ref) {
		if a.verdict(rbac.Question{Action: "partial_update", Object: object}) == rbac.Allow {
			return all
		}
	}
	if q := (rbac.Question{Action: "download", Object: ref}); a.verdict(q) == rbac.Deny {
		all = append(all, q)
	}
	if q := (rbac.Question{Action: "push", Object: ref}); a.verdict(q) == rbac.Deny || a.verdict(q) == "" {
		all = append(all, q)
	}
	return all
}

func (a actor) creations(typ, domain string, params rbac.Params) (all []rbac.Question) {
	paths := []string{"fresh/x"}
	if strings.Contains(typ, "container") {
		paths = append(paths, string(a.user)+"/x")
		for _, namespace := range a.site.Objects(namespaces) {
			paths = append(paths, namespace.Name+"/x")
		}
	}
	slices.Sort(paths)
	for _, params.BasePath = range slices.Compact(paths) {
		params.Name = params.BasePath
		all = append(all, rbac.Question{Action: "create", Type: typ, Domain: domain, Params: params})
	}
	return all
}

// links returns every edit that names the repository, and with creates every such creation.
func (a actor) links(typ string, repository *rbac.Object, creates bool) (all []rbac.Question) {
	ref := repository.Ref().String()
	bodies := []rbac.Params{{Repository: ref}, {RepositoryVersion: ref}}
	for _, publication := range a.site.Objects("publications") {
		if publication.Repository == ref {
			bodies = append(bodies, rbac.Params{Publication: publication.Ref().String()})
		}
	}
	for _, body := range bodies {
		if creates {
			all = append(all, a.creations(typ, repository.Domain, body)...)
		}
		for _, distribution := range a.site.Objects(typ) {
			all = append(all, rbac.Question{Action: "partial_update", Object: distribution.Ref().String(), Params: body})
		}
	}
	return all
}
