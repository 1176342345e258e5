package plan

import (
	"context"
	"slices"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/rbac"
)

// domainWriter is what [Extras.Domains] needs of a backend's objects. Both backends have it.
type domainWriter interface {
	AddDomain(ctx context.Context, domain backend.NewDomain) error
}

// withDomainsOf returns the server's domains, and those of the file that the push knows how to create.
func withDomainsOf(file, server []string, known map[string]backend.NewDomain) []string {
	domains := slices.Clip(server)
	for _, name := range file {
		if _, creates := known[name]; creates && !slices.Contains(server, name) {
			domains = append(domains, name)
		}
	}
	return domains
}

func (r *simulator) createDomain(site siteCopy, name string) ([]write, error) {
	domain := r.extras.Domains[name]
	domain.Name = name
	create := objectsWrite("create domains", func(ctx context.Context, w domainWriter) error { return w.AddDomain(ctx, domain) })
	given, err := site.GivenByHooks(rbac.TypeDomains, "")
	ref := refs.Domain(name)
	return append([]write{create}, removeAll(r.unwanted(given, ref), ref)...), err
}
