// Package share has the "role" commands of each type of object, as in "rpm repository role add".
package share

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/cli/completion"
	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/cli/manual"
	"pulp-rbac/cmd/internal/cli/writes"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/rbac"
)

// PatternHelp is for a command whose --name may be a pattern.
const PatternHelp = "In place of the name, give a pattern such as 'el9-*' for each that matches."

// RoleCommand builds the "role" command of one type of object. The object's own policy
// governs these actions, so its owner can use them without being a superuser.
func RoleCommand(app *frame.App, noun Noun) *cobra.Command {
	list, listed := noun.verb(app, "list", "List who holds which role on it", "")
	frame.OfferFormats(list, frame.FormatCSV)
	list.RunE = app.Read(listed.Required(func(ctx context.Context, b backend.Backend, _ []string) (frame.Result, error) {
		return onObjects(ctx, app, b, noun.typ(), listed.Key, listHolders(ctx, b))
	}))

	mine, asked := noun.verb(app, "my-permissions", "List your own permissions on it", "")
	mine.RunE = app.Read(asked.Required(func(ctx context.Context, b backend.Backend, _ []string) (frame.Result, error) {
		return onObjects(ctx, app, b, noun.typ(), asked.Key, listOwnPermissions(ctx, b))
	}))

	cmd := frame.Parent("role", "List, give and take away roles on one "+noun.word(), list,
		noun.change(app, "add", "Give users and groups a role on it", AddRole),
		noun.change(app, "remove", "Take a role on it away from users and groups", RemoveRole),
		mine)
	frame.Annotate(cmd, manual.ShareAnnotation, strings.Join(noun.Types, ", "))
	return cmd
}

// verb returns a command with the flags that pick the object. The caller sets its RunE.
func (n Noun) verb(app *frame.App, verb, short, more string) (*cobra.Command, *frame.Lookup) {
	names := func(ctx context.Context, b backend.Backend, args []string, typed string) ([]string, error) {
		return completion.Objects(n.typ())(ctx, b, args, typed)
	}
	k := frame.RecordKind{Path: n.Path + " role", Noun: n.word(), NameFlag: "name", Sample: "NAME", Names: names}
	cmd, which := k.Command(app, verb, short, more)
	cmd.Long = short + "." + n.namesHelp()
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

// namesHelp says what may stand in place of a name. It is empty for what has no name in Pulp.
func (n Noun) namesHelp() string {
	switch n.word() {
	case "task", "upload", "publication":
		return ""
	case "distribution":
		return "\n\nIn place of the name, give a base path, or a pattern such as 'el9-*' for each that matches."
	default:
		return "\n\n" + PatternHelp
	}
}

func (n Noun) change(app *frame.App, verb, short string, apply HoldersChange) *cobra.Command {
	cmd, which := n.verb(app, verb, short, "--role ROLE --user bob --group release")
	var holders backend.RoleHolders
	cmd.Flags().StringVar(&holders.Role, "role", "", "The role with this `NAME`")
	app.CompleteFlag(cmd, "role", completion.Roles)
	BindHolders(app, cmd, &holders)
	cmd.RunE = app.Write(which.Required(func(ctx context.Context, b backend.Backend, _ []string) (frame.Result, error) {
		if holders.Role == "" {
			return frame.Result{}, errors.New("no role is named; give --role")
		}
		return apply.Run(ctx, app, b, n.typ(), which.Key, holders)
	}))
	return cmd
}

// BindHolders adds --user and --group.
func BindHolders(app *frame.App, cmd *cobra.Command, holders *backend.RoleHolders) {
	cmd.Flags().StringArrayVar(&holders.Users, "user", []string{}, "The user with this `NAME`; may be repeated")
	cmd.Flags().StringArrayVar(&holders.Groups, "group", []string{}, "The group with this `NAME`; may be repeated")
	app.CompleteFlag(cmd, "user", completion.Users)
	app.CompleteFlag(cmd, "group", completion.Groups)
}

// onObjects does the work on the objects of a type that a key picks. A name is looked for in the domain of requests.
func onObjects(ctx context.Context, app *frame.App, b backend.Backend, typ string, key backend.Key, work writes.Work) (frame.Result, error) {
	if typ == rbac.TypeDomains {
		return frame.Result{}, rbac.Invalidf(`Pulp has no role actions on a domain; use "user role-assignment" or "group role-assignment", ` +
			`with --domain NAME for what is in it, or --object domains:NAME for the domain itself`)
	}
	if key.Href != "" {
		return work.One(key.Href)
	}
	info, err := b.Info(ctx)
	if err != nil {
		return frame.Result{}, err
	}
	if model := info.Catalog.ObjectModel(typ); model != nil && !model.InDomain {
		info.Domain = ""
	}
	return writes.ByPattern(ctx, app, b, rbac.NewRef(info.Domain, typ, key.Name).String(), work)
}
