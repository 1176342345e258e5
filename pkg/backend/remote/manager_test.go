//go:build unix

package remote

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/kballard/go-shellquote"

	"pulp-rbac/pkg/backend"
)

func framed(reply string) string {
	return fmt.Sprintf("pulp-rbac %d %x %s\n", len(reply), sha256.Sum256([]byte(reply)), reply)
}

// script is a manager command that runs the text.
func script(t *testing.T, text string, arguments ...string) []string {
	path := filepath.Join(t.TempDir(), "manager")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return append([]string{"sh", path}, arguments...)
}

// printing is a manager command that prints the text.
func printing(t *testing.T, text string) []string {
	return script(t, "printf %s "+shellquote.Join(text))
}

const bareReply = `{"plugins": {"core": "3.123.1", "rpm": "3.39.4"}}`

func TestOnlyAWholeReplyOfTheManagerCommandIsTaken(t *testing.T) {
	whole := framed(bareReply)
	for _, each := range []struct {
		command []string
		want    string
	}{
		{printing(t, whole), ""},
		{printing(t, "\r\n"+strings.ReplaceAll(whole, "\n", "\r\n")), ""},
		{[]string{"/no/such/manager", "--token", "hunter2"}, `"/no/such/manager" could not be started: no such file`},
		{script(t, "yes Traceback | head -c 3000000 >&2; echo 'OperationalError: no database' >&2; exit 3"), "failed (exit status 3): OperationalError: no database"},
		{[]string{"sh", "-c", `printf %s "$0"; exit 1`, whole}, "failed (exit status 1)"},
		{printing(t, ">>> "+consoleMark+whole), ""},
		{printing(t, framed(bareReply+strings.Repeat(" ", 3<<20)+`,`)), "not in the form"},
		{printing(t, ""), "printed nothing"},
		{printing(t, "Welcome to \x1b[1mpulp1\n"+whole), `besides its reply: "Welcome to`},
		{printing(t, whole+"Bye"), `besides its reply: "Bye"`},
		{printing(t, strings.Replace(whole, "rpm", "r warning pm", 1)), "in the middle of its reply"},
		{printing(t, whole[:len(whole)-9]), "cut short"},
		{printing(t, whole[:30]), "cut short"},
		{printing(t, framed("[]")), "not in the form"},
	} {
		_, err := open(t, Options{Manager: each.command}).Snapshot(t.Context(), backend.SnapshotOptions{})
		if wantError(t, err, each.want); err != nil && strings.Contains(err.Error(), "hunter2") {
			t.Errorf("the error %q has an argument of the command", err)
		}
	}
}

func TestNoArgumentOfTheManagerCommandIsShown(t *testing.T) {
	const secret = "swordfish"
	commands := [][]string{{"PGPASSWORD=" + secret, "pulpcore-manager"}, {"sshpass -p " + secret + " ssh"}}
	for _, argument := range []string{
		secret, "-p" + secret, "--password=" + secret, "--env=PGPASSWORD=" + secret, "postgres://pulp:" + secret + "@db/pulp", "sshpass -p '" + secret + "' ssh",
	} {
		for _, text := range []string{`echo "cannot use $1" >&2; exit 1`, `echo "$1"`, "echo bad: " + secret + " >&2; exit 1"} {
			commands = append(commands, script(t, text, argument))
		}
	}
	for _, command := range commands {
		var log strings.Builder
		_, err := open(t, Options{Manager: command, Log: &log, Verbosity: 3}).Snapshot(t.Context(), backend.SnapshotOptions{})
		if shown := fmt.Sprint(err, &log); strings.Contains(shown, secret) || !strings.Contains(shown, Mask) {
			t.Errorf("%q gave %s", command, shown)
		}
	}
}

func TestHeartbeatsTellACopyOfTheDatabase(t *testing.T) {
	at := func(api, worker int64) []heartbeat {
		return []heartbeat{{"api", time.Unix(api, 0)}, {"worker", time.Unix(worker, 0)}}
	}
	for _, each := range []struct {
		name        string
		seen, after []heartbeat
		want        bool
	}{
		{"no beat since", at(10, 20), at(10, 20), true},
		{"beats during a long read", at(10, 30), at(55, 40), true},
		{"a process that ended", at(10, 0)[:1], at(10, 0)[:1], true},
		{"a copy that missed one beat", at(10, 10), at(10, 20), false},
		{"a clone with processes of the same names", at(10, 21), at(10, 20), false},
		{"a copy with other processes", []heartbeat{{"staging", time.Unix(20, 0)}}, at(10, 20), false},
	} {
		if got := heartbeatsFit(at(10, 20), each.seen, each.after); got != each.want {
			t.Errorf("%s: got %t", each.name, got)
		}
	}
}

func TestAManagerCommandThatHangsIsEnded(t *testing.T) {
	_, err := open(t, Options{Manager: []string{"sh", "-c", "exec sleep 600"}, Timeout: time.Millisecond}).Snapshot(t.Context(), backend.SnapshotOptions{})
	wantError(t, err, "did not end within")
}

func TestTheManagerCommandGetsNoPasswordOfOurs(t *testing.T) {
	t.Setenv("PULP_RBAC_PASSWORD", "hunter2")
	options := asAdmin("")
	options.Manager = []string{"sh", "-c", `(env; cat) | grep -e hunter2 -e s3cr || printf %s "$0"`, framed(bareReply)}
	_, err := open(t, options).Snapshot(t.Context(), backend.SnapshotOptions{})
	wantError(t, err, "")
}

func TestAManagerCommandMustReachTheServerOfTheAPI(t *testing.T) {
	const id = "0198c1de-0000-7000-8000-000000000001"
	options := asAdmin(serve(t, answer(200, `{"count": 1, "results": [{"pulp_href": "`+root+`access_policies/`+id+`/"}]}`)).URL)
	same := strings.TrimSuffix(bareReply, "}") + `, "policies": [{"viewset_name": "tasks", "pulp_href": "/default/api/v3/access_policies/` + id + `/"}]}`
	for reply, want := range map[string]string{
		same: "",
		strings.Replace(same, "3.39.4", "3.35.0", 1): "another Pulp",
		strings.Replace(same, "0001/", "0002/", 1):   "another Pulp",
	} {
		options.Manager = printing(t, framed(reply))
		_, err := open(t, options).Snapshot(t.Context(), backend.SnapshotOptions{})
		wantError(t, err, want)
	}
}

func TestWithAManagerCommandAloneARequestSaysWhatIsMissing(t *testing.T) {
	wantError(t, read(t, open(t, Options{Manager: printing(t, framed(bareReply))})), "add --base-url")
}
