package frame

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"pulp-rbac/cmd/internal/view/render"
)

// writeFile creates or replaces a file in one step, so that a failure leaves an earlier one as it was.
// A new file is for its owner alone, since it may list every user.
func writeFile(path string, write Printer) error {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	found, err := os.Stat(path)
	if err == nil && !found.Mode().IsRegular() {
		return fmt.Errorf("cannot write %s: it is a folder or a device; name a file, or leave out --output-file to print", path)
	}
	err = replaceFile(path, found, write)
	if failed, ok := errors.AsType[*fs.PathError](err); ok {
		return fmt.Errorf("cannot write %s: %w", path, failed.Err)
	}
	return err
}

func replaceFile(path string, found fs.FileInfo, write Printer) error {
	draft, err := os.CreateTemp(filepath.Dir(path), "."+filepath.Base(path)+".*")
	if err != nil {
		return err
	}
	defer os.Remove(draft.Name()) //nolint:errcheck // It is gone once renamed.
	err = write(render.NewStream(draft, os.Getenv).Buffered())
	if err == nil && found != nil {
		err = draft.Chmod(found.Mode())
	}
	if err = errors.Join(err, draft.Close()); err != nil {
		return err
	}
	return os.Rename(draft.Name(), path)
}
