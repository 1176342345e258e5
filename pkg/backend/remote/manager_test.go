//go:build unix

package remote

import (
	"crypto/sha256"
	"fmt"
	"strings"
	"testing"
	"time"

	"pulp-rbac/pkg/backend"
)

func framed(reply string) string {
	return fmt.Sprintf("pulp-rbac %d %x %s\n", len(reply), sha256.Sum256([]byte(reply)), reply)
}

// printing is a manager command that prints the text.
func printing(text string) []string { return []string{"sh", "-c", `printf %s "$0"`, text} }

const bareReply = `{"plugins": {"core": "3.123.1", "rpm": "3.39.4"}}`

func TestOnlyAWholeReplyOfTheManagerCommandIsTaken(t *testing.T) {
	whole := framed(bareReply)
	for _, each := range []struct {
		command []string
		want    string
	}{
		{printing(whole), ""},
		{printing("\r\n" + strings.ReplaceAll(whole, "\n", "\r\n")), ""},
		{[]string{"/no/such/manager", "--token", "hunter2"}, `"/no/such/manager" could not be started: no such file`},
		{[]string{"sh", "-c", "echo Traceback >&2; echo 'OperationalError: no database' >&2; exit 3"}, "failed (exit status 3): OperationalError: no database"},
		{[]string{"sh", "-c", `printf %s "$0"; exit 1`, whole}, "failed (exit status 1)"},
		{printing(""), "printed nothing"},
		{printing("Welcome to \x1b[1mpulp1\n" + whole), `besides its reply: "Welcome to`},
		{printing(whole + "Bye"), `besides its reply: "Bye"`},
		{printing(strings.Replace(whole, "rpm", "r warning pm", 1)), "in the middle of its reply"},
		{printing(whole[:len(whole)-9]), "cut short"},
		{printing(whole[:30]), "cut short"},
		{printing(framed("[]")), "not in the form"},
	} {
		_, err := open(t, Options{Manager: each.command}).Snapshot(t.Context(), backend.SnapshotOptions{})
		if wantError(t, err, each.want); err != nil && strings.Contains(err.Error(), "hunter2") {
			t.Errorf("the error %q has an argument of the command", err)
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
		options.Manager = printing(framed(reply))
		_, err := open(t, options).Snapshot(t.Context(), backend.SnapshotOptions{})
		wantError(t, err, want)
	}
}

func TestWithAManagerCommandAloneARequestSaysWhatIsMissing(t *testing.T) {
	wantError(t, read(t, open(t, Options{Manager: printing(framed(bareReply))})), "add --base-url")
}
