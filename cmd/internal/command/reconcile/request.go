package reconcile

import (
	"context"
	"errors"
	"fmt"
	"strconv"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/cli/config"
	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/view/difftext"
	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/rules"
)

// request is a rules file, and how to plan it.
type request struct {
	file    *rules.File
	options rules.Options
	// basePath is where the options' base was read from.
	basePath string
	all      bool
}

// bindChecks adds the flags that loosen what a plan is checked for.
func bindChecks(cmd *cobra.Command, options *rules.Options) {
	cmd.Flags().BoolVar(&options.NoLint, "no-lint", false, "Go ahead even if the rules bring a new lint error")
	cmd.Flags().Func("max-removals", "Allow up to `N` removals, whatever the file's max_removals says", func(text string) error {
		most, err := strconv.Atoi(text)
		if err != nil || most < 0 {
			return errors.New("give a whole number, such as 20")
		}
		options.MaxRemovals = &most
		return nil
	})
}

// readRequest takes the first -v for the plan, so that only a second one logs each request to a server.
func readRequest(app *frame.App, path string, options rules.Options) (request, error) {
	verbosity := &app.Settings.Verbose.Value
	file, err := rules.ReadFile(path)
	options.Describe = words.ActionText
	options.Secret = func(variable string) (string, error) {
		if config.IsOwnVariable(variable) {
			return "", fmt.Errorf("%s is one of pulp-rbac's own settings, which a rules file may not read; use a variable of another name", variable)
		}
		return app.Getenv(variable), nil
	}
	req := request{file: file, options: options, all: app.All || *verbosity > 0}
	*verbosity = max(*verbosity-1, 0)
	app.Settings.UsedVerbose()
	return req, err
}

func (req request) propose(ctx context.Context, app *frame.App, b backend.Backend) (*difftext.RulesPlan, error) {
	site, err := app.Snapshot(ctx, b, false)
	if err != nil {
		return nil, err
	}
	info, err := b.Info(ctx)
	if err != nil {
		return nil, err
	}
	if info.Domain != "" && info.Domain != rbac.DefaultDomain {
		app.Note(fmt.Sprintf(`Warning: rules ignore the domain setting. What names no domain is in the default one; for %q, write "%[1]s@" before it.`, info.Domain))
	}
	req.options.Caller = info.Caller
	proposal, err := req.file.Propose(ctx, site, req.options)
	if err != nil {
		return nil, err
	}
	app.WarnOfIgnored(proposal.Preview.Diff)
	replay, err := app.Replay(ctx, b, proposal.Preview.Diff)
	return &difftext.RulesPlan{Proposal: proposal, BasePath: req.basePath, All: req.all, Replay: replay}, err
}
