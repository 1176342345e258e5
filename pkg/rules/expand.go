package rules

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/input"
	"pulp-rbac/pkg/internal/renames"
	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
)

// Wanted is a site as a file wants it.
type Wanted struct {
	// State shares with the site's own state whatever the file does not change.
	State *rbac.State
	// Sources says which grant asks for each assignment.
	Sources map[rbac.Assignment]*Source
	// Spared are the managed holders' assignments that no grant asks for, and that stay since a creation hook would have made them.
	Spared   []rbac.Assignment
	Warnings []Warning
	// Ending is the access whose last day is within [NoticeDays].
	Ending []Term
	// KeptByOtherGuards are the distributions that "protects" names exactly, and that stay behind another guard.
	KeptByOtherGuards []string

	// expired has the assignments and memberships that the file gave until a day that has passed, and no longer gives.
	// The derived roles of those assignments are there too, with no source.
	expired map[plan.Record]*Source
	// members has the source of each membership that the file gives.
	members map[plan.Record]*Source
	// managedObjects are references.
	managedObjects map[string]bool
	// oldNames has each "was", and renamed those that the site still needs.
	oldNames, renamed renames.Groups
}

// Source is the part of a grant that asks for some assignments.
type Source struct {
	Line int `json:"line"`
	// For is the values of "for", as in "team red".
	For string `json:"for,omitempty"`
	// Either Role or May is set.
	Role  string   `json:"role,omitempty"`
	May   []string `json:"may,omitempty"`
	Where string   `json:"where,omitempty"`
	// Until is the last day, as in 2027-03-31.
	Until  string `json:"until,omitempty"`
	Reason string `json:"reason,omitempty"`
}

// Warning is something about a line of the file that stops nothing.
type Warning struct {
	Line    int    `json:"line"`
	Message string `json:"message"`
}

// expansion is one run of [File.expand].
type expansion struct {
	*File
	Wanted
	// site is as it was read, but for the names of renamed groups. It is never changed.
	site    *rbac.State
	catalog *catalog.Catalog
	// domains includes the default one.
	domains []string
	// superuser is the name of an active one.
	superuser string
	// draft is the wanted site without any assignment. Grants are matched against it.
	draft *evaluator.Site
	// resolver finds the draft's objects.
	resolver *names.Resolver

	// namedUsers and namedGroups are declared, or get a grant. namedRoles are declared or given.
	namedUsers, namedGroups, namedRoles map[string]bool
	// created are the domains, groups and guards that the site lacks.
	created []rbac.Ref
	// granted are the keys of Sources, in the order of the file.
	granted []rbac.Assignment
	// derived are the roles that "may" stands for.
	derived map[string]rbac.Role

	// skipGone passes over the exact names that the site lacks, which are otherwise errors.
	skipGone bool

	// compared counts the names that patterns were tried on.
	compared int

	// These keep what was worked out once.
	families  map[string]*family
	fitting   map[fit]bool
	suggested map[jobsKey]suggestion
	held      map[rbac.Assignment]bool
	warned    map[Warning]bool
}

// expand returns the state that the file wants of a site, which has no tasks. It does not change the site.
// The caller is who would create the groups and guards, and so get roles from their creation hooks.
func (f *File) expand(ctx context.Context, site *rbac.State, caller string) (*Wanted, error) {
	return f.expandWith(ctx, site, caller, false)
}

// expandWith is [File.expand] with a choice of [expansion.skipGone].
func (f *File) expandWith(ctx context.Context, site *rbac.State, caller string, skipGone bool) (*Wanted, error) {
	shipped, err := catalog.Of(site)
	if err != nil {
		return nil, err
	}
	e := &expansion{
		File: f.on(f.day()), site: site, catalog: shipped,
		Wanted: Wanted{
			State: new(*site), Sources: map[rbac.Assignment]*Source{},
			expired: map[plan.Record]*Source{}, members: map[plan.Record]*Source{}, managedObjects: map[string]bool{},
		},
		domains:    domainsWithDefault(site),
		namedUsers: map[string]bool{}, namedGroups: map[string]bool{}, namedRoles: map[string]bool{}, derived: map[string]rbac.Role{},
		skipGone: skipGone, superuser: rbac.Admin,
		families: map[string]*family{}, fitting: map[fit]bool{}, suggested: map[jobsKey]suggestion{}, warned: map[Warning]bool{},
	}
	if i := slices.IndexFunc(site.Users, func(u rbac.User) bool { return u.IsSuperuser && u.Active() }); i >= 0 {
		e.superuser = site.Users[i].Username
	}
	if err := e.run(ctx, caller); err != nil {
		return nil, input.Named(f.path, err)
	}
	return &e.Wanted, nil
}

