package reconcile

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/rules"
)

func newInit(app *frame.App) *cobra.Command {
	return fileCommand(&cobra.Command{
		Use:   "init FILE",
		Short: "Write the rules of a site as it is",
		Long: `Write the rules of a site as it is, so that their plan is empty. Grants are folded
into patterns and teams wherever that matches the same objects today. Check each
pattern, since it will also match objects that are made later. It leaves out the
roles that Pulp gave to creators, and says how many.

It never replaces a file. With - for FILE, it prints the rules.`,
		Example: "  pulp-rbac rules init access.yaml",
		RunE: app.Read(func(ctx context.Context, b backend.Backend, args []string) (frame.Result, error) {
			return rulesInit(ctx, app, b, args[0])
		}),
	})
}

func rulesInit(ctx context.Context, app *frame.App, b backend.Backend, path string) (frame.Result, error) {
	if _, err := os.Lstat(path); path != "-" && err == nil {
		return frame.Result{}, fmt.Errorf("%s exists already; give another name, or remove it first", path)
	}
	site, err := app.Snapshot(ctx, b, false)
	if err != nil {
		return frame.Result{}, err
	}
	text, notes, err := rules.DescribeWithNotes(ctx, site)
	if err != nil {
		return frame.Result{}, err
	}
	printRules := func(out *render.Stream) error {
		_, err := out.Write(text)
		return err
	}
	switch {
	case path == "-":
		return frame.Result{Text: printRules, Others: map[string]frame.Printer{frame.FormatYAML: printRules}, Notes: notes}, nil
	case app.Settings.DryRun.Value:
		return frame.Result{Notes: []string{frame.NoteDryRun}}, printRules(app.Err)
	}
	notes = append(notes, "Wrote "+path+". Edit it, then see what it would change:", "  "+app.Pasteable("rules", "plan", path))
	return frame.Result{Notes: notes}, writeNew(path, text)
}

// writeNew leaves no file behind when it fails, since a part of some rules would take access away.
func writeNew(path string, text []byte) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if failed, ok := errors.AsType[*fs.PathError](err); ok {
		return fmt.Errorf("cannot write %s: %w", path, failed.Err)
	}
	_, err = file.Write(text)
	if err = errors.Join(err, file.Close()); err != nil {
		return errors.Join(err, os.Remove(path))
	}
	return nil
}
