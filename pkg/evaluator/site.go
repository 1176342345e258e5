// Package evaluator decides requests as a Pulp server would: a question and facts in,
// a verdict and its reasons out. It does no I/O.
//
// Compile a state with [New], and ask it with [Site.Answer]; the package's example does both.
// [Site.Decide] gives the bare verdict, and [Site.Explain] adds a trace.
// To ask one question of many users, look it up once with [Site.Request].
package evaluator

import (
	"maps"
	"slices"
	"sync"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/internal/objectindex"
	"pulp-rbac/pkg/internal/plugins"
	"pulp-rbac/pkg/rbac"
)

// Site is a state, compiled for questions. Each part is compiled once, when first
// needed. It is safe for concurrent use, as long as nobody changes the state.
type Site struct {
	state     *rbac.State
	catalog   *catalog.Catalog
	users     map[string]*account
	groups    map[string]*holder
	roles     map[string]*role
	endpoints map[string]*lazyEndpoint
	objects   objectindex.Index
	// domains has the names of the state's domains. A site from [Site.WithObjects] may have more.
	domains map[string]bool
	// composites maps a composite guard's *object to its *guardSet.
	composites sync.Map
	// nextAssignment chains each holder's assignments; see holder.first.
	nextAssignment []int32
	conditions     []plugins.ConditionDef
	// backends is nil where roles alone answer permission checks.
	backends  *backends
	anonymous Subject
	runs      *sync.Pool
}

// New compiles a state. Names that dangle in it are not errors here: they give nobody anything.
func New(state *rbac.State) (*Site, error) {
	shipped, err := catalog.Of(state)
	if err != nil {
		return nil, err
	}
	s := &Site{state: state, catalog: shipped, conditions: siteConditions(shipped), backends: backendsOf(&state.Authorization)}
	s.anonymous.site = s
	s.runs = &sync.Pool{New: func() any { return new(run) }}
	s.indexEndpoints()
	s.indexRoles()
	var objects sync.WaitGroup
	objects.Go(s.indexObjects)
	s.indexHolders()
	objects.Wait()
	return s, nil
}

// State returns the state that the site was compiled from.
func (s *Site) State() *rbac.State { return s.state }

// Catalog returns what the site ships.
func (s *Site) Catalog() *catalog.Catalog { return s.catalog }

// Usernames returns every user's name, admin's too, sorted.
func (s *Site) Usernames() []string { return slices.Sorted(maps.Keys(s.users)) }

// HasUser reports whether the site has a user of that name.
func (s *Site) HasUser(name string) bool { return s.users[name] != nil }

// GroupNames returns every group's name, sorted.
func (s *Site) GroupNames() []string { return slices.Sorted(maps.Keys(s.groups)) }

// RoleNames returns the name of every role, locked or not, sorted.
func (s *Site) RoleNames() []string { return slices.Sorted(maps.Keys(s.roles)) }

// Role returns the role of that name, locked or not, or nil.
func (s *Site) Role(name string) *rbac.Role {
	if r := s.role(name); r != nil {
		return r.record
	}
	return nil
}

func (s *Site) domainsOn() bool { return len(s.state.Domains) > 0 }

// role is a set of permissions.
type role struct {
	once        sync.Once
	record      *rbac.Role
	permissions map[string]struct{}
}

func (s *Site) indexRoles() {
	locked := s.catalog.RoleNames()
	all := make([]role, len(locked)+len(s.state.Roles))
	s.roles = make(map[string]*role, len(all))
	for i, name := range locked {
		s.roles[name] = &all[i]
	}
	for i := range s.state.Roles {
		r := &all[len(locked)+i]
		r.record = &s.state.Roles[i]
		s.roles[r.record.Name] = r
	}
}

func (s *Site) role(name string) *role {
	r := s.roles[name]
	if r != nil {
		r.once.Do(func() {
			if r.record == nil {
				r.record = s.catalog.Role(name)
			}
			r.compile()
		})
	}
	return r
}

func (r *role) compile() {
	r.permissions = make(map[string]struct{}, len(r.record.Permissions))
	for _, name := range r.record.Permissions {
		r.permissions[name] = struct{}{}
	}
}

func (r *role) has(permission string) bool {
	_, found := r.permissions[permission]
	return found
}

// Fits reports whether Pulp accepts the role at the assignment's level: on an object it needs
// a permission for that type of object, and in a domain one for something that domains hold.
func (s *Site) Fits(role *rbac.Role, at rbac.Assignment) bool {
	switch at.Level() {
	case rbac.LevelObject:
		ref, err := rbac.ParseRef(at.Object)
		return err == nil && s.appliesTo(role, s.catalog.ObjectModel(ref.Type))
	case rbac.LevelDomain:
		return slices.ContainsFunc(role.Permissions, func(name string) bool {
			model := s.catalog.ModelOf(name)
			return model != nil && model.InDomain
		})
	default:
		return true
	}
}

func (s *Site) appliesTo(role *rbac.Role, model *catalog.Model) bool {
	return model != nil && slices.ContainsFunc(role.Permissions, func(name string) bool {
		return slices.Contains(model.Permissions, name)
	})
}
