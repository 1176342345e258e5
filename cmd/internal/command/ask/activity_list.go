package ask

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/cli/completion"
	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/cli/question"
	"pulp-rbac/cmd/internal/view/activitytext"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/activity"
	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
)

// eventList is one run of "activity list".
type eventList struct {
	user, object *string
	all          bool

	app     *frame.App
	site    *evaluator.Site
	sources activity.Sources
	// objects has the references that --object stands for, and paths the images among them. id is that of one that is gone.
	objects, paths map[string]bool
	id             string
	writes         map[[2]string]bool
	sawUser        bool
}

func newActivityList(app *frame.App) *cobra.Command {
	l := &eventList{app: app, objects: map[string]bool{}, paths: map[string]bool{}, writes: map[[2]string]bool{}}
	cmd := &cobra.Command{
		Use:   "list",
		Short: "List who changed what, and when",
		Long: `List who changed what, and when, with the changes that were refused. --all adds reads.

For an object that has been deleted, give its id, or an older state file with --names-from.

--format json prints one event a line, which --log reads again. Saved with --all and no filter,
that keeps more history than the logs do, with no secret in it.`,
		Example: `  pulp-rbac activity list --example
  pulp-rbac activity list --object repo:el9 --days 7
  pulp-rbac activity list --log access.log --all --format json >> history.jsonl`,
		RunE: app.Read(l.run),
	}
	frame.OptionalTextFlag(cmd, &l.user, "user", "List only the requests of the user with this `NAME`")
	frame.OptionalTextFlag(cmd, &l.object, "object", "List only the requests that name this `OBJECT`, or one that matches a pattern")
	cmd.Flags().BoolVar(&l.all, "all", false, "Also list reads, and leave no row out of the text")
	app.CompleteFlag(cmd, "user", completion.Users)
	app.CompleteFlag(cmd, "object", completion.References)
	return activityCommand(app, cmd)
}

func (l *eventList) run(ctx context.Context, b backend.Backend, _ []string) (res frame.Result, err error) {
	if l.user != nil && *l.user == "" || l.object != nil && *l.object == "" {
		return res, frame.Usagef("--user or --object is empty. %s", frame.EmptyVariableHint)
	}
	if l.site, err = question.WholeSite(ctx, l.app, b); err != nil {
		return res, err
	}
	var done func()
	if l.sources, done, err = l.app.ActivitySources(b); err != nil {
		return res, err
	}
	if err := l.findObjects(); err != nil {
		return res, err
	}
	namer := words.NamerIn(l.site)
	// The formats for scripts are written as they are read, so the coverage follows on stderr.
	stream := func(each func(*activity.Event) error) error {
		if l.app.Out.Terminal {
			l.sources.Progress = nil
		}
		coverage, err := l.read(ctx, each, done)
		if err == nil {
			frame.NoteAll(l.app, activitytext.CoverageText(coverage))
		}
		return err
	}
	res.Text = func(out *render.Stream) error {
		rows := &activitytext.Events{Namer: namer, All: l.all}
		coverage, err := l.read(ctx, rows.Add, done)
		if err != nil {
			return err
		}
		return rows.Print(out, coverage)
	}
	res.Others = map[string]frame.Printer{
		frame.FormatJSON: func(out *render.Stream) error {
			plain := render.NewStream(out, nil)
			return stream(func(e *activity.Event) error { return plain.JSON(e) })
		},
		frame.FormatYAML: func(out *render.Stream) error {
			return stream(func(e *activity.Event) error { return out.YAML([]*activity.Event{e}) })
		},
		frame.FormatCSV: func(out *render.Stream) error {
			each, end := activitytext.EventsAsCSV(out, namer)
			if err := stream(each); err != nil {
				return err
			}
			return end()
		},
	}
	return res, nil
}

func (l *eventList) read(ctx context.Context, each func(*activity.Event) error, done func()) (*activity.Coverage, error) {
	// Only a history with every event may later count as having watched the site.
	isHistory := l.app.OwnFormat() == frame.FormatJSON && l.all
	isWhole := isHistory && l.user == nil && l.object == nil
	isFirst := true
	var covered *activity.Coverage
	coverage, err := activity.Read(ctx, l.site, l.sources, func(c *activity.Coverage) { covered = c }, func(e *activity.Event) error {
		if !l.wants(e) || !e.WasSent() && !isHistory && e.Succeeded() {
			return nil
		}
		if isWhole {
			e.Covers = covered.CoversAt(e.Time)
		}
		e.First, isFirst = isFirst, false
		return each(e)
	})
	done()
	if err == nil && l.user != nil && !l.sawUser && !l.site.HasUser(*l.user) {
		return nil, rbac.NotFound(rbac.KindUser, *l.user, l.site.Usernames())
	}
	return coverage, err
}

// findObjects looks in today's site and in the earlier one. An id needs neither.
func (l *eventList) findObjects() error {
	if l.object == nil {
		return nil
	}
	l.id = regexp.MustCompile(`[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}`).FindString(*l.object)
	var missing error
	for _, site := range []*evaluator.Site{l.sources.Earlier, l.site} {
		if site == nil {
			continue
		}
		var match names.Match
		match, missing = names.InSite(site, l.app.Settings.Domain.Value).Find(names.Target{Name: *l.object})
		for _, o := range match.Objects {
			l.objects[o.Ref().String()] = true
			l.paths[rbac.NewRef(o.Domain, o.Type, o.Path()).String()] = true
		}
	}
	if missing != nil && len(l.objects) == 0 && l.id == "" {
		return fmt.Errorf("--object: %w. If it has been deleted, give its id, or an older state file with --names-from", missing)
	}
	return nil
}

func (l *eventList) wants(e *activity.Event) bool {
	q := &e.Question
	if l.user != nil && string(e.User) != *l.user {
		return false
	}
	l.sawUser = true
	if route := [2]string{q.Type, q.Action}; !l.all {
		if _, known := l.writes[route]; !known {
			l.writes[route] = audit.Writes(l.site, *q)
		}
		if !l.writes[route] {
			return false
		}
	}
	if l.object == nil {
		return true
	}
	named := []string{q.Object, q.Shows}
	for _, param := range q.Params.AllObjects() {
		named = append(named, *param.Value)
	}
	isWanted := func(ref string) bool { return l.objects[ref] || l.id != "" && strings.HasSuffix(ref, l.id) }
	return slices.ContainsFunc(named, isWanted) || l.paths[rbac.NewRef(q.Domain, q.Type, q.Params.BasePath).String()]
}
