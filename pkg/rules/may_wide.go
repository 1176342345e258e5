package rules

import (
	"cmp"

	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/rbac"
)

// This file is about "may" in whole domains, and everywhere.

// giveWidely gives the jobs on everything of a family, in some domains or everywhere.
func (j *jobGrant) giveWidely(t *target, f *family, source *Source) error {
	t.matched = t.level == rbac.LevelGlobal || len(t.domains) > 0
	for _, typ := range f.types {
		j.note(t, j.suggest(typ+f.Nested, rbac.DefaultDomain))
		for wide := range t.each {
			s, err := j.rolesFor(t, f, typ, cmp.Or(wide.Domain, rbac.DefaultDomain))
			if err != nil {
				return err
			}
			for _, part := range s.Roles {
				suffix, at := widened(part, wide)
				if err := j.giveDerived(s.stem+"."+suffix, part.Permissions, at, source); err != nil {
					return err
				}
			}
			if refused := j.refusedWhenWide(s, wide); refused != "" {
				j.warnf(t.word, "the policy does not accept roles given at %q for %q on %s; name the objects, as with a pattern", t.text, refused, typ)
			}
		}
	}
	return nil
}

// widened returns where a part of a suggestion is assigned for a whole domain or site, and the end of its role's name.
func widened(part audit.SuggestedRole, wide rbac.Assignment) (suffix string, at rbac.Assignment) {
	switch {
	case wide.Domain == "":
		return Everywhere, wide
	case part.Level == rbac.LevelGlobal:
		return string(rbac.LevelGlobal), rbac.Assignment{}
	default:
		return "whole-domain", wide
	}
}

// refusedWhenWide returns a job that the roles allow on an object, and not from a wider level.
func (e *expansion) refusedWhenWide(s suggestion, wide rbac.Assignment) string {
	narrow := e.draft.Imagine(rbac.User{Username: rbac.NewName})
	broad := narrow
	var samples []*rbac.Object
	for _, part := range s.Roles {
		role := &rbac.Role{Permissions: part.Permissions}
		_, at := widened(part, wide)
		narrow = narrow.With(role, part.Assignment)
		broad = broad.With(role, at)
		if ref, err := rbac.ParseRef(part.Assignment.Object); err == nil {
			samples = append(samples, &rbac.Object{Type: ref.Type, Name: ref.Name, Domain: ref.Domain, Private: true})
		}
	}
	site := e.draft.WithObjects(samples)
	for i, q := range s.questions {
		if request, err := site.Request(q); err == nil && request.Decide(narrow).Allowed() && !request.Decide(broad).Allowed() {
			return s.jobs[i]
		}
	}
	return ""
}
