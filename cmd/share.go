package cmd

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/manual"
	"pulp-rbac/cmd/internal/render"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/rbac"
)

// holdersChange is AddRole or RemoveRole.
type holdersChange = func(backend.Objects, context.Context, string, backend.RoleHolders) (backend.RoleHolders, error)

// newShare builds the "role" command of one type of object. The object's own policy
// governs these actions, so its owner can use them without being a superuser.
func newShare(app *App, noun sharedNoun) *cobra.Command {
	list, listed := noun.verb(app, "list", "List who holds which role on it", "")
	list.RunE = app.read(listed.required(func(ctx context.Context, b backend.Backend, _ []string) (result, error) {
		return onShared(ctx, b, noun.typ(), listed.key, func(ref string) (result, error) {
			return listHolders(b.Objects().Holders(ctx, ref))
		})
	}))

	mine, asked := noun.verb(app, "my-permissions", "List your own permissions on it", "")
	mine.RunE = app.read(asked.required(func(ctx context.Context, b backend.Backend, _ []string) (result, error) {
		return onShared(ctx, b, noun.typ(), asked.key, func(ref string) (result, error) {
			permissions, err := b.Objects().MyPermissions(ctx, ref)
			return shown(struct {
				Permissions []string `json:"permissions"`
			}{append([]string{}, permissions...)}, err)
		})
	}))

	cmd := parent("role", "List, give and take away roles on one "+noun.word(), list,
		noun.change(app, "add", "Give users and groups a role on it", backend.Objects.AddRole),
		noun.change(app, "remove", "Take a role on it away from users and groups", backend.Objects.RemoveRole),
		mine)
	annotate(cmd, manual.ShareAnnotation, strings.Join(noun.types, ", "))
	return cmd
}

// verb returns a command with the flags that pick the object, and no work yet.
func (n sharedNoun) verb(app *App, verb, short, more string) (*cobra.Command, *lookup) {
	names := func(ctx context.Context, b backend.Backend, args []string, typed string) ([]string, error) {
		return objectNames(n.typ())(ctx, b, args, typed)
	}
	k := kind{path: n.path + " role", noun: n.word(), nameFlag: "name", sample: "NAME", names: names}
	cmd, which := k.command(app, verb, short, more)
	switch word := n.word(); {
	case word == "task":
		which.bind(cmd, "uuid", "The task with this `ID`", byName)
	case slices.Contains([]string{"acs", "distribution", "namespace", "remote", "repository"}, word):
		which.bind(cmd, word, "The "+word+" with this `NAME`, href or PRN", func(value string) backend.Key {
			if rbac.IsAddress(value) {
				return byHref(value)
			}
			return byName(value)
		})
		app.completeFlag(cmd, word, names)
	}
	return cmd, which
}

func (n sharedNoun) change(app *App, verb, short string, apply holdersChange) *cobra.Command {
	cmd, which := n.verb(app, verb, short, "--role ROLE --user bob --group release")
	var holders backend.RoleHolders
	cmd.Flags().StringVar(&holders.Role, "role", "", "The role with this `NAME`")
	app.completeFlag(cmd, "role", roleNames)
	bindHolders(app, cmd, &holders)
	cmd.RunE = app.write(which.required(func(ctx context.Context, b backend.Backend, _ []string) (result, error) {
		if holders.Role == "" {
			return result{}, errors.New("no role is named; give --role")
		}
		return onShared(ctx, b, n.typ(), which.key, func(ref string) (result, error) {
			return changedHolders(apply(b.Objects(), ctx, ref, holders))
		})
	}))
	return cmd
}

func bindHolders(app *App, cmd *cobra.Command, holders *backend.RoleHolders) {
	cmd.Flags().StringArrayVar(&holders.Users, "user", []string{}, "The user with this `NAME`; may be repeated")
	cmd.Flags().StringArrayVar(&holders.Groups, "group", []string{}, "The group with this `NAME`; may be repeated")
	app.completeFlag(cmd, "user", userNames)
	app.completeFlag(cmd, "group", groupNames)
}

// onShared does the work on the object of a type that a key picks. A name is looked for in the domain of requests.
func onShared(ctx context.Context, b backend.Backend, typ string, key backend.Key, work func(ref string) (result, error)) (result, error) {
	if key.Href != "" {
		return work(key.Href)
	}
	info, err := b.Info(ctx)
	if err != nil {
		return result{}, err
	}
	if model := info.Catalog.ObjectModel(typ); model != nil && !model.InDomain {
		info.Domain = ""
	}
	return work(rbac.NewRef(info.Domain, typ, key.Name).String())
}

func listHolders(all []backend.RoleHolders, err error) (result, error) {
	table := render.Table{Header: []string{"ROLE", "USERS", "GROUPS"}}
	for _, holders := range all {
		table.Rows = append(table.Rows,
			[]render.Cell{render.Lines(holders.Role), render.Lines(holders.Users...), render.Lines(holders.Groups...)})
	}
	return result{
		data: struct {
			Roles []backend.RoleHolders `json:"roles"`
		}{append([]backend.RoleHolders{}, all...)},
		table: func(out *render.Stream) error { return out.Table(table) },
		list:  true,
	}, err
}

// changedHolders puts the role last, as Pulp does when it answers a change.
func changedHolders(holders backend.RoleHolders, err error) (result, error) {
	return shown(struct {
		Users  []string `json:"users"`
		Groups []string `json:"groups"`
		Role   string   `json:"role"`
	}{append([]string{}, holders.Users...), append([]string{}, holders.Groups...), holders.Role}, err)
}
