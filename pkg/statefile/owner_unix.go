//go:build unix

package statefile

import (
	"io/fs"
	"os"
	"syscall"
)

// keepOwner gives the draft the old file's owner, or else its group, as far as the caller may.
func keepOwner(draft *os.File, old fs.FileInfo) {
	if stat, ok := old.Sys().(*syscall.Stat_t); ok && draft.Chown(int(stat.Uid), int(stat.Gid)) != nil {
		_ = draft.Chown(-1, int(stat.Gid))
	}
}
