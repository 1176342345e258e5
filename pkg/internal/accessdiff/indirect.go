package accessdiff

import (
	"cmp"
	"path"
	"slices"
	"strings"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/questions"
	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/rbac"
)

// A question can name two things that are not one object: a base path, and all the distributions of a repository, a guard
// or a namespace. Each is entered in the object table under a type of its own, with the objects that decide it as its related ones.
//
// Only those are entered that lead to other objects on the two sides. For any other, an answer can change only if
// the answer about one of those objects does, and that is listed already.
const (
	typePath = "(path)"
	// servedPrefix comes before the type of the object whose distributions are meant.
	servedPrefix = "(served) "
)

// addIndirect enters the paths and the repositories and guards that a change of objects affects.
func (t *objectTable) addIndirect(sites [2]*evaluator.Site) {
	var paths, served []rbac.Ref
	for _, o := range t.all {
		from, to := o.records[before], o.records[after]
		for _, each := range affectedPaths(from, to) {
			paths = append(paths, rbac.NewRef(from.Domain, typePath, each))
		}
		if to != nil && isDistribution(to.Type) {
			served = append(served, affectedBy(sites[after], from, to)...)
		}
	}
	for _, ref := range paths {
		t.addPath(sites, ref)
	}
	for _, ref := range served {
		t.addServed(sites, ref)
	}
}

func isDistribution(typ string) bool { return strings.HasPrefix(typ, "distributions/") }

// affectedPaths returns the base paths at which an answer can change because an object goes or moves.
func affectedPaths(from, to *rbac.Object) []string {
	var paths []string
	switch {
	case from == nil:
	case to != nil && isDistribution(from.Type) && from.Path() != to.Path():
		paths = append(pathsAround(from.Path()), to.Path())
	case to != nil:
	case isDistribution(from.Type):
		paths = append(pathsAround(from.Path()), from.Name) // A pushed image takes its path for its name.
	case evaluator.MatchedToUsername(from.Type):
		paths = pathsAround(from.Name)
	case strings.HasPrefix(from.Type, "repositories/"):
		paths = []string{from.Name} // So does its repository.
	}
	return set.Sorted(paths)
}

// pathsAround returns the paths that overlap one: itself, any below it, and each above it.
func pathsAround(own string) []string {
	paths := []string{own + "/" + rbac.NewName}
	for above := own; above != "." && above != "/"; above = path.Dir(above) {
		paths = append(paths, above)
	}
	return paths
}

// affectedBy returns the objects about whose distributions an answer can turn to yes, because one is added or its links change.
func affectedBy(site *evaluator.Site, from, to *rbac.Object) (refs []rbac.Ref) {
	var was rbac.Object
	if from != nil {
		was = *from
	}
	guards := [2]string{was.ContentGuard, to.ContentGuard}
	repositories := [2]string{cmp.Or(was.Serves, was.Repository), cmp.Or(to.Serves, to.Repository)}
	for _, link := range [][2]string{guards, repositories} {
		if ref, err := rbac.ParseRef(link[after]); err == nil && link[before] != link[after] {
			refs = append(refs, ref)
		}
	}
	// A job on a namespace needs all of its images, so to take one out can turn it to yes.
	if ref, err := rbac.ParseRef(was.Namespace); err == nil && was.Namespace != to.Namespace {
		refs = append(refs, ref)
	}
	// An older release's pull leaves the link out where it is a publication's. In a file that was written by hand, none is meant.
	if was.Repository != "" && linksUnknown(to) && isPulled(site.State()) {
		for _, o := range site.Objects("repositories") {
			refs = append(refs, o.Ref())
		}
	}
	return refs
}

func linksUnknown(o *rbac.Object) bool {
	return o.Repository == "" && o.Serves == "" && !o.ServesNothing
}

// isPulled reports whether a state was read from a server. No read has every type of object.
func isPulled(state *rbac.State) bool { return len(state.Omitted) > 0 }

func (t *objectTable) addPath(sites [2]*evaluator.Site, ref rbac.Ref) {
	record := &rbac.Object{Type: typePath, Domain: ref.Domain, Name: ref.Name}
	o := t.intern(ref.String())
	o.records = [2]*rbac.Object{record, record}
	o.note = "any path"
	if evaluator.IsImagePath(ref.Name) {
		o.note = "image path"
	}
	for side, site := range sites {
		o.related[side] = t.internAll(site.AroundPath(ref.Domain, ref.Name))
	}
	t.hasIndirect = true
}

func (t *objectTable) addServed(sites [2]*evaluator.Site, ref rbac.Ref) {
	own := t.byRef[ref.String()]
	if own == nil || own.records[before] == nil || own.records[after] == nil {
		return
	}
	var serving [2]evaluator.Serving
	for side, site := range sites {
		serving[side] = site.Serving(own.ref)
	}
	// To put a first distribution behind a guard opens nothing, though a question about the guard had no answer until then.
	if strings.HasPrefix(ref.Type, "contentguards/") && len(serving[before].By) == 0 {
		return
	}
	ref.Type = servedPrefix + ref.Type
	o := t.intern(ref.String())
	o.records, o.standsFor = own.records, own
	o.note = servedPrefix
	for side, site := range sites {
		const separator = ""
		refs := slices.Concat(serving[side].By, []string{separator}, serving[side].Maybe, objectsOfJobs(site, own.records[side]))
		o.related[side] = t.internAll(refs)
	}
	t.hasIndirect = true
}

// objectsOfJobs returns the references of what the jobs on an object are done to.
func objectsOfJobs(site *evaluator.Site, o *rbac.Object) (refs []string) {
	for _, job := range questions.JobsOn(o.Type) {
		request, err := site.Request(rbac.Question{Action: job.Name, Object: o.Ref().String()})
		if err != nil {
			continue // This side lacks the plugin.
		}
		for _, part := range request.Parts() {
			refs = append(refs, part.Question().Object)
		}
	}
	return refs
}

// isIndirect reports whether a form is asked only about the entries above.
func isIndirect(f *questions.Form) bool { return f.AtPath || f.Place == questions.ThroughDistributions }

// askIndirect records what is gained on such a form. What is lost follows from the change of objects, which is listed.
func (s *search) askIndirect(f *form) {
	for _, r := range s.indirectRequests(f) {
		o := s.decide(r)
		o.shifts &= anyGain
		s.found.add(r, o)
	}
}

func (s *search) indirectRequests(f *form) (all []request) {
	existing := func(typ string) []*representative { return s.existing(typeAndUse{typ, asParameter}) }
	if f.Place == questions.ThroughDistributions {
		for _, topic := range existing(servedPrefix + f.Target) {
			all = append(all, request{form: f, topic: topic})
		}
		return all
	}
	topics := []*representative{s.noTopic()}
	if f.Place != questions.Nowhere {
		topics = existing(f.Target)
	}
	for _, at := range existing(typePath) {
		for _, topic := range topics {
			r := request{form: f, topic: topic}
			r.body[partPath] = part{f.options[partPath][0], at}
			all = append(all, r)
		}
	}
	return all
}
