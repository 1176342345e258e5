package evaluator

import (
	"strings"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/internal/jsonform"
	"pulp-rbac/pkg/rbac"
)

// This file has what earlier recordings of pulpcore do otherwise, beyond what their catalogs hold.

// coreBefore reports whether the site's catalog is of a pulpcore earlier than 3.MINOR.
func (s *Site) coreBefore(minor int) bool {
	return s.catalog.Before(catalog.Core, catalog.Release{Major: 3, Minor: minor})
}

// laterAction returns the action as a later recording has it, if the site is between that and its own.
func (r *Request) laterAction(name string) *catalog.Action {
	if later := r.site.catalog.Later(r.endpoint.Endpoint); later != nil {
		return later.Action(name)
	}
	return nil
}

func (r *Request) mayHaveCome(what string) error {
	return &rbac.CannotTellError{Reason: what + " of " + r.endpoint.Name + " came after the nearest recording, and the site's version may or may not have it"}
}

// ignoresEmptyScoping reports whether a queryset_scoping is {}, on a Pulp that takes that for none. Later ones fail on it.
func (s *Site) ignoresEmptyScoping(raw []byte) bool {
	return s.coreBefore(73) && !s.catalog.Newer(catalog.Core) && jsonform.Equal(raw, []byte("{}"))
}

// syncsFromAnyRemote reports whether Pulp accepts a sync that names a remote of another type, and lets its task fail.
func (s *Site) syncsFromAnyRemote() bool { return s.coreBefore(85) }

// refusesTransfer reports whether the endpoint is that of exports or imports, on a Pulp that has none with domains on.
func (s *Site) refusesTransfer(endpoint string) bool {
	return (strings.HasSuffix(endpoint, "/exports") || strings.HasSuffix(endpoint, "/imports")) &&
		s.domainsOn() && s.coreBefore(105) && s.catalog.Endpoint(endpoint).Plugin == catalog.Core
}

// remotePermissions returns those that a condition on a remote is given, of which one is enough.
func (s *Site) remotePermissions(argument string) []string {
	if s.coreBefore(105) {
		return []string{argument}
	}
	return strings.Split(argument, ",")
}
