package statefile

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"
)

const (
	lockRetry   = 10 * time.Millisecond
	quietWait   = 3 * time.Second
	longestWait = 5 * time.Minute
	maxSymlinks = 40
)

// File is a state file, which need not exist yet, held against every other writer.
// Readers need no lock, since a write replaces the file in one step.
type File struct {
	// name is the path as the user gave it, and target that path with its symlinks followed.
	name, target string
	lock         *flock.Flock
	// found is the file as it was when locked or last written, or nil when there was none.
	found fs.FileInfo
}

// Lock waits until no other writer holds the file. If that takes a while it calls waiting, which may
// be nil. The system drops the lock when the process ends, so a killed writer blocks nobody.
func Lock(ctx context.Context, path string, waiting func()) (*File, error) {
	f := &File{name: path}
	if err := f.acquire(ctx, waiting); err != nil {
		return nil, f.cannotWrite(err)
	}
	f.found, _ = os.Stat(f.target) // Read and Write report what is wrong with it.
	return f, nil
}

func (f *File) acquire(ctx context.Context, waiting func()) (err error) {
	if info, err := os.Stat(f.name); err == nil && !info.Mode().IsRegular() {
		return errors.New("it is not a regular file")
	}
	if f.target, err = followLinks(f.name); err != nil {
		return err
	}
	for start := time.Now(); time.Since(start) < longestWait; {
		if held, err := f.tryLock(); held || err != nil {
			return err
		}
		if waiting != nil && time.Since(start) > quietWait {
			waiting()
			waiting = nil
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(lockRetry):
		}
	}
	return fmt.Errorf("another pulp-rbac has held it for %v; let it finish or end it", longestWait)
}

func (f *File) tryLock() (bool, error) {
	f.lock = flock.New(f.beside("lock"), flock.SetPermissions(0o666))
	if held, err := f.lock.TryLock(); !held {
		return false, err
	}
	// The writer before us removes the lock's file, and a lock on a removed file keeps nobody out.
	held, err := f.lock.Stat()
	if named, _ := os.Stat(f.lock.Path()); err == nil && named != nil && os.SameFile(held, named) {
		return true, nil
	}
	return false, errors.Join(err, f.lock.Unlock())
}

// Unlock lets the next writer in, and leaves nothing beside the file. A second call does nothing.
func (f *File) Unlock() {
	if !f.lock.Locked() {
		return
	}
	stillThere := os.Remove(f.lock.Path()) != nil
	_ = f.lock.Unlock() // Ending the process unlocks it too.
	if stillThere {
		_ = os.Remove(f.lock.Path()) // Windows removes a file only once nobody has it open.
	}
}

// beside names a hidden file next to the real one, and so on its file system.
func (f *File) beside(suffix string) string {
	return filepath.Join(filepath.Dir(f.target), "."+filepath.Base(f.target)+"."+suffix)
}

// followLinks returns the path that a write must replace, also where a symlink leads to no file yet.
func followLinks(path string) (string, error) {
	for range maxSymlinks {
		folder, base := filepath.Split(path)
		folder, err := filepath.EvalSymlinks(folder + ".")
		if errors.Is(err, fs.ErrNotExist) {
			return "", errors.New("its folder does not exist")
		} else if err != nil {
			return "", err
		}
		path = filepath.Join(folder, base)
		next, err := os.Readlink(path)
		if err != nil {
			return path, nil // It is no symlink.
		}
		path = next
		if !filepath.IsAbs(next) {
			path = folder + string(filepath.Separator) + next
		}
	}
	return "", errors.New("its symlinks form a loop")
}
