package remote

import (
	"cmp"
	"context"
	"sync/atomic"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/rbac"
)

// Server is a Pulp server as one caller sees it. It is safe for concurrent use.
// It remembers what [Server.Facts] has read until its own next write, so it should not outlive a command.
type Server struct {
	api   *client
	cache atomic.Pointer[readCache]
	// declared and manager may be nil.
	declared *rbac.State
	manager  *managerCommand
	routes   *routes
}

var (
	_ backend.Backend    = (*Server)(nil)
	_ backend.Configured = (*Server)(nil)
	_ backend.Routed     = (*Server)(nil)
)

// New checks the options and loads the certificates. It sends nothing.
func New(options Options) (*Server, error) {
	api, err := newClient(options)
	if err != nil {
		return nil, err
	}
	s := &Server{routes: &routes{}, api: api, declared: options.Declared}
	if len(options.Manager) > 0 {
		s.manager = &managerCommand{words: options.Manager, timeout: cmp.Or(options.Timeout, defaultManagerTimeout), log: api.log}
		api.completeStatus = s.statusFromManager
	}
	api.wrote = s.forget
	s.forget()
	return s, nil
}

// forget drops what earlier questions have read.
func (s *Server) forget() { s.cache.Store(&readCache{Server: s, objects: s.finder()}) }

// Info reads the server's status.
func (s *Server) Info(ctx context.Context) (backend.Info, error) {
	status, err := s.api.status(ctx)
	if err != nil {
		return backend.Info{}, err
	}
	info := backend.Info{Caller: s.api.caller(ctx), Live: true, Catalog: status.catalog}
	if status.DomainEnabled {
		info.Domain = s.api.domain
	}
	return info, nil
}

// Close signs out, even after Ctrl-C. A session that cannot be ended expires by itself, so that is a warning and no error.
func (s *Server) Close(ctx context.Context, _ bool) error {
	s.api.warnOfIgnored()
	s.api.signOut(ctx)
	s.api.http.GetClient().CloseIdleConnections()
	return nil
}

// Users returns the server's users.
func (s *Server) Users() backend.Collection[backend.User, backend.UserChange] { return s.users() }

// Groups returns the server's groups.
func (s *Server) Groups() backend.Collection[backend.Group, backend.GroupChange] { return s.groups() }

// Roles returns the server's roles.
func (s *Server) Roles() backend.Collection[backend.Role, backend.RoleChange] { return s.roles() }

// Guards returns the RBAC content guards of the domain of requests.
func (s *Server) Guards() backend.Collection[backend.Guard, backend.GuardChange] {
	return collection[backend.Guard, backend.GuardChange]{
		api: s.api, kind: "content guard", path: rbac.TypeRBACGuards, models: []string{"core.rbaccontentguard"}, nameField: "name",
		identify: func(g backend.Guard) (string, string) { return g.Name, g.Href },
	}
}

// Policies returns the access policies that the server lists.
func (s *Server) Policies() backend.Policies { return s.policies() }

// Members returns the users of a group.
func (s *Server) Members(group backend.Key) backend.Members { return members{s, group} }

// Assignments returns the roles of a user or a group.
func (s *Server) Assignments(holder backend.Holder) backend.Assignments {
	return assignments{s, holder}
}

// Objects returns the things that roles are assigned on.
func (s *Server) Objects() backend.Objects { return objects{s} }

func (s *Server) users() collection[backend.User, backend.UserChange] {
	return collection[backend.User, backend.UserChange]{
		api: s.api, kind: rbac.KindUser, path: "users", models: []string{"auth.user"}, nameField: "username",
		identify: func(u backend.User) (string, string) { return u.Username, u.Href },
	}
}

func (s *Server) groups() collection[backend.Group, backend.GroupChange] {
	return collection[backend.Group, backend.GroupChange]{
		// Inside a user's record, a group's PRN has Django's own model.
		api: s.api, kind: rbac.KindGroup, path: rbac.TypeGroups, models: []string{"core.group", "auth.group"}, nameField: "name",
		identify: func(g backend.Group) (string, string) { return g.Name, g.Href },
	}
}

func (s *Server) roles() collection[backend.Role, backend.RoleChange] {
	return collection[backend.Role, backend.RoleChange]{
		api: s.api, kind: rbac.KindRole, path: "roles", models: []string{"core.role"}, nameField: "name",
		identify: func(r backend.Role) (string, string) { return r.Name, r.Href },
		explain: func(ctx context.Context, change backend.RoleChange, refusal error) error {
			return s.explainPermission(ctx, change.Permissions, refusal)
		},
	}
}

func (s *Server) policies() policies {
	return policies{collection[backend.Policy, rbac.Policy]{
		api: s.api, kind: rbac.KindPolicy, path: "access_policies", models: []string{"core.accesspolicy"}, nameField: "viewset_name",
		identify: func(p backend.Policy) (string, string) { return p.ViewsetName, p.Href },
	}}
}
