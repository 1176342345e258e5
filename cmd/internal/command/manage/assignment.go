package manage

import (
	"cmp"
	"context"
	"errors"
	"strings"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/cli/completion"
	"pulp-rbac/cmd/internal/cli/config"
	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/pkg/backend"
)

const (
	objectForms = "a reference such as repo:el9, a pattern such as 'repo:el9-*', an href or a PRN"
	patternHelp = `In a pattern, * stands for any text and ? for one character. The objects that match now are
listed on stderr. Those that need no change, or that the role is not for, are skipped.`
)

// holderKind describes users or groups, whose role-assignment commands are twins.
type holderKind struct {
	frame.RecordKind
	hold func(backend.Key) backend.Holder
}

func (h holderKind) commands(app *frame.App) *cobra.Command {
	h.Path += " role-assignment"
	add := h.change(app, "add", "Give "+h.One+" a role")
	add.Long = add.Short + `: globally (--object ""), in one domain, or on objects.
On a terminal, ask for what is missing.

` + patternHelp + `
The assignments that were made are printed as a list.`
	remove := h.change(app, "remove", "Take a role away from "+h.One)
	remove.Long = remove.Short + ".\n\n" + patternHelp
	return frame.Parent("role-assignment", "List, give and take away "+h.One+"'s roles", h.list(app), add, remove)
}

func (h holderKind) list(app *frame.App) *cobra.Command {
	holder := &frame.Lookup{Noun: h.Noun}
	cmd, flags := listing[backend.Assignment]{
		plural:  "role assignments",
		example: h.Example("list", "") + "\n" + h.Example("list", `--object ""`),
		from: func(b backend.Backend) backend.Lister[backend.Assignment] {
			return matchingAssignments{app, b, b.Assignments(h.hold(holder.Key))}
		},
		table: assignmentTable,
		fold:  countTasks,
		owner: holder,
	}.command(app)
	holder.BindName(app, cmd, h.NameFlag, h.Names)
	frame.TakeArguments(app, cmd, h.Argument())
	flags.textFilters(app, "role", completion.Roles)
	cmd.Flags().Func("object", "Only those on this `OBJECT`: "+objectForms+"; \"\" for those on none", func(value string) error {
		flags.set(objectFilter, cmp.Or(value, noObject))
		return nil
	})
	cmd.Flags().Func("domain", "Only those in this `DOMAIN`", func(value string) error {
		flags.set("domain", bareDomain(value))
		return nil
	})
	config.Mark(cmd.Flags(), "object", config.MayBeEmpty)
	app.CompleteFlag(cmd, "object", completion.References)
	app.CompleteFlag(cmd, "domain", completion.Domains)
	return cmd
}

// grantFlags say who gets or loses which role, and where. A level that is not given is nil.
type grantFlags struct {
	holder         frame.Lookup
	holders        completion.Source
	role           string
	object, domain *string
}

func (h holderKind) change(app *frame.App, verb, short string) *cobra.Command {
	adds := verb == "add"
	f := &grantFlags{holder: frame.Lookup{Noun: h.Noun}, holders: h.Names}
	cmd := &cobra.Command{
		Use:   verb,
		Short: short,
		Example: strings.Join([]string{
			h.Example(verb, `--role rpm.rpmrepository_creator --object ""`),
			h.Example(verb, "--role rpm.rpmrepository_owner --object repo:el9"),
			h.Example(verb, "--role rpm.rpmrepository_viewer --object 'repo:el9-*'"),
			h.Example(verb, "--role rpm.viewer --domain east"),
		}, "\n"),
	}
	scope := func() *backend.Scope { return scopeOf(h.hold(f.holder.Key)) }
	cmd.RunE = app.WriteWithin(scope, f.holder.Required(func(ctx context.Context, b backend.Backend, _ []string) (frame.Result, error) {
		grant, err := f.grant()
		if err != nil {
			return frame.Result{}, err
		}
		if f.domain != nil && grant.Domain == "" && grant.Object == "" {
			app.Note(`Warning: --domain is empty, so this is the global assignment, which applies in every domain. ` +
				frame.EmptyVariableHint + ` --object "" says the same with no warning.`)
		}
		return assignmentChange{app, b, b.Assignments(h.hold(f.holder.Key)), adds}.run(ctx, grant)
	}))
	if adds {
		cmd.PreRunE = func(cmd *cobra.Command, _ []string) error { return f.askToAdd(app, cmd) }
	}
	f.holder.BindName(app, cmd, h.NameFlag, h.Names)
	cmd.Flags().StringVar(&f.role, "role", "", "The role with this `NAME` (required)")
	frame.ClearableTextFlag(cmd, &f.object, "object", "On this `OBJECT`: "+objectForms+"; \"\" means globally")
	frame.ClearableTextFlag(cmd, &f.domain, "domain", "In this `DOMAIN`; \"\" means globally, with a warning")
	frame.RequireFlag(cmd, "role")
	frame.TakeArguments(app, cmd, h.Argument(), frame.Argument{Word: "ROLE", Flag: "role"}, frame.Argument{Word: "OBJECT", Flag: "object"})
	app.CompleteFlag(cmd, "role", completion.Roles)
	app.CompleteFlag(cmd, "object", completion.References)
	app.CompleteFlag(cmd, "domain", completion.Domains)
	return cmd
}

// scopeOf returns the users whose access a holder's assignments can change. Nil is everyone.
func scopeOf(holder backend.Holder) *backend.Scope {
	switch {
	case holder.User.Name != "":
		return &backend.Scope{Users: []string{holder.User.Name}}
	case holder.Group.Name != "":
		return &backend.Scope{Groups: []string{holder.Group.Name}}
	default:
		return nil
	}
}

func (f *grantFlags) grant() (backend.Grant, error) {
	grant := backend.Grant{Role: f.role}
	if f.object == nil && f.domain == nil {
		return grant, errors.New(`say where the role applies: --object "" for everywhere, --object REFERENCE, or --domain NAME`)
	}
	if f.object != nil {
		grant.Object = *f.object
	}
	if f.domain != nil {
		grant.Domain = bareDomain(*f.domain)
	}
	return grant, nil
}

// bareDomain drops the plugin and type that pulp-cli lets a domain's name start with.
func bareDomain(value string) string {
	for _, prefix := range []string{"core:domain:", "domain:"} {
		if name, ok := strings.CutPrefix(value, prefix); ok && name != "" {
			return name
		}
	}
	return value
}
