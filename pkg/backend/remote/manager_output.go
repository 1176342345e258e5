package remote

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
)

const (
	// maxManagerBytes is as much as a state file may hold.
	maxManagerBytes = 1 << 30
	// maxNoiseBytes bounds what is kept of the command's stderr, and of its stdout on either side of the reply.
	maxNoiseBytes = 1 << 20
	// consoleMark is what the program prints first in Python's console. What comes before it is the console's prompt.
	consoleMark = "pulp-rbac console\n"
	// replyHeader starts a reply, with its length and its hash.
	replyHeader = `pulp-rbac (\d{1,10}) ([0-9a-f]{64}) `
)

// replyIn checks that the output is one whole reply and nothing else.
func (m *managerCommand) replyIn(output []byte) ([]byte, error) {
	if _, rest, found := bytes.Cut(output, []byte(consoleMark)); found {
		output = rest
	}
	output = bytes.TrimSpace(output)
	noise := func(text []byte) error {
		line, _, _ := bytes.Cut(bytes.TrimSpace(text), []byte("\n"))
		return fmt.Errorf("printed something besides its reply: %.80q; send that to stderr, and give the command no terminal (-t)", m.quotable(string(line)))
	}
	header := regexp.MustCompile("^" + replyHeader).FindSubmatch(output)
	switch {
	case len(output) == 0:
		return nil, errors.New("printed nothing; it must pass its input on to pulpcore-manager, as podman and docker do with -i")
	case header == nil && regexp.MustCompile(`^pulp-rbac [0-9a-f ]*$`).Match(output):
		return nil, errors.New("was cut short at the start of its reply; try again")
	case header == nil:
		return nil, noise(output)
	}
	reply := output[len(header[0]):]
	length, _ := strconv.Atoi(string(header[1])) // The pattern admits only digits.
	if len(reply) < length {
		return nil, fmt.Errorf("was cut short, after %d of its reply's %d bytes; try again", len(reply), length)
	}
	switch sum := sha256.Sum256(reply[:length]); {
	case hex.EncodeToString(sum[:]) != string(header[2]):
		return nil, errors.New("printed something in the middle of its reply; give it no terminal (-t), and keep its stderr apart")
	case len(reply) > length:
		return nil, noise(reply[length:])
	default:
		return reply, nil
	}
}

// replyBuffer keeps as much of the command's stdout as the reply's header announces, and only counts the rest.
type replyBuffer struct {
	text []byte
	// limit is zero until the header has been looked for.
	limit   int
	written int
	// full is called once more than maxManagerBytes have been written.
	full func()
}

func (b *replyBuffer) Write(more []byte) (int, error) {
	b.written += len(more)
	switch {
	case b.overflowed():
		b.full()
	case b.limit == 0 || len(b.text)+len(more) <= b.limit:
		b.text = append(b.text, more...)
	default:
		b.text = append(b.text, more[:max(b.limit-len(b.text), 0)]...)
	}
	if b.limit == 0 && len(b.text) > maxNoiseBytes {
		b.limit = len(b.text)
		if header := regexp.MustCompile(replyHeader).FindSubmatch(b.text); header != nil {
			length, _ := strconv.Atoi(string(header[1]))
			b.limit += min(length, maxManagerBytes)
			b.text = slices.Grow(b.text, b.limit-len(b.text))
		}
	}
	return len(more), nil
}

func (b *replyBuffer) overflowed() bool { return b.written > maxManagerBytes }

// tailBuffer keeps the end of the command's stderr.
type tailBuffer struct{ text []byte }

func (b *tailBuffer) Write(more []byte) (int, error) {
	b.text = append(b.text, more...)
	if len(b.text) > 2*maxNoiseBytes {
		b.text = slices.Delete(b.text, 0, len(b.text)-maxNoiseBytes)
	}
	return len(more), nil
}

// lastLine is where Python, ssh and podman give the cause of a failure.
func (b *tailBuffer) lastLine() string {
	text := bytes.TrimSpace(b.text)
	return string(text[bytes.LastIndexByte(text, '\n')+1:])
}
