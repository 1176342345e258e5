package remote

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	_ "embed" // For managerScript.
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

//go:embed manager.py
var managerScript string

const (
	defaultManagerTimeout = 10 * time.Minute
	// maxManagerBytes is as much as a state file may hold.
	maxManagerBytes = 1 << 30
	// maxComplaintBytes bounds what is kept of the command's stderr.
	maxComplaintBytes = 1 << 20
)

// managerCommand runs Pulp's pulpcore-manager. Its errors name only the program, since an argument may be a secret.
type managerCommand struct {
	words      []string
	timeout    time.Duration
	log        *logger
	firstReply memo[struct{}, *managerReply]
}

// run sends the script with a request, and returns the JSON of the reply.
func (m *managerCommand) run(ctx context.Context, request managerRequest) ([]byte, error) {
	program, err := programFor(request)
	if err != nil {
		return nil, err
	}
	limited, cancel := context.WithTimeout(ctx, m.timeout)
	defer cancel()
	// "shell" is the only argument, because ssh hands its arguments to a shell.
	command := exec.CommandContext(limited, m.words[0], append(slices.Clone(m.words[1:]), "shell")...)
	stdout, stderr := &boundedBuffer{most: maxManagerBytes, full: cancel}, &boundedBuffer{most: maxComplaintBytes, full: func() {}}
	command.Stdin, command.Stdout, command.Stderr = strings.NewReader(program), stdout, stderr
	command.Env = slices.DeleteFunc(os.Environ(), func(pair string) bool {
		return strings.HasPrefix(pair, "PULP_RBAC_PASSWORD=") || strings.HasPrefix(pair, "PULP_RBAC_CLIENT_SECRET=")
	})
	command.WaitDelay = time.Second
	m.log.printf(1, "running the manager command %s", m.words[0])
	err = command.Run()
	var reply []byte
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case stdout.overflowed:
		err = errors.New("printed more than 1 GiB; is it the right command?")
	case limited.Err() != nil:
		err = fmt.Errorf("did not end within %s; --timeout gives it longer", m.timeout)
	case errors.As(err, new(*exec.ExitError)):
		err = fmt.Errorf("failed (%w): %s", err, cmp.Or(m.log.quotable(lastLine(stderr.text)), "it gave no reason"))
	case err != nil && !errors.Is(err, exec.ErrWaitDelay): // A shared ssh connection keeps the pipes open.
		err = fmt.Errorf(`could not be started: %w; it must run Pulp's pulpcore-manager, as in "podman exec -i pulp pulpcore-manager"`, cmp.Or(errors.Unwrap(err), err))
	default:
		reply, err = m.replyIn(stdout.text)
	}
	if err != nil {
		return nil, fmt.Errorf("the manager command %q %w", m.words[0], err)
	}
	return reply, nil
}

// programFor returns one line of Python, which runs whether the shell reads its input whole or a line at a time.
func programFor(request managerRequest) (string, error) {
	argument, err := json.Marshal(request)
	if err != nil {
		return "", err
	}
	// Go's quoted ASCII is a Python string too.
	source := managerScript + "\nmain(" + strconv.QuoteToASCII(string(argument)) + ")\n"
	return "exec(compile(" + strconv.QuoteToASCII(source) + `, "pulp-rbac", "exec"), {"__name__": "__main__"})` + "\n", nil
}

// replyIn checks that the output is one whole reply and nothing else. A reply starts with its length and its hash.
func (m *managerCommand) replyIn(output []byte) ([]byte, error) {
	output = bytes.TrimSpace(output)
	noise := func(text []byte) error {
		line, _, _ := bytes.Cut(bytes.TrimSpace(text), []byte("\n"))
		return fmt.Errorf("printed something besides its reply: %.80q; send that to stderr, and give the command no terminal (-t)", m.log.quotable(string(line)))
	}
	header := regexp.MustCompile(`^pulp-rbac (\d{1,10}) ([0-9a-f]{64}) `).FindSubmatch(output)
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

// lastLine is where Python, ssh and podman give the cause of a failure.
func lastLine(text []byte) string {
	text = bytes.TrimSpace(text)
	return string(text[bytes.LastIndexByte(text, '\n')+1:])
}

// boundedBuffer drops what is written past its size, and then calls full.
type boundedBuffer struct {
	text       []byte
	most       int
	full       func()
	overflowed bool
}

func (b *boundedBuffer) Write(more []byte) (int, error) {
	if len(b.text)+len(more) > b.most {
		b.overflowed = true
		b.full()
	} else {
		b.text = append(b.text, more...)
	}
	return len(more), nil
}