func domainsWithDefault(site *rbac.State) []string {
	return set.Sorted(append(slices.Clip(site.Domains), rbac.DefaultDomain))
}

func (e *expansion) run(ctx context.Context, caller string) error {
	groupsAsRead := e.site.Groups
	e.noteNames()
	for _, step := range []func() error{
		e.renameGroups, e.setDomains, e.setRoles, e.setUsers, e.setGroups, e.setPolicies, e.checkOldNames,
		e.addGuards, e.compileDraft, e.protect, e.findManagedObjects,
	} {
		if err := step(); err != nil {
			return err
		}
	}
	for i := range e.grants {
		if err := ctx.Err(); err != nil {
			return err
		}
		if e.isOver(e.grants[i].until) {
			continue
		}
		if err := e.expandGrant(&e.grants[i]); err != nil {
			return err
		}
	}
	e.expandExpired()
	e.noteLastDays()
	e.setAssignments(caller)
	e.settleDerivedRoles()
	e.warnOfEmptyLists()
	e.warnOfRenamesWithoutWas()
	warnOfUnmatched(e, "user", e.manages.users, e.site.Users, e.State.Users, func(u *rbac.User) string { return u.Username })
	warnOfUnmatched(e, "group", e.manages.groups, groupsAsRead, e.State.Groups, func(g *rbac.Group) string { return g.Name })
	warnOfUnmatched(e, "role", e.manages.roles, e.site.Roles, e.State.Roles, roleName)
	return nil
}

// warnOfUnmatched is for the patterns under "manages". Even an exact name is only a warning there, since the file may have removed it.
func warnOfUnmatched[T any](e *expansion, kind string, all patterns, now, wanted []T, name func(*T) string) {
	for _, p := range all {
		matchesAny := func(records []T) bool {
			for i := range records {
				if p.Match(name(&records[i])) {
					return true
				}
			}
			return false
		}
		if !matchesAny(wanted) && !matchesAny(now) {
			e.warnf(p.word, "%q matches no %s", p.text, kind)
		}
	}
}

func (e *expansion) noteNames() {
	note := func(named map[string]bool, words ...word) {
		for _, name := range words {
			named[name.text] = true
		}
	}
	for _, r := range e.roles {
		note(e.namedRoles, r.name)
	}
	for _, u := range e.users {
		note(e.namedUsers, u.name)
	}
	for _, g := range e.groups {
		note(e.namedGroups, g.name)
	}
	for _, g := range e.grants {
		note(e.namedRoles, g.roles...)
		note(e.namedUsers, g.users...)
		note(e.namedGroups, g.groups...)
	}
}

func (e *expansion) compileDraft() (err error) {
	state := *e.State
	state.Assignments = nil
	if e.draft, err = evaluator.New(&state); err != nil {
		return err
	}
	e.resolver = names.InSite(e.draft, rbac.DefaultDomain)
	return nil
}

func (e *expansion) warnf(at word, format string, args ...any) {
	e.warn(Warning{at.node.Line, fmt.Sprintf(format, args...)})
}

func (e *expansion) warn(w Warning) {
	if !e.warned[w] {
		e.Warnings = append(e.Warnings, w)
		e.warned[w] = true
	}
}

// undeclared is the error for a name that neither the site nor the file has.
func undeclared(kind string, name word, known []string) error {
	missing := rbac.NotFound(kind, name.text, known)
	missing.Hint = fmt.Sprintf(`to create it, add it under "%ss"`, kind)
	if len(missing.Nearest) > 0 {
		return name.fault(fmt.Errorf("%w If not, %s", missing, missing.Hint))
	}
	return name.fault(missing)
}

// skips reports whether an error is about a name that is to be passed over.
func (e *expansion) skips(err error) bool {
	return e.skipGone && errors.As(err, new(*rbac.NotFoundError))
}
