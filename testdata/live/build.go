package live

import (
	"slices"
	"strings"

	"pulp-rbac/pkg/rbac"
)

// Build wipes the server and builds the state on it. No creation hook runs, and a policy is saved as it
// stands. An object gets the id that [rbac.Object.PrimaryKey] gives, so its href is the same as in a state file.
// A repository has versions 0 to 2, with its content in the last.
func (s *Server) Build(state *rbac.State) {
	s.t.Helper()
	ask[struct{}](s, call{Call: "build", State: withIDs(*state)})
}

// withIDs returns the state with admin, with its domains as objects, with an id on everything, and with every base path.
func withIDs(state rbac.State) *rbac.State {
	state.Users, state.Groups, state.Objects = slices.Clone(state.Users), slices.Clone(state.Groups), slices.Clone(state.Objects)
	if !slices.ContainsFunc(state.Users, func(u rbac.User) bool { return u.Username == rbac.Admin }) {
		state.Users = slices.Insert(state.Users, 0, rbac.ImpliedAdmin())
	}
	if i := slices.IndexFunc(state.Users, func(u rbac.User) bool { return u.Username == rbac.Admin }); state.Users[i].ID == 0 {
		state.Users[i].ID = rbac.ImpliedAdmin().ID
	}
	number(state.Users, func(u *rbac.User) *int { return &u.ID })
	number(state.Groups, func(g *rbac.Group) *int { return &g.ID })
	for _, name := range state.Domains {
		if !slices.ContainsFunc(state.Objects, func(o rbac.Object) bool { return o.Type == rbac.TypeDomains && o.Name == name }) {
			state.Objects = append(state.Objects, rbac.Object{Type: rbac.TypeDomains, Name: name})
		}
	}
	for i := range state.Objects {
		state.Objects[i].ID = state.Objects[i].PrimaryKey()
		if strings.HasPrefix(state.Objects[i].Type, "distributions/") {
			state.Objects[i].BasePath = state.Objects[i].Path()
		}
	}
	return &state
}

// number gives the records with no id those after the highest.
func number[T any](records []T, id func(*T) *int) {
	last := 0
	for i := range records {
		last = max(last, *id(&records[i]))
	}
	for i := range records {
		if own := id(&records[i]); *own == 0 {
			last++
			*own = last
		}
	}
}
