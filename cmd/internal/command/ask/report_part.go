package ask

import (
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/cli/completion"
	"pulp-rbac/cmd/internal/cli/config"
	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/review"
)

// partFlags choose the part of a site that an extract is about.
type partFlags struct{ groups, users, objects []string }

func (p *partFlags) bind(app *frame.App, cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringArrayVar(&p.groups, "group", nil, "Make an extract for the group of this `NAME`; may be repeated")
	flags.StringArrayVar(&p.users, "user", nil, "Make an extract for the user of this `NAME`; may be repeated")
	flags.StringArrayVar(&p.objects, "object", nil, "Make an extract for the objects that match this `PATTERN`, such as repo:el9-*; may be repeated")
	app.CompleteFlag(cmd, "group", completion.Groups)
	app.CompleteFlag(cmd, "user", completion.Users)
}

// in returns nil for the whole site. A domain counts only from the command line, since a config sets one for other commands.
func (p *partFlags) in(app *frame.App, site *evaluator.Site) (*review.Part, error) {
	part := &review.Part{Groups: p.groups, Users: p.users}
	domain := app.Settings.Domain
	if domain.Source.Level == config.Flag && (len(site.State().Domains) > 0 || domain.Value != rbac.DefaultDomain) {
		part.Domain = domain.Value
	}
	if slices.Contains(slices.Concat(p.groups, p.users, p.objects), "") {
		return nil, frame.Usagef("--group, --user or --object is empty. %s", frame.EmptyVariableHint)
	}
	resolver := names.InSite(site, domain.Value)
	for _, pattern := range p.objects {
		match, err := resolver.Find(names.Target{Name: pattern})
		if err == nil && len(match.Objects) == 0 {
			err = match.Untold()
		}
		if err != nil {
			return nil, fmt.Errorf("--object: %w", err)
		}
		for _, o := range match.Objects {
			part.Objects = append(part.Objects, o.Ref().String())
		}
	}
	if len(part.Groups)+len(part.Users)+len(part.Objects) == 0 && part.Domain == "" {
		return nil, nil
	}
	return part, nil
}
