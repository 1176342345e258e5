//go:build live && unix

package cmd

import (
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"

	"pulp-rbac/cmd/internal/cli/frame"
)

// mishap is what a gateway does with a write, in place of passing it on.
type mishap func(w http.ResponseWriter, r *http.Request, pulp http.Handler)

func ownReply(status int, contentType, body string) mishap {
	return func(w http.ResponseWriter, _ *http.Request, _ http.Handler) {
		w.Header().Set("Content-Type", contentType)
		w.Header().Set("Location", "/sign-in/")
		w.WriteHeader(status)
		fmt.Fprint(w, body)
	}
}

func signInPage() mishap { return ownReply(http.StatusOK, "text/html", "<html>Sign in</html>") }

func loseReply(_ http.ResponseWriter, r *http.Request, pulp http.Handler) {
	pulp.ServeHTTP(httptest.NewRecorder(), r)
	panic(http.ErrAbortHandler)
}

func replay(reply *httptest.ResponseRecorder) mishap {
	return func(w http.ResponseWriter, _ *http.Request, _ http.Handler) {
		maps.Copy(w.Header(), reply.Header())
		w.WriteHeader(reply.Code)
		_, _ = w.Write(reply.Body.Bytes()) // The tool then fails, and the test with it.
	}
}

func (d *desk) through(gateway func(int, http.ResponseWriter, *http.Request, http.Handler)) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.writes, d.gateway = 0, gateway
}

// failWrite counts writes from one.
func (d *desk) failWrite(failing int, fail mishap) {
	d.through(func(number int, w http.ResponseWriter, r *http.Request, pulp http.Handler) {
		if number == failing {
			fail(w, r, pulp)
		} else {
			pulp.ServeHTTP(w, r)
		}
	})
}

func TestLiveNoCommandTakesAGatewaysReplyForPulps(t *testing.T) {
	d := newDesk(t, exampleWith(t, false))
	echo := func(w http.ResponseWriter, r *http.Request, _ http.Handler) { _, _ = io.Copy(w, r.Body) }
	const json = "application/json"
	mishaps := []mishap{
		signInPage(), echo, ownReply(http.StatusFound, "text/html", ""), ownReply(http.StatusOK, json, ""), ownReply(http.StatusOK, json, "{}"),
		ownReply(http.StatusCreated, json, `{"id": 1}`), ownReply(http.StatusAccepted, json, `{"task": "queued"}`),
		ownReply(http.StatusNoContent, json, ""), ownReply(http.StatusNotFound, json, `{"message": "no route"}`),
	}
	for _, line := range []string{
		"user create --username dave",
		"user update --username bob --email bob@example.org",
		"group user add --group release --username carol",
		"group user remove --group release --username bob",
		"user role-assignment add --username bob --role rpm.viewer --object=",
		"user role-assignment remove --username bob --role rpm.viewer --object=",
		"rpm remote role add --name upstream --role rpm.rpmremote_viewer --user carol",
		"rpm remote role remove --name upstream --role rpm.rpmremote_viewer --user carol",
		"access-policy reset --viewset-name remotes/rpm/uln",
		"role destroy --name rpm_syncer",
	} {
		for _, fail := range mishaps {
			d.failWrite(1, fail)
			if out := d.run(frame.ExitError, line); out != "" || d.fault(0, false, "") != 1 {
				t.Errorf("%s printed %q, or did not send exactly one write", line, out)
			}
		}
		d.through(nil)
		d.run(frame.ExitOK, line)
	}
}

func TestLiveCtrlCInAnApplyGivesBackWhatHadToGoFirst(t *testing.T) {
	job := swapOfRoles(t)
	d := job.desk(t)
	cmd := d.command(job.line)
	var output strings.Builder
	cmd.Stdout, cmd.Stderr = &output, &output
	reached := make(chan struct{})
	d.failWrite(3, func(_ http.ResponseWriter, r *http.Request, _ http.Handler) {
		_, _ = io.Copy(io.Discard, r.Body) // Only then does the server notice a closed connection.
		close(reached)
		<-r.Context().Done()
	})
	d.check(cmd.Start())
	<-reached
	d.check(cmd.Process.Signal(os.Interrupt))
	_ = cmd.Wait() // The exit code is checked below.
	said := output.String()
	if cmd.ProcessState.ExitCode() != frame.ExitInterrupted || !strings.Contains(said, "Error: interrupted after 0 of 4 steps\n") || strings.Contains(said, "context") {
		t.Errorf("exit code %d:\n%s", cmd.ProcessState.ExitCode(), said)
	}
	job.checkAccess(d, said)
}

func TestLiveAReplacedGroupStaysUntilTheNewOneWorks(t *testing.T) {
	job := replacedGroup(t)
	d := job.desk(t)
	d.refusing(func(r *http.Request) int {
		if r.Method == http.MethodPost && strings.Contains(r.URL.Path, "/groups/") && strings.HasSuffix(r.URL.Path, "/roles/") {
			return http.StatusTooManyRequests
		}
		return 0
	})
	d.run(frame.ExitError, job.line, "429", "remove group team-old: it would take away access that the file keeps")
	job.checkAccess(d, "both grants were refused")

	d.refusing(nil)
	d.through(func(_ int, w http.ResponseWriter, r *http.Request, pulp http.Handler) {
		if r.Method == http.MethodDelete {
			signInPage()(w, r, pulp)
		} else {
			pulp.ServeHTTP(w, r)
		}
	})
	if out := d.run(frame.ExitError, job.line, "remove role team-old: the reply to roles_delete is not Pulp's (200, text/html)"); out != "" {
		t.Errorf("with every deletion answered by a sign-in page, it printed %q", out)
	}
}
