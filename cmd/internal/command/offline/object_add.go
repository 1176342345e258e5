package offline

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/cli/completion"
	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/cli/question"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/phrases"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

func newObjectAdd(app *frame.App) *cobra.Command {
	var (
		given        rbac.Object
		blockUploads bool
	)
	cmd := &cobra.Command{
		Use:   "add (TYPE [NAME] | REFERENCE)",
		Short: "Add an object to a state file",
		Long: `Add an object to a state file, and print its reference.

The caller must be allowed to create it, and the creation hooks run, so with --as bob
the object is bob's. A word such as repo means the rpm type, unless --repository is of
another plugin. What has no name in Pulp, such as a publication, may be given one here.
On a server, use pulp-cli.`,
		Example: `  pulp-rbac object add repo el9
  pulp-rbac --as jack object add publication el9-pub --repository el9
  pulp-rbac object add distribution el9 --repository el9 --content-guard internal
  pulp-rbac object add repositories/file/file:isos`,
		Args:              cobra.RangeArgs(1, 2),
		ValidArgsFunction: app.Complete(completion.Types),
		RunE: app.Write(func(ctx context.Context, b backend.Backend, args []string) (frame.Result, error) {
			if blockUploads {
				given.AllowUploads = new(false)
			}
			return objectAdd(ctx, app, b, args, given)
		}),
	}
	flags := cmd.Flags()
	flags.StringArrayVar(&given.Repositories, "repository", nil, "The `REPOSITORY` that it publishes or serves; for content, one that holds it, and may be repeated")
	flags.StringVar(&given.ContentGuard, "content-guard", "", "The `GUARD` on a distribution's downloads")
	flags.StringArrayVar(&given.Guards, "guard", nil, "A `GUARD` inside a composite one; may be repeated")
	flags.StringVar(&given.Namespace, "namespace", "", "A container distribution's `NAMESPACE`")
	flags.BoolVar(&given.Private, "private", false, "Make a container distribution or an ansible repository private")
	flags.StringVar(&given.TaskGroup, "task-group", "", "A task's `GROUP`")
	flags.StringVar(&given.BasePath, "base-path", "", "A distribution's base `PATH`, if that is not its name")
	flags.StringVar(&given.PullThrough, "pull-through", "", "The pull-through `CACHE` that made a container distribution")
	flags.BoolVar(&given.Autopublish, "autopublish", false, "Have a repository publish each new version")
	flags.BoolVar(&blockUploads, "block-uploads", false, "Close a PyPI distribution to uploads")
	flags.IntVar(&given.PathCount, "path-count", 0, "The `NUMBER` of paths of an alternate content source")
	// Each link's flag is named after its key in a state file.
	linked := rbac.Object{Repository: "*", ContentGuard: "*", Namespace: "*", TaskGroup: "*", PullThrough: "*"}
	for _, link := range linked.Links() {
		app.CompleteFlag(cmd, strings.ReplaceAll(link.Key, "_", "-"), completion.Objects(link.Kind))
	}
	app.CompleteFlag(cmd, "guard", completion.Objects("contentguards"))
	return cmd
}

func objectAdd(ctx context.Context, app *frame.App, b backend.Backend, args []string, given rbac.Object) (frame.Result, error) {
	site, err := question.Reader(ctx, b)
	if err != nil {
		return frame.Result{}, err
	}
	site.Warn = func(warning string) { app.Note("Warning: " + render.Safe(warning)) }
	object, err := describeNewObject(site, args, given)
	if err != nil {
		return frame.Result{}, err
	}
	added, err := b.Objects().Add(ctx, object)
	return frame.Result{Data: added, Text: func(out *render.Stream) error {
		out.Linef("%s", added.Reference)
		return nil
	}}, err
}

// describeNewObject names the object that the arguments ask for, and finds what its flags name.
func describeNewObject(s phrases.Reader, args []string, object rbac.Object) (rbac.Object, error) {
	word, name := question.TypeAndName(args)
	if word == "" {
		ref := names.Target{Name: name, Domain: s.Domain}.Split(s.Catalog)
		if ref.Type == "" {
			return object, frame.Usagef("%q does not name a new object; give TYPE NAME, or [DOMAIN@]TYPE:NAME", name)
		}
		word, name = ref.Type, ref.Name
		object.Domain = cmp.Or(ref.Domain, rbac.DefaultDomain)
	}
	domain := cmp.Or(object.Domain, s.Domain)

	object.Repositories, object.Guards = slices.Clone(object.Repositories), slices.Clone(object.Guards)
	if slices.Contains(object.Repositories, "") || slices.Contains(object.Guards, "") {
		return object, frame.Usagef("--repository and --guard cannot be empty")
	}
	// Of several objects with one name, a link takes that of the new object's plugin.
	plugin := vocabulary.DefaultPlugin
	if e := s.Catalog.Endpoint(word); e != nil && len(e.Members) == 0 {
		plugin = e.Plugin
	}
	for _, link := range object.Links() {
		ref, err := s.Link(link.Kind, plugin, *link.Ref, domain)
		if err == nil {
			_, ref, err = s.Locate(link.Kind, ref, domain)
		}
		if err != nil {
			return object, err
		}
		*link.Ref = ref
	}

	// Asking how one would create it settles the plugin by the same rules as a question's.
	phrase := phrases.Phrase{Action: "create", Type: word, Domain: domain}
	if len(object.Repositories) > 0 {
		phrase.Params.Repository = object.Repositories[0]
	}
	q, err := s.Question(phrase)
	if err != nil {
		return object, err
	}
	object.Type, object.Name = q.Type, name
	switch model := s.Catalog.ObjectModel(object.Type); {
	case name == "" && model != nil && model.Named:
		return object, frame.Usagef("give the new object a name, as in: %s object add %s NAME", frame.Program, word)
	case len(object.Repositories) == 0 && strings.HasPrefix(object.Type, "publications/"):
		return object, rbac.Invalidf("a publication is made from a repository; name it with --repository")
	case strings.HasPrefix(object.Type, "content/"):
	case len(object.Repositories) > 1:
		return object, frame.Usagef("only content takes --repository more than once")
	default:
		object.Repository, object.Repositories = phrase.Params.Repository, nil
	}
	return object, nil
}
