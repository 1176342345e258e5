// Package self answers for a caller who is no superuser, about their own access, from what Pulp shows them.
//
// Pulp shows such a caller some objects, and the permissions that they hold on each. It hides their global and domain
// roles, the policies, and all other objects. So the evaluator is asked twice, under the shipped policies, in which a
// further role takes nothing away:
//
//   - with the permissions that the caller is known to hold. A yes then stands, whatever else they hold;
//   - with every permission that it looks for. A no then stands too.
//
// Anything else cannot be told, and neither can an answer that a hidden object could overturn.
//
// Start with [Open], then read a question's facts with [View.Facts], and ask [View.Answer].
package self

import (
	"cmp"
	"context"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/rbac"
)

// Unnamed stands for a caller whose name the server does not tell. No username has brackets.
const Unnamed rbac.Caller = "(you)"

// limitedBackend is what a view needs of a backend.
type limitedBackend interface {
	backend.Backend
	backend.Limited
	backend.Routed
}

// View is a backend whose facts are those that its caller can see. It reads each fact once, so it should not outlive
// a command. It is not safe for concurrent use.
type View struct {
	limitedBackend
	caller rbac.Caller
	info   backend.Info
	bare   *rbac.State
	// noRoles says that the server is known to have its role backend off.
	noRoles bool

	// found has objects by the text that named them, and listed those of each list.
	found  map[string]rbac.Object
	listed map[backend.ObjectQuery][]backend.Object
	// unseen has the error for each text that named none.
	unseen map[string]error
	// held has the caller's permissions by the object's reference.
	held map[string]holding
}

// Open returns what the backend's caller can see. It returns nil for a caller who may read the whole site.
func Open(ctx context.Context, b backend.Backend) (*View, error) {
	limited, ok := b.(limitedBackend)
	if !ok {
		return nil, nil
	}
	bare, err := limited.BareState(ctx)
	if bare == nil || err != nil {
		return nil, err
	}
	info, err := b.Info(ctx)
	if err != nil {
		return nil, err
	}
	// Either of these would keep us from supposing that the caller holds a permission. With no role backend,
	// my_permissions lists nothing, so that no yes comes of a role.
	noRoles := bare.Authorization.NoRoleBackend
	bare.Authorization.NoRoleBackend = false
	bare.Authorization.DirectPermissions = nil
	return &View{
		limitedBackend: limited, caller: cmp.Or(rbac.Caller(info.Caller), Unnamed), info: info, bare: bare, noRoles: noRoles,
		found: map[string]rbac.Object{}, listed: map[backend.ObjectQuery][]backend.Object{},
		unseen: map[string]error{}, held: map[string]holding{},
	}, nil
}

// Caller returns whose view it is.
func (v *View) Caller() rbac.Caller { return v.caller }
