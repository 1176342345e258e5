package backend_test

// One suite holds both backends to the contract. What it expects is what a real Pulp does:
// contract_live_test.go runs it there.

import (
	"context"
	"errors"
	"path/filepath"
	"runtime/debug"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/backend/local"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/statefile"
)

const (
	el9     = "repositories/rpm/rpm:el9"
	eastEl9 = "east@" + el9
	// odd needs care in a URL, a filter and a terminal.
	odd = "a/b & c?d=é,#%20+\x1b[31m"

	siteText = `{"format": 1,
	"users": [{"username": "bob", "groups": ["release"]}, {"username": "jack"}, {"username": "root", "is_superuser": true},
		{"username": "gone", "is_active": false}],
	"groups": [{"name": "release"}, {"name": "qa"}],
	"roles": [{"name": "syncer", "permissions": ["rpm.sync_rpmrepository", "rpm.view_rpmrepository"]}],
	"objects": [
		{"type": "repositories/rpm/rpm", "name": "el9"},
		{"type": "repositories/file/file", "name": "isos"},
		{"type": "remotes/rpm/rpm", "name": "upstream"},
		{"type": "contentguards/core/rbac", "name": "internal"},
		{"type": "distributions/rpm/rpm", "name": "el9", "repository": "repositories/rpm/rpm:el9", "content_guard": "contentguards/core/rbac:internal"}],
	"assignments": [
		{"group": "release", "role": "syncer", "object": "repositories/rpm/rpm:el9"},
		{"user": "jack", "role": "rpm.rpmrepository_owner", "object": "repositories/rpm/rpm:el9"},
		{"user": "jack", "role": "core.group_owner", "object": "groups:release"}]}`
)

// opener opens the site for one command, as a user, in a domain.
type opener func(caller, domain string) backend.Backend

// builder makes a site that holds the state.
type builder func(t *testing.T, state *rbac.State) opener

func TestTheContractOnAStateFile(t *testing.T) {
	for name, domains := range map[string]bool{"domains off": false, "domains on": true} {
		t.Run(name, func(t *testing.T) {
			checkContract(t, domains, func(t *testing.T, state *rbac.State) opener {
				path := filepath.Join(t.TempDir(), "site.json")
				if err := statefile.Write(t.Context(), path, state); err != nil {
					t.Fatal(err)
				}
				return func(caller, domain string) backend.Backend {
					return got(local.Open(t.Context(), local.Options{Path: path, Caller: caller, Domain: domain, Writes: true}))
				}
			})
		})
	}
}

func checkContract(t *testing.T, domains bool, build builder) {
	for name, check := range map[string]func(*site){
		"users":             checkUsers,
		"groups":            checkGroups,
		"roles":             checkRoles,
		"policies":          checkPolicies,
		"guards":            checkGuards,
		"paging":            checkPaging,
		"odd names":         checkOddNames,
		"assignments":       checkAssignments,
		"domain level":      checkDomainLevel,
		"objects":           checkObjects,
		"an object's roles": checkObjectRoles,
		"callers":           checkCallers,
		"facts":             checkFacts,
		"a deleted group":   checkGrantsOnADeletedGroup,
		"snapshot":          checkSnapshot,
	} {
		t.Run(name, func(t *testing.T) {
			state := got(statefile.Parse([]byte(siteText)))
			if domains {
				state.Domains = []string{"default", "east"}
				state.Objects = append(state.Objects, rbac.Object{Type: "repositories/rpm/rpm", Name: "el9", Domain: "east"})
			}
			s := &site{T: t, ctx: t.Context(), domains: domains, built: state, open: build(t, state)}
			defer s.close()
			defer func() {
				if failed := recover(); failed != nil {
					t.Fatalf("%v\n%s", failed, debug.Stack())
				}
			}()
			s.as(rbac.Admin, "")
			check(s)
		})
	}
}

// site is the site under test, as its present caller sees it.
type site struct {
	*testing.T
	backend.Backend
	ctx     context.Context
	domains bool
	built   *rbac.State
	open    opener
}

// as ends the present command and starts one as another caller.
func (s *site) as(caller, domain string) {
	s.close()
	s.Backend = s.open(caller, domain)
}

func (s *site) close() {
	if s.Backend != nil {
		s.ok(s.Close(s.ctx, true))
	}
}

func (s *site) ok(err error) {
	s.Helper()
	if err != nil {
		s.Fatal(err)
	}
}

func (s *site) equal(got, want any) {
	s.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" {
		s.Errorf("-want +got:\n%s", diff)
	}
}

// refused wants an error of type E whose text holds the words.
func refused[E error](s *site, err error, words string) {
	s.Helper()
	if _, ok := errors.AsType[E](err); !ok || !strings.Contains(err.Error(), words) {
		s.Errorf("got the error %v (%T), want a %T with %q", err, err, *new(E), words)
	}
}

func (s *site) notFound(err error, words string) {
	s.Helper()
	refused[*rbac.NotFoundError](s, err, words)
}

func (s *site) invalid(err error, words string) {
	s.Helper()
	refused[*rbac.InvalidError](s, err, words)
}

func (s *site) forbidden(err error, operation string) {
	s.Helper()
	refused[*rbac.ForbiddenError](s, err, "Operation "+operation+" is not authorized.")
}

// got returns a value, or ends the check with the error that came with it.
func got[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func failure[T any](_ T, err error) error { return err }

func named(name string) backend.Key { return backend.Key{Name: name} }

func at(href string) backend.Key { return backend.Key{Href: href} }

func each[T, U any](rows []T, part func(T) U) []U {
	var parts []U
	for _, row := range rows {
		parts = append(parts, part(row))
	}
	return parts
}
