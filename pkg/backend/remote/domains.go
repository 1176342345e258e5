package remote

import (
	"cmp"
	"context"
	"encoding/json"
	"maps"
	"net/http"
	"slices"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/internal/jsonform"
	"pulp-rbac/pkg/internal/stored"
	"pulp-rbac/pkg/rbac"
)

// domainRecord is a domain as the API takes one and shows one.
type domainRecord struct {
	Name            string                     `json:"name"`
	Description     string                     `json:"description,omitempty"`
	StorageClass    string                     `json:"storage_class"`
	StorageSettings map[string]json.RawMessage `json:"storage_settings"`
	Redirect        *bool                      `json:"redirect_to_object_storage,omitempty"`
	HideGuarded     *bool                      `json:"hide_guarded_distributions,omitempty"`
}

// AddDomain creates a domain.
func (o objects) AddDomain(ctx context.Context, domain backend.NewDomain) error {
	body := domainRecord{
		Name:            domain.Name,
		Description:     stored.Text(domain.Description),
		StorageClass:    domain.StorageClass,
		StorageSettings: map[string]json.RawMessage{},
		Redirect:        domain.RedirectToObjectStorage,
		HideGuarded:     domain.HideGuardedDistributions,
	}
	maps.Copy(body.StorageSettings, domain.Settings)
	for key, secret := range domain.Secrets {
		o.api.log.hide(secret, stored.Text(secret))
		body.StorageSettings[key] = jsonform.Of(secret)
	}
	if body.StorageClass == "" {
		if err := o.useDefaultStorage(ctx, &body); err != nil {
			return err
		}
	}
	return o.api.call(ctx, request{method: http.MethodPost, domain: rbac.DefaultDomain, path: rbac.TypeDomains, body: body}, nil)
}

// useDefaultStorage fills in what a domain leaves out from the default domain. Pulp keeps each domain's files in a folder of its own.
func (o objects) useDefaultStorage(ctx context.Context, domain *domainRecord) error {
	rows, err := rowsOf[domainRecord](ctx, o.api, whole(rbac.TypeDomains, rbac.DefaultDomain, "name", rbac.DefaultDomain))
	if err != nil {
		return err
	}
	i := slices.IndexFunc(rows, func(row domainRecord) bool { return row.Name == rbac.DefaultDomain })
	if i < 0 {
		return rbac.Invalidf("the server does not show the default domain's storage; give storage_class and storage_settings")
	}
	usual := rows[i]
	var hidden []backend.HiddenField
	_ = json.Unmarshal(usual.StorageSettings["hidden_fields"], &hidden) // Without the list, Pulp names the setting that it misses.
	for _, field := range hidden {
		if field.IsSet && domain.StorageSettings[field.Name] == nil {
			return rbac.Invalidf("the default domain's storage has the secret %[1]s, which Pulp does not show; "+
				`add "%[1]s_env: VARIABLE" to storage_settings, or give a storage_class`, o.api.log.quotable(field.Name))
		}
	}
	for key, value := range usual.StorageSettings {
		if key != "hidden_fields" && string(value) != "null" && domain.StorageSettings[key] == nil {
			domain.StorageSettings[key] = value
		}
	}
	domain.StorageClass = usual.StorageClass
	domain.Redirect = cmp.Or(domain.Redirect, usual.Redirect)
	return nil
}
