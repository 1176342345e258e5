package rules

import (
	"encoding/json"
	"regexp"
	"slices"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/internal/stored"
	"pulp-rbac/pkg/rbac"
)

// isSecretSetting knows the storage settings that Pulp never shows, under each name that it takes for them, and the
// credentials that it does show, such as Azure's sas_token.
func isSecretSetting(key string) bool {
	const endings = `access_key(_id)?|secret_key|cloudfront_key|account_name|account_key|token|connection_string|credentials?|password`
	return regexp.MustCompile(`(?i)(^|_)(` + endings + `)$`).MatchString(key)
}

func (e *expansion) setDomains() error {
	e.State.Domains = slices.Clip(e.site.Domains)
	for _, d := range e.File.domains {
		name := d.name.text
		if len(e.site.Domains) == 0 {
			return d.name.faultf(`this site has domains off, so it cannot have the domain %q; turn them on with Pulp's DOMAIN_ENABLED, or leave "domains" out`, name)
		}
		if slices.Contains(e.domains, name) {
			continue
		}
		if fault := stored.DomainNameFault(name); fault != "" {
			return d.name.faultf("Pulp refuses a domain called %q: %s", name, fault)
		}
		e.State.Domains = append(e.State.Domains, name)
		e.created = append(e.created, rbac.NewRef("", rbac.TypeDomains, name))
	}
	e.domains = domainsWithDefault(e.State)
	return nil
}

// domainsMissingFrom returns the names of the file's domains that a site lacks.
func (f *File) domainsMissingFrom(site *rbac.State) (missing []string) {
	has := domainsWithDefault(site)
	for _, d := range f.domains {
		if !slices.Contains(has, d.name.text) {
			missing = append(missing, d.name.text)
		}
	}
	return missing
}

// stillToCreate takes a site from [withLaterNames], and leaves out the domains that the file would create on the real one.
// Expanding the file brings them back, with what their creation hooks give.
func (f *File) stillToCreate(wider, site *rbac.State) *rbac.State {
	missing := f.domainsMissingFrom(site)
	less := *wider
	less.Domains = slices.DeleteFunc(slices.Clone(wider.Domains), func(name string) bool { return slices.Contains(missing, name) })
	return &less
}

// domainsToCreate returns the file's domains by name, with all but their secret settings.
func (f *File) domainsToCreate() map[string]backend.NewDomain {
	all := map[string]backend.NewDomain{}
	for _, d := range f.domains {
		all[d.name.text] = d.toCreate()
	}
	return all
}

func (d *domain) toCreate() backend.NewDomain {
	created := backend.NewDomain{
		Name:                     d.name.text,
		StorageClass:             d.storageClass.text,
		Settings:                 map[string]json.RawMessage{},
		Secrets:                  map[string]string{},
		RedirectToObjectStorage:  d.redirectToObjectStorage,
		HideGuardedDistributions: d.hideGuardedDistributions,
	}
	overwrite(&created.Description, d.description)
	for _, setting := range d.settings {
		if setting.value != nil {
			created.Settings[setting.key.text] = setting.value
		}
	}
	return created
}
