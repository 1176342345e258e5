package remote

import (
	"cmp"
	"context"
	_ "embed" // For the Python.
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"time"
)

//go:embed manager.py
var managerScript string

//go:embed manager_settings.py
var settingsReader string

const defaultManagerTimeout = 10 * time.Minute

// managerCommand runs Pulp's pulpcore-manager. Its errors name only the program, since an argument may be a secret.
type managerCommand struct {
	words      []string
	timeout    time.Duration
	log        *logger
	firstReply memo[struct{}, *managerReply]
}

// run sends the script with a request, and returns the JSON of the reply.
func (m *managerCommand) run(ctx context.Context, request managerRequest) ([]byte, error) {
	request.Seconds = int(min(m.timeout, 24*time.Hour).Seconds()) + 1
	program, err := programFor(request)
	if err != nil {
		return nil, err
	}
	limited, cancel := context.WithTimeout(ctx, m.timeout)
	defer cancel()
	// "shell" is the only argument, because ssh hands its arguments to a shell.
	command := exec.CommandContext(limited, m.words[0], append(slices.Clone(m.words[1:]), "shell")...)
	stdout, stderr := &replyBuffer{full: cancel}, &tailBuffer{}
	command.Stdin = strings.NewReader(program)
	command.Stdout, command.Stderr = stdout, stderr
	command.Env = slices.DeleteFunc(os.Environ(), func(pair string) bool {
		return strings.HasPrefix(pair, "PULP_RBAC_PASSWORD=") || strings.HasPrefix(pair, "PULP_RBAC_CLIENT_SECRET=")
	})
	command.WaitDelay = time.Second
	name := ManagerName(m.words)
	m.log.printf(1, "running the manager command %s", name)
	killRest := endWithChildren(command)
	err = command.Run()
	killRest()
	var reply []byte
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case stdout.overflowed():
		err = errors.New("printed more than 1 GiB; is it the right command?")
	case limited.Err() != nil:
		err = fmt.Errorf("did not end within %s; --timeout gives it longer", m.timeout)
	case errors.As(err, new(*exec.ExitError)):
		err = fmt.Errorf("failed (%w): %s", err, cmp.Or(m.quotable(stderr.lastLine()), "it gave no reason"))
	case err != nil && !errors.Is(err, exec.ErrWaitDelay): // A shared ssh connection keeps the pipes open.
		err = fmt.Errorf(`could not be started: %w; it must run Pulp's pulpcore-manager, as in "podman exec -i pulp pulpcore-manager"`,
			cmp.Or(errors.Unwrap(err), err))
	default:
		reply, err = m.replyIn(stdout.text)
	}
	if err != nil {
		return nil, fmt.Errorf("the manager command %q %w", name, err)
	}
	return reply, nil
}

// launcher runs the script. Django's shell runs its input only if that is there when it starts, and otherwise opens
// a console. A console prints prompts, and exits with 0 after an error, so the launcher marks its start and ends the process itself.
const launcher = `import os, sys
console = hasattr(sys, "ps1")
if console:
    print(mark, end="", flush=True)
try:
    exec(compile(script, "pulp-rbac", "exec"), {"__name__": "__main__"})
except Exception as error:
    cause = str(error).strip().partition("\n")[0]
    print(f"{type(error).__name__}: {cause}", file=sys.stderr, flush=True)
    os._exit(1)
if console:
    os._exit(0)
`

// programFor returns one line of Python, which runs whether the shell reads its input whole or a line at a time.
func programFor(request managerRequest) (string, error) {
	argument, err := json.Marshal(request)
	if err != nil {
		return "", err
	}
	// Go's quoted ASCII is a Python string too.
	script := managerScript + "\nmain(" + strconv.QuoteToASCII(string(argument)) + ")\n"
	return fmt.Sprintf(`exec(%+q, {"mark": %+q, "script": %+q})`+"\n", launcher, consoleMark, script), nil
}
