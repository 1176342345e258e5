package writes

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/statefile"
)

// Backup saves the site as a state file that is named after the pushed one, and says so.
func Backup(ctx context.Context, app *frame.App, options PushOptions, site *rbac.State) (path string, err error) {
	if path, err = options.saveBackup(ctx, site); err != nil {
		return "", fmt.Errorf("nothing was changed, because no backup could be saved (--backup-dir picks another folder): %w", err)
	}
	app.Note("Saved a backup in " + path + ".")
	return path, nil
}

// saveBackup never replaces a file, so that a second run keeps the backup of the first.
func (o PushOptions) saveBackup(ctx context.Context, server *rbac.State) (string, error) {
	stem := filepath.Base(o.Path)
	if extension := filepath.Ext(stem); slices.Contains([]string{".json", ".yaml", ".yml"}, extension) {
		stem = strings.TrimSuffix(stem, extension)
	}
	stem += ".backup-" + time.Now().UTC().Format("20060102T150405Z")
	for n := 1; ; n++ {
		path := filepath.Join(cmp.Or(o.BackupDir, filepath.Dir(o.Path)), stem+".json")
		if n > 1 {
			path = strings.TrimSuffix(path, ".json") + "_" + strconv.Itoa(n) + ".json"
		}
		file, err := statefile.Lock(ctx, path, nil)
		if err != nil {
			return "", err
		}
		free := file.Empty()
		if free {
			err = file.Write(plan.Pulled(server))
		}
		file.Unlock()
		if free {
			return path, err
		}
	}
}
