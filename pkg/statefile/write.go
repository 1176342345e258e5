package statefile

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"pulp-rbac/pkg/input"
	"pulp-rbac/pkg/rbac"
)

// Write creates or replaces a state file, whatever it held. To change one, use [Lock].
func Write(ctx context.Context, path string, state *rbac.State) error {
	file, err := Lock(ctx, path, nil)
	if err != nil {
		return err
	}
	defer file.Unlock()
	return file.Write(state)
}

// Empty reports whether the file is missing or holds nothing.
func (f *File) Empty() bool { return f.found == nil || f.found.Size() == 0 }

// Write replaces the file in one step, keeping its mode and, where allowed, its owner.
// It refuses a state that could not be read back. After an error the file is as it was.
func (f *File) Write(state *rbac.State) error {
	text, err := Encode(state)
	if err == nil {
		err = checkReadable(text)
	}
	if err == nil {
		err = f.replace(text)
	}
	if err != nil {
		return f.cannotWrite(err)
	}
	return nil
}

func checkReadable(text []byte) error {
	if len(text) > input.MaxState {
		return fmt.Errorf("it would be larger than the limit of %d MiB", input.MaxState>>20)
	}
	_, err := parseText(text)
	if fault, ok := errors.AsType[*input.Error](err); ok {
		return errors.New("it could not be read back: " + fault.Message)
	}
	return err
}

func (f *File) replace(text []byte) error {
	if f.found != nil {
		// A rename needs permission only on the folder, so check that the file itself is not read-only.
		probe, err := os.OpenFile(f.target, os.O_WRONLY, 0)
		if err != nil {
			return err
		}
		_ = probe.Close()
	}
	// Only the lock's holder writes the draft, so it can have a fixed name, and a killed writer leaves at most one behind.
	draft := f.beside("new")
	_ = os.Remove(draft)
	defer os.Remove(draft) //nolint:errcheck // It is gone once renamed.
	if err := f.writeDraft(draft, text); err != nil {
		return err
	}
	if f.changedByAnother() {
		return errors.New("another program changed it while this command ran; run the command again")
	}
	if err := os.Rename(draft, f.target); err != nil {
		return err
	}
	f.found, _ = os.Stat(f.target)
	if folder, err := os.Open(filepath.Dir(f.target)); err == nil {
		_ = folder.Sync() // Not every system can; the file is whole either way.
		_ = folder.Close()
	}
	return nil
}

func (f *File) writeDraft(path string, text []byte) error {
	mode := fs.FileMode(0o666)
	if f.found != nil {
		mode = 0o600
	}
	draft, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return err
	}
	_, err = draft.Write(text)
	if err == nil && f.found != nil {
		keepOwner(draft, f.found)
		err = draft.Chmod(f.found.Mode())
	}
	if err == nil {
		err = draft.Sync()
	}
	return errors.Join(err, draft.Close())
}

// changedByAnother notices an editor or Git, which take no lock.
func (f *File) changedByAnother() bool {
	now, _ := os.Stat(f.target)
	if now == nil || f.found == nil {
		return now != nil || f.found != nil
	}
	return now.Size() != f.found.Size() || !now.ModTime().Equal(f.found.ModTime())
}

// cannotWrite names the user's file, and not the lock or the draft beside it.
func (f *File) cannotWrite(err error) error {
	if failed, ok := errors.AsType[*fs.PathError](err); ok {
		err = failed.Err
	}
	return fmt.Errorf("cannot write %s: %w", f.name, err)
}
