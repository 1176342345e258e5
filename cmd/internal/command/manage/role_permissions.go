package manage

import (
	"context"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/cli/completion"
	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/rbac"
)

// permissionEdit is the flags that change single permissions, and leave the role's others as they are.
type permissionEdit struct {
	add, remove []string
}

func (e *permissionEdit) bind(app *frame.App, cmd *cobra.Command, which *frame.Lookup) {
	cmd.Flags().StringArrayVar(&e.add, "add-permission", nil, "Add this `PERMISSION`, and keep the others; may be repeated")
	cmd.Flags().StringArrayVar(&e.remove, "remove-permission", nil, "Remove this `PERMISSION`, and keep the others; may be repeated")
	app.CompleteFlag(cmd, "add-permission", completion.Permissions)
	app.CompleteFlag(cmd, "remove-permission", func(ctx context.Context, b backend.Backend, args []string, _ string) ([]string, error) {
		key := which.Key
		if len(args) > 0 {
			key = frame.ByName(args[0])
		}
		role, err := b.Roles().Find(ctx, key)
		return role.Permissions, err
	})
}

func (e *permissionEdit) isSet() bool { return len(e.add)+len(e.remove) > 0 }

// read corrects the spellings, and refuses flags that contradict each other. whole says that another flag sets all permissions.
func (e *permissionEdit) read(app *frame.App, whole bool) error {
	if e.isSet() && whole {
		return frame.Usagef("--permission and --no-permission replace all of a role's permissions, " +
			"so they do not go with --add-permission or --remove-permission")
	}
	for _, permissions := range [][]string{e.add, e.remove} {
		for i, permission := range permissions {
			permissions[i] = correctSpelling(app, spelledPermission, permission)
		}
	}
	for _, permission := range e.add {
		if slices.Contains(e.remove, permission) {
			return frame.Usagef("%q is both added and removed; give only one of the flags for it", permission)
		}
	}
	return nil
}

// apply returns a role's permissions after the edit. The backend checks those that are added.
func (e *permissionEdit) apply(ctx context.Context, b backend.Backend, key backend.Key) ([]string, error) {
	role, err := b.Roles().Find(ctx, key)
	if err != nil {
		return nil, err
	}
	for _, permission := range e.remove {
		if !slices.Contains(role.Permissions, permission) {
			missing := rbac.NotFound(rbac.KindPermission, permission, role.Permissions)
			missing.Where = "in role " + role.Name
			missing.Hint = `"role show" lists those that it has`
			return nil, fmt.Errorf("nothing was changed: %w", missing)
		}
	}
	return without(slices.Concat(role.Permissions, e.add), e.remove), nil
}

// without returns the permissions that are not among the others, sorted and each once. It is never nil.
func without(permissions, others []string) []string {
	rest := slices.DeleteFunc(append([]string{}, permissions...), func(name string) bool { return slices.Contains(others, name) })
	slices.Sort(rest)
	return slices.Compact(rest)
}
