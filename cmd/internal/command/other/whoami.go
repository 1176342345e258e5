package other

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

// identity is what whoami prints.
type identity struct {
	// Username is empty when the server names nobody.
	Username  string `json:"username"`
	Superuser bool   `json:"superuser"`
	// Groups is null unless the caller may read users, as only a superuser may.
	Groups []string `json:"groups"`
	site
	// Domain is empty when domains are off.
	Domain string `json:"domain"`
}

func newWhoami(app *frame.App) *cobra.Command {
	return &cobra.Command{
		Use:   "whoami",
		Short: "Show who commands run as, and on which site",
		Long: `Show who commands run as, and on which site. On a server it signs in, so a wrong
password is an error. "pulp-rbac what-can me repo el9" lists what that user may do
to one object, and a superuser may leave the object out.`,
		Example: `  pulp-rbac whoami
  pulp-rbac --state site.json --as bob whoami --json`,
		RunE: app.Read(func(ctx context.Context, b backend.Backend, _ []string) (frame.Result, error) {
			me, err := identify(ctx, app, b)
			return frame.Result{Data: me, Text: me.print}, err
		}),
	}
}

func identify(ctx context.Context, app *frame.App, b backend.Backend) (me identity, err error) {
	info, err := b.Info(ctx)
	if err != nil {
		return me, err
	}
	me.Username, me.Domain = info.Caller, info.Domain
	if me.site, _, err = siteInForce(app); err != nil {
		return me, err
	}
	// The API does not say who is a superuser, but shows its roles to nobody else.
	_, err = b.Roles().List(ctx, backend.Query{Limit: 1})
	if errors.As(err, new(*rbac.ForbiddenError)) {
		return me, nil
	}
	me.Superuser = err == nil
	if err != nil || me.Username == "" {
		return me, err
	}
	user, err := b.Users().Find(ctx, frame.ByName(me.Username))
	me.Groups = []string{}
	for _, group := range user.Groups {
		me.Groups = append(me.Groups, group.Name)
	}
	slices.Sort(me.Groups)
	return me, err
}

func (me identity) print(out *render.Stream) error {
	kind := "not a superuser"
	if me.Superuser {
		kind = "a superuser"
	}
	out.Linef("%s, %s, on %s", cmp.Or(me.Username, names.Anonymous), kind, me.site)
	if me.Domain != "" {
		out.Linef("Domain: %s", me.Domain)
	}
	if len(me.Groups) > 0 {
		out.Linef("Groups: %s", vocabulary.List(me.Groups))
	}
	return nil
}
