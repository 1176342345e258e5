package plan

import (
	"crypto/sha256"
	"encoding/hex"
	"maps"
	"slices"

	"pulp-rbac/pkg/internal/jsonform"
	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/rbac"
)

// settingsValues returns one value for each way in which a site's settings depart from Pulp's default,
// and a fingerprint of each plugin that it recorded itself.
func settingsValues(state *rbac.State) (values []value) {
	for _, recording := range state.Shipped.Recordings {
		sum := sha256.Sum256(jsonform.Canonical(recording.Records))
		values = append(values, valueOf("recording of "+recording.Plugin, hex.EncodeToString(sum[:8])))
	}
	a := &state.Authorization
	if a.NoRoleBackend {
		values = append(values, value{key: "no role backend"})
	}
	if a.UnstoredIdentities {
		values = append(values, value{key: "unstored identities"})
	}
	if !a.UsesStoredPolicies() {
		values = append(values, valueOf("permission class", a.PermissionClass))
	}
	for _, policy := range a.Policies {
		values = append(values, valueOf("configured access policy "+policy.ViewsetName, policy))
	}
	for _, name := range slices.Sorted(maps.Keys(a.Other)) {
		values = append(values, valueOf("setting "+name, a.Other[name]))
	}
	var names []string
	for _, backend := range a.UnknownBackends {
		names = append(names, "authentication backend "+backend)
	}
	for _, given := range a.DirectPermissions {
		holder := "user " + given.User
		if given.Group != "" {
			holder = "group " + given.Group
		}
		names = append(names, "direct permission "+given.Permission+" of "+holder)
	}
	for _, name := range set.Sorted(names) {
		values = append(values, value{key: name})
	}
	return values
}
