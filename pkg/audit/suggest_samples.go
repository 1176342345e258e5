package audit

import (
	"slices"
	"strings"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/plugins"
	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/internal/sample"
	"pulp-rbac/pkg/rbac"
)

// SampleNamespace stands for any container namespace. Other samples have names in capitals, which the registry refuses.
const SampleNamespace = "your-namespace"

// samples are the objects that stand for any of their type.
type samples struct {
	catalog *catalog.Catalog
	objects []rbac.Object
	// guarded says that a job is a download, which alone makes a distribution's guard count.
	guarded bool
}

// withSamples returns the site with no objects but those that the jobs name, and those that such objects link to.
func withSamples(site *evaluator.Site, jobs []rbac.Question) (*evaluator.Site, error) {
	s := samples{catalog: site.Catalog(), guarded: slices.ContainsFunc(jobs, isDownload)}
	for _, job := range jobs {
		if s.catalog.Endpoint(job.Type) == nil {
			continue // The evaluator says what is wrong with it.
		}
		for _, text := range append(namedBy(job), listedBy(s.catalog, job)) {
			if ref, err := rbac.ParseRef(text); err == nil {
				s.add(ref)
				s.serve(ref, job)
			}
		}
		if name, _, nested := strings.Cut(job.Params.BasePath, "/"); nested && plugins.TypeOf(job.Type).FoundByPath {
			s.add(rbac.NewRef(domainOf(job), plugins.TypeOf(job.Type).Namespace, name))
		}
	}
	state := *site.State()
	state.Objects = s.objects
	state.Assignments = nil
	state.Omitted = nil
	return evaluator.New(&state)
}

// add adds an object with the usual type of repository, and all that it links to.
func (s *samples) add(ref rbac.Ref) {
	links := sample.LinksOf(s.catalog, ref.Type, s.guarded)
	if plugins.TypeOf(ref.Type).RandomPath {
		links = sample.Links{} // A namespace would become part of the path that it is served at.
	}
	linked := samplesOf(ref.Domain, links.Others...)
	if len(links.Repositories) > 0 {
		linked = append(linked, samplesOf(ref.Domain, links.Repositories[0])...)
	}
	s.addLinked(ref, linked)
}

func (s *samples) addLinked(ref rbac.Ref, linked []rbac.Ref) {
	if s.has(ref) {
		return
	}
	for _, other := range linked {
		s.add(other)
	}
	o := sample.Closed(ref, linked...)
	o.BasePath = "" // The job's name for it is its path.
	switch family, _, _ := strings.Cut(ref.Type, "/"); family {
	case "acs":
		o.PathCount = 2
	case "task-groups":
		s.objects = append(s.objects, rbac.Object{Type: rbac.TypeTasks, Name: "ITS-TASK", Domain: ref.Domain, TaskGroup: ref.String()})
	}
	s.objects = append(s.objects, o)
}

// samplesOf returns the reference of a sample for each type that an object links to.
func samplesOf(domain string, types ...string) (linked []rbac.Ref) {
	for _, typ := range types {
		name := "REPOSITORY"
		switch {
		case typ == rbac.TypeRBACGuards:
			name = "GUARD"
		case slices.Contains(plugins.Namespaces(), typ):
			name = SampleNamespace
		}
		linked = append(linked, rbac.NewRef(domain, typ, name))
	}
	return linked
}

// serve adds a distribution of a job's repository, where there must be one: a package client reaches
// a repository through it, and a repository that the API cannot create is made along with it.
func (s *samples) serve(ref rbac.Ref, job rbac.Question) {
	typ := evaluator.SeenThrough(ref.Type)
	e := s.catalog.Endpoint(ref.Type)
	if e == nil || !strings.HasPrefix(typ, "distributions/") {
		return
	}
	if plugins.IsClientAPI(s.catalog.Endpoint(job.Type)) || e.Action("create") == nil {
		others := samplesOf(ref.Domain, sample.LinksOf(s.catalog, typ, false).Others...)
		s.addLinked(rbac.NewRef(ref.Domain, typ, "ITS-DISTRIBUTION"), append(others, ref))
	}
}

func domainOf(job rbac.Question) string {
	if named := namedBy(job); len(named) > 0 && job.Domain == "" {
		ref, _ := rbac.ParseRef(named[0])
		return ref.Domain
	}
	return job.Domain
}

func (s *samples) has(ref rbac.Ref) bool {
	return slices.ContainsFunc(s.objects, func(o rbac.Object) bool { return o.Ref() == ref })
}

// listedBy returns a sample of what a job lists, or "". Anyone may ask for most lists, but they show nothing without a role.
func listedBy(c *catalog.Catalog, job rbac.Question) string {
	e := c.Endpoint(job.Type)
	if job.Action != "list" || e == nil {
		return ""
	}
	listsOneType := e.Parent == "" && len(e.Members) == 0
	if !listsOneType || c.ObjectModel(e.Name) == nil || refs.IsRecord(e.Name) {
		return ""
	}
	domain := job.Domain
	if !c.ObjectModel(job.Type).InDomain {
		domain = ""
	}
	return rbac.NewRef(domain, job.Type, "NAME").String()
}

// sightOfListed returns, for each job that is a list, the request that the list shows an object.
func sightOfListed(site *evaluator.Site, jobs []rbac.Question) (requests []*evaluator.Request) {
	for _, job := range jobs {
		if ref := listedBy(site.Catalog(), job); ref != "" {
			if request, err := site.Sight(ref); err == nil {
				requests = append(requests, request)
			}
		}
	}
	return requests
}

func isDownload(job rbac.Question) bool {
	return job.Action == evaluator.ActionDownload && strings.HasPrefix(job.Type, "distributions/")
}

// sampleAssumptions says where a real object may differ from its sample.
func sampleAssumptions(job rbac.Question) []string {
	if isDownload(job) {
		return []string{"the distribution has an RBAC content guard; one with no guard is open to anyone, and other guards do not look at roles"}
	}
	return nil
}
