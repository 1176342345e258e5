package audit

import (
	"slices"
	"strings"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/plugins"
	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/rbac"
)

// SampleNamespace stands for any container namespace. Other samples have names in capitals, which the registry refuses.
const SampleNamespace = "your-namespace"

// samples are the objects that stand for any of their type. They are as closed as objects of that type can be,
// since what is enough for them is then enough for all.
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
		if namespace, _, nested := strings.Cut(job.Params.BasePath, "/"); nested && job.Type == plugins.Image {
			s.add(rbac.NewRef(domainOf(job), plugins.Namespace, namespace))
		}
	}
	state := *site.State()
	state.Objects, state.Assignments, state.Omitted = s.objects, nil, nil
	return evaluator.New(&state)
}

// add returns the reference as text.
func (s *samples) add(ref rbac.Ref) string {
	if s.has(ref) {
		return ref.String()
	}
	o := rbac.Object{Type: ref.Type, Name: ref.Name, Domain: ref.Domain, Private: true}
	link := func(typ, name string) string {
		if typ == "" {
			return ""
		}
		return s.add(rbac.NewRef(ref.Domain, typ, name))
	}
	family, _, _ := strings.Cut(ref.Type, "/")
	switch e := s.catalog.Endpoint(ref.Type); {
	case e == nil:
	case family == "distributions":
		if s.guarded {
			o.ContentGuard = link(rbac.TypeRBACGuards, "GUARD")
		}
		if ref.Type == plugins.Image {
			o.Namespace = link(plugins.Namespace, SampleNamespace)
		}
		fallthrough
	case family == "publications":
		o.Repository = link(RepositoryType(s.catalog, e), "REPOSITORY")
	case family == "content":
		o.Repositories = without([]string{link(RepositoryType(s.catalog, e), "REPOSITORY")}, "")
	case family == "acs":
		o.PathCount = 2
	case family == "task-groups":
		s.objects = append(s.objects, rbac.Object{Type: rbac.TypeTasks, Name: "ITS-TASK", Domain: ref.Domain, TaskGroup: ref.String()})
	}
	s.objects = append(s.objects, o)
	return ref.String()
}

// serve adds a distribution of a job's repository, where there must be one: a package client reaches
// a repository through it, and a repository that the API cannot create is made along with it.
func (s *samples) serve(ref rbac.Ref, job rbac.Question) {
	typ, e := evaluator.SeenThrough(ref.Type), s.catalog.Endpoint(ref.Type)
	if e == nil || !strings.HasPrefix(typ, "distributions/") || !plugins.IsClientAPI(s.catalog.Endpoint(job.Type)) && e.Action("create") != nil {
		return
	}
	served := rbac.Object{Type: typ, Name: "ITS-DISTRIBUTION", Domain: ref.Domain, Repository: ref.String(), Private: true}
	if typ == plugins.Image {
		served.Namespace = s.add(rbac.NewRef(ref.Domain, plugins.Namespace, SampleNamespace))
	}
	if !s.has(served.Ref()) {
		s.objects = append(s.objects, served)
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
	if e := c.Endpoint(job.Type); job.Action != "list" || e == nil || e.Parent != "" || len(e.Members) > 0 ||
		c.ObjectModel(e.Name) == nil || refs.IsRecord(e.Name) {
		return ""
	}
	domain := job.Domain
	if !c.ObjectModel(job.Type).InDomain {
		domain = ""
	}
	return rbac.NewRef(domain, job.Type, "NAME").String()
}

func sightOfListed(sample *evaluator.Site, jobs []rbac.Question) (requests []*evaluator.Request) {
	for _, job := range jobs {
		if ref := listedBy(sample.Catalog(), job); ref != "" {
			if request, err := sample.Sight(ref); err == nil {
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
