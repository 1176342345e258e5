package offline

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/cli/config"
	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/backend/local"
	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/statefile"
)

type stateInitOptions struct {
	plugins          []string
	domains, example bool
	pulp             pulpVersion
}

func newStateInit(app *frame.App) *cobra.Command {
	var options stateInitOptions
	cmd := &cobra.Command{
		Use:   "init [FILE]",
		Short: "Create a state file",
		Long: `Create a state file: a fresh Pulp, or a small example site to ask questions of.

With no FILE it is the one that --state names, or else ` + config.DefaultStateFile + `.
A file that holds anything is never replaced.`,
		Example: `  pulp-rbac state init --example
  pulp-rbac state init site.json --domains
  pulp-rbac state init site.json --pulp 3.85`,
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: completeStateFile,
		RunE: app.Run(func(ctx context.Context, args []string) (frame.Result, error) {
			options.example = options.example || app.Example
			return stateInit(ctx, app, args, options)
		}),
	}
	cmd.Flags().BoolVar(&options.domains, "domains", false, "Turn domains on")
	cmd.Flags().BoolVar(&options.example, "example", false, "Fill it with a small example site")
	cmd.Flags().StringArrayVar(&options.plugins, "plugin", nil, "Also give it the plugin `NAME`, such as ostree (repeatable)")
	options.pulp.bind(cmd, "Make it a site on this `VERSION` of pulpcore, with the plugins of its time (default: the newest)")
	return cmd
}

func stateInit(ctx context.Context, app *frame.App, args []string, options stateInitOptions) (frame.Result, error) {
	path := cmp.Or(app.Settings.State.Value, config.DefaultStateFile)
	if len(args) > 0 {
		path = args[0]
	}
	if err := checkStatePath(path); err != nil {
		return frame.Result{}, err
	}
	if app.Settings.Domain.Source.Level == config.Flag {
		app.Note("Warning: --domain was ignored; --domains makes a file with domains on.")
	}
	state, err := options.state(app)
	if err != nil {
		return frame.Result{}, err
	}
	file, err := statefile.Lock(ctx, path, nil)
	if err != nil {
		return frame.Result{}, err
	}
	defer file.Unlock()
	switch {
	case !file.Empty():
		return frame.Result{}, fmt.Errorf("%s exists already; give another name, or remove it first", path)
	case app.Settings.DryRun.Value:
		return frame.Result{Notes: []string{"Would create " + path + "."}}, nil
	}
	return frame.Result{Notes: []string{"Created " + path + ". Try:\n  " + firstCommand(app, path, options.example)}}, file.Write(state)
}

func (o stateInitOptions) state(app *frame.App) (state *rbac.State, err error) {
	state = local.Fresh()
	if o.example {
		if state, err = statefile.Parse(frame.ExampleSite); err != nil {
			return nil, err
		}
	}
	if err := setVersion(app, state, o.pulp); err != nil {
		return nil, err
	}
	if err := addPlugins(state, o.plugins); err != nil {
		return nil, err
	}
	if o.domains {
		if err := turnDomainsOn(app, state); err != nil {
			return nil, err
		}
	}
	if o.domains && o.example {
		const east = "east"
		state.Domains = append(state.Domains, east)
		state.Objects = append(state.Objects, rbac.Object{Type: "repositories/rpm/rpm", Name: "el10", Domain: east})
		state.Assignments = append(state.Assignments, rbac.Assignment{User: "alice", Role: "rpm.admin", Domain: east})
	}
	return state, nil
}

// firstCommand is something to run on a new file. It names the file unless that is in force anyway.
func firstCommand(app *frame.App, path string, example bool) string {
	words := []string{frame.Program}
	if choice, err := app.Settings.Backend(); err != nil || choice.File != path || choice.Source.Level == config.Flag {
		words = append(words, "--state", path)
	}
	if example {
		return render.Shell(append(words, "can", "bob", "sync", "repo", "el9", "--remote", "upstream")...)
	}
	return render.Shell(append(words, "user", "create", "--username", "bob")...)
}

// setVersion gives the state the nearest catalog. If that is of another version, the state keeps
// the one that was asked for, so that each answer says which stands in for it.
func setVersion(app *frame.App, state *rbac.State, version pulpVersion) error {
	if version == "" {
		return nil
	}
	nearest, note, err := version.nearest()
	if err != nil {
		return err
	}
	state.Catalog = nearest.ID()
	if note != "" {
		app.Note(note)
		state.Plugins = maps.Clone(nearest.Installed())
		for plugin, recorded := range state.Plugins {
			if recorded == nearest.Recorded()[catalog.Core] { // Some plugins come inside pulpcore.
				state.Plugins[plugin] = version.String()
			}
		}
	}
	return nil
}

// turnDomainsOn leaves out the plugins that Pulp would then not start with.
func turnDomainsOn(app *frame.App, state *rbac.State) error {
	site, err := catalog.Of(state)
	if err != nil {
		return err
	}
	state.Domains = []string{rbac.DefaultDomain}
	refusing := slices.DeleteFunc(slices.Sorted(maps.Keys(site.Installed())), func(plugin string) bool { return !site.RefusesDomains(plugin) })
	if len(refusing) > 0 {
		app.Note("The file has no " + strings.Join(refusing, " or ") + " plugin: on that Pulp they do not run with domains on.")
		state.Plugins = maps.Clone(site.Installed())
		maps.DeleteFunc(state.Plugins, func(plugin, _ string) bool { return slices.Contains(refusing, plugin) })
	}
	return nil
}

// addPlugins lists the state's plugins, if it is to have more than a state that lists none.
func addPlugins(state *rbac.State, names []string) error {
	known := catalog.Fresh().Recorded()
	for _, name := range names {
		if known[name] == "" {
			return rbac.NotFound(words.KindPlugin, name, slices.Sorted(maps.Keys(known)))
		}
		site, err := catalog.Of(state)
		if err != nil {
			return err
		}
		if site.Installed()[name] == "" {
			state.Plugins = maps.Clone(site.Installed())
			state.Plugins[name] = known[name]
			if site, err = catalog.Of(state); err != nil {
				return err
			}
			state.Plugins[name] = site.Recorded()[name]
		}
	}
	return nil
}
