// Package statefile reads and writes the state file. A file is read whole or refused with the place and the
// cause, and is written atomically under a lock.
//
// Start with [Read] or [Parse]; the latter has an example. To edit a file, use [Lock].
package statefile

import (
	"errors"
	"fmt"
	"strings"
	"unsafe"

	"pulp-rbac/pkg/input"
	"pulp-rbac/pkg/internal/jsonscan"
	"pulp-rbac/pkg/rbac"
)

const (
	// Format is that of every state in memory, and of a file that needs no key of a later one.
	Format = 1
	// A file gets a later format only if it has one of that format's keys, so that an older release asks for
	// an upgrade instead of calling the key a mistake. See formatFor.
	newestFormat = 4
)

// longestMessage keeps a huge name from filling the terminal.
const longestMessage = 600

// Read reads a state file. The error for a missing one matches [io/fs.ErrNotExist].
func Read(path string) (*rbac.State, error) {
	text, err := input.ReadFile(path, input.MaxState)
	if err != nil {
		return nil, err
	}
	state, err := parseText(text)
	return state, input.Named(path, err)
}

// Parse reads a state from a file's bytes, which must not change afterwards: its names point into them.
// Every name in the result is defined, every reference is in the form that [rbac.Ref.String] gives,
// and every user and group has an id. A fault with a place is an [*input.Error].
func Parse(raw []byte) (*rbac.State, error) {
	text, err := input.Text(raw)
	if err != nil {
		return nil, err
	}
	return parseText(text)
}

func parseText(raw []byte) (*rbac.State, error) {
	// Sharing the buffer keeps a large site's memory near the size of its file.
	text := unsafe.String(unsafe.SliceData(raw), len(raw))
	if strings.TrimSpace(text) == "" {
		return nil, errors.New(`the file is empty; the smallest state is {"format": 1}, and "pulp-rbac state init" writes one`)
	}
	state, fault := decode(text)
	if fault == nil && state.Format > Format && state.Format <= newestFormat {
		state.Format = Format
	}
	if fault != nil || state.Format != Format {
		// A newer format explains any other fault, wherever its key stands.
		if wrong := checkFormat(text, fault == nil); wrong != nil {
			fault = wrong
		}
	}
	if fault == nil {
		if wrong := check(state); wrong != nil {
			fault = &jsonscan.Fault{Offset: seek(text, wrong.place).Offset(), Message: wrong.Error()}
		}
	}
	if fault == nil {
		return state, nil
	}
	if len(fault.Message) > longestMessage {
		fault.Message = strings.ToValidUTF8(fault.Message[:longestMessage], "") + "…"
	}
	return nil, input.ErrorAt(raw, fault.Offset, fault.Message)
}

func checkFormat(text string, required bool) *jsonscan.Fault {
	s := seek(text, place{list: "format", index: -1})
	offset := s.Offset()
	switch format := s.Int(); {
	case format > newestFormat:
		return &jsonscan.Fault{Offset: offset, Message: fmt.Sprintf(
			"format %d is newer than this release, which reads up to format %d; upgrade pulp-rbac", format, newestFormat)}
	case required:
		return &jsonscan.Fault{Offset: offset, Message: fmt.Sprintf(`a state file needs "format": %d`, Format)}
	default:
		return nil
	}
}

// place is a top-level key, a record in its list, and a key of that record. A negative index means no record.
type place struct {
	list  string
	index int
	key   string
}

// seek returns a scanner at a place, or as near to it as the text goes. Finding a place
// again after a fault costs less than remembering the place of everything.
func seek(text string, to place) *jsonscan.Scanner {
	s := jsonscan.New(text)
	if !seekKey(s, to.list) || to.index < 0 {
		return s
	}
	for i := range s.Array() {
		if i == to.index {
			seekKey(s, to.key)
			break
		}
		s.Skip()
	}
	return s
}

// seekKey moves to a key's value in the object that comes next, or stays where it is.
func seekKey(s *jsonscan.Scanner, wanted string) bool {
	before := *s
	for key := range s.Object() {
		if key == wanted {
			return true
		}
		s.Skip()
	}
	*s = before
	return false
}
