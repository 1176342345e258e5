package words

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"pulp-rbac/cmd/internal/render"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

// Served is the distributions through which a repository is served, or a guard is passed.
type Served struct {
	// Object is the reference of the repository or the guard.
	Object string
	// By are the distributions that name it.
	By []string
	// Maybe are those that name no repository, and so may serve it through a publication or a version, which we do not read.
	Maybe []string
	// guards has the guard, or "" for none, of each distribution whose downloads its guard alone decides.
	guards map[string]string
}

// Distinct returns the distributions of By and then of Maybe, less each that decides as an earlier one does.
func (s *Served) Distinct() (by, maybe []string) {
	seen := map[string]bool{}
	repeats := func(ref string) bool {
		guard, decides := s.guards[ref]
		repeated := decides && seen[guard]
		seen[guard] = seen[guard] || decides
		return repeated
	}
	by = slices.DeleteFunc(slices.Clone(s.By), repeats)
	return by, slices.DeleteFunc(slices.Clone(s.Maybe), repeats)
}

// Doubt says why some distributions leave an answer open.
func (s *Served) Doubt(maybe []string) string {
	return fmt.Sprintf("%s may serve %s through a publication or a version, which is not read; ask about the distribution itself",
		Distributions(maybe), Object(s.Object))
}

// Distributions names some distributions in a sentence.
func Distributions(refs []string) string {
	const most = 5
	if len(refs) == 1 {
		return Object(refs[0])
	}
	var names []string
	for _, ref := range refs[:min(len(refs), most)] {
		names = append(names, Name(ref))
	}
	if len(refs) > most {
		names = append(names, render.Count(len(refs)-most, "other"))
	}
	return "distributions " + render.List(names)
}

// served is distributionsOf for an object that must have some.
func (r Reader) served(object string) (*Served, error) {
	s, err := r.distributionsOf(object)
	if err != nil || len(s.By)+len(s.Maybe) > 0 {
		return s, err
	}
	return nil, rbac.Invalidf("clients reach %s only through a distribution, and none that you can see names it", Object(s.Object))
}

func (r Reader) distributionsOf(object string) (*Served, error) {
	own, err := r.Lookup(object)
	if err != nil {
		return nil, err
	}
	s := &Served{Object: own.Ref().String(), guards: map[string]string{}}
	all, err := r.Distributions(cmp.Or(own.Domain, r.defaultDomain()))
	plugin := r.Catalog.Endpoint(own.Type).Plugin
	for _, d := range all {
		ref, e := d.Ref().String(), r.Catalog.Endpoint(d.Type)
		guarded := e != nil && !vocabulary.HasRegistry(e.Plugin)
		if guarded {
			s.guards[ref] = d.ContentGuard
		}
		switch {
		case d.Repository == s.Object, d.ContentGuard == s.Object && guarded:
			s.By = append(s.By, ref)
		case d.Repository == "" && e != nil && e.Plugin == plugin && d.Type != typeCache && strings.HasPrefix(own.Type, repositories+"/"):
			s.Maybe = append(s.Maybe, ref)
		}
	}
	return s, err
}

// defaultDomain is its name, or "" when domains are off.
func (r Reader) defaultDomain() string {
	if r.Domain == "" {
		return ""
	}
	return rbac.DefaultDomain
}
