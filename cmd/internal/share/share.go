// Package share has the "role" commands of each type of object, as in "rpm repository role add".
package share

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/choices"
	"pulp-rbac/cmd/internal/frame"
	"pulp-rbac/cmd/internal/manual"
	"pulp-rbac/cmd/internal/render"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/rbac"
)

// HoldersChange is AddRole or RemoveRole.
type HoldersChange = func(backend.Objects, context.Context, string, backend.RoleHolders) (backend.RoleHolders, error)

// RoleCommand builds the "role" command of one type of object. The object's own policy
// governs these actions, so its owner can use them without being a superuser.
func RoleCommand(app *frame.App, noun Noun) *cobra.Command {
	list, listed := noun.verb(app, "list", "List who holds which role on it", "")
	list.RunE = app.Read(listed.Required(func(ctx context.Context, b backend.Backend, _ []string) (frame.Result, error) {
		return OnObject(ctx, b, noun.typ(), listed.Key, func(ref string) (frame.Result, error) {
			return listHolders(b.Objects().Holders(ctx, ref))
		})
	}))

	mine, asked := noun.verb(app, "my-permissions", "List your own permissions on it", "")
	mine.RunE = app.Read(asked.Required(func(ctx context.Context, b backend.Backend, _ []string) (frame.Result, error) {
		return OnObject(ctx, b, noun.typ(), asked.Key, func(ref string) (frame.Result, error) {
			permissions, err := b.Objects().MyPermissions(ctx, ref)
			return frame.Shown(struct {
				Permissions []string `json:"permissions"`
			}{append([]string{}, permissions...)}, err)
		})
	}))

	cmd := frame.Parent("role", "List, give and take away roles on one "+noun.word(), list,
		noun.change(app, "add", "Give users and groups a role on it", backend.Objects.AddRole),
		noun.change(app, "remove", "Take a role on it away from users and groups", backend.Objects.RemoveRole),
		mine)
	frame.Annotate(cmd, manual.ShareAnnotation, strings.Join(noun.Types, ", "))
	return cmd
}

// verb returns a command with the flags that pick the object. The caller sets its RunE.
func (n Noun) verb(app *frame.App, verb, short, more string) (*cobra.Command, *frame.Lookup) {
	names := func(ctx context.Context, b backend.Backend, args []string, typed string) ([]string, error) {
		return choices.Objects(n.typ())(ctx, b, args, typed)
	}
	k := frame.RecordKind{Path: n.Path + " role", Noun: n.word(), NameFlag: "name", Sample: "NAME", Names: names}
	cmd, which := k.Command(app, verb, short, more)
	switch word := n.word(); {
	case word == "task":
		which.Bind(cmd, "uuid", "The task with this `ID`", frame.ByName)
	case slices.Contains([]string{"acs", "distribution", "namespace", "remote", "repository"}, word):
		which.Bind(cmd, word, "The "+word+" with this `NAME`, href or PRN", func(value string) backend.Key {
			if rbac.IsAddress(value) {
				return frame.ByHref(value)
			}
			return frame.ByName(value)
		})
		app.CompleteFlag(cmd, word, names)
	}
	return cmd, which
}

func (n Noun) change(app *frame.App, verb, short string, apply HoldersChange) *cobra.Command {
	cmd, which := n.verb(app, verb, short, "--role ROLE --user bob --group release")
	var holders backend.RoleHolders
	cmd.Flags().StringVar(&holders.Role, "role", "", "The role with this `NAME`")
	app.CompleteFlag(cmd, "role", choices.Roles)
	BindHolders(app, cmd, &holders)
	cmd.RunE = app.Write(which.Required(func(ctx context.Context, b backend.Backend, _ []string) (frame.Result, error) {
		if holders.Role == "" {
			return frame.Result{}, errors.New("no role is named; give --role")
		}
		return OnObject(ctx, b, n.typ(), which.Key, func(ref string) (frame.Result, error) {
			return ChangedHolders(apply(b.Objects(), ctx, ref, holders))
		})
	}))
	return cmd
}

// BindHolders adds --user and --group.
func BindHolders(app *frame.App, cmd *cobra.Command, holders *backend.RoleHolders) {
	cmd.Flags().StringArrayVar(&holders.Users, "user", []string{}, "The user with this `NAME`; may be repeated")
	cmd.Flags().StringArrayVar(&holders.Groups, "group", []string{}, "The group with this `NAME`; may be repeated")
	app.CompleteFlag(cmd, "user", choices.Users)
	app.CompleteFlag(cmd, "group", choices.Groups)
}

// OnObject does the work on the object of a type that a key picks. A name is looked for in the domain of requests.
func OnObject(ctx context.Context, b backend.Backend, typ string, key backend.Key, work func(ref string) (frame.Result, error)) (frame.Result, error) {
	if key.Href != "" {
		return work(key.Href)
	}
	info, err := b.Info(ctx)
	if err != nil {
		return frame.Result{}, err
	}
	if model := info.Catalog.ObjectModel(typ); model != nil && !model.InDomain {
		info.Domain = ""
	}
	return work(rbac.NewRef(info.Domain, typ, key.Name).String())
}

func listHolders(all []backend.RoleHolders, err error) (frame.Result, error) {
	table := render.Table{Header: []string{"ROLE", "USERS", "GROUPS"}}
	for _, holders := range all {
		table.Rows = append(table.Rows,
			[]render.Cell{render.Lines(holders.Role), render.Lines(holders.Users...), render.Lines(holders.Groups...)})
	}
	return frame.Result{
		Data: struct {
			Roles []backend.RoleHolders `json:"roles"`
		}{append([]backend.RoleHolders{}, all...)},
		Table: func(out *render.Stream) error { return out.Table(table) },
		List:  true,
	}, err
}

// ChangedHolders puts the role last, as Pulp does when it answers a change.
func ChangedHolders(holders backend.RoleHolders, err error) (frame.Result, error) {
	return frame.Shown(struct {
		Users  []string `json:"users"`
		Groups []string `json:"groups"`
		Role   string   `json:"role"`
	}{append([]string{}, holders.Users...), append([]string{}, holders.Groups...), holders.Role}, err)
}
