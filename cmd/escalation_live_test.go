//go:build live

package cmd

import (
	"cmp"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/review"
	"pulp-rbac/testdata/live"
)

const (
	imageRepository = "repositories/container/container:web"
	fileRepository  = "repositories/file/file:docs"
)

func askedOf(user rbac.Caller, action, typ, object string, params rbac.Params) review.Step {
	return review.Step{Question: rbac.Question{User: user, Action: action, Type: typ, Object: object, Params: params}}
}

// escalationCase is a site with one way to gain more.
type escalationCase struct {
	// grants are eve's. olga owns both repositories.
	grants  []rbac.Assignment
	objects []rbac.Object
	policy  []rbac.Policy
	// steps is how many the way has. variant is another way that the remedy must also close.
	steps   int
	variant []review.Step
}

func escalationCases() map[string]escalationCase {
	const images, files, guard = "distributions/container/container", "distributions/file/file", "contentguards/core/rbac:staff"
	image := rbac.Object{Type: "repositories/container/container", Name: "web"}
	guarded := []rbac.Object{{Type: rbac.TypeRBACGuards, Name: "staff"}, {Type: files, Name: "docs", Repository: fileRepository, ContentGuard: guard}}
	views := rbac.Assignment{User: "eve", Role: "file.filerepository_viewer", Object: fileRepository}
	return map[string]escalationCase{
		"an image of their own": {objects: []rbac.Object{image}, steps: 2, variant: []review.Step{
			askedOf("eve", "create", "pulp_container/namespaces", "", rbac.Params{Name: "eve"}),
			askedOf("eve", "create", images, "", rbac.Params{Name: "eve/x", BasePath: "eve/x"}),
			askedOf("eve", "partial_update", images, images+":eve/x", rbac.Params{Repository: imageRepository}),
		}},
		"a distribution with no guard": {
			objects: guarded, steps: 2,
			grants:  []rbac.Assignment{views, {User: "eve", Role: "file.filedistribution_creator"}, {User: "eve", Role: "file.filepublication_creator"}},
			variant: []review.Step{askedOf("eve", "create", "publications/file/file", "", rbac.Params{Repository: fileRepository})},
		},
		"a distribution that they own": {
			objects: append([]rbac.Object{{Type: files, Name: "eves", ContentGuard: guard, ServesNothing: true}}, guarded...), steps: 3,
			grants: []rbac.Assignment{views, {User: "eve", Role: "file.filedistribution_owner", Object: files + ":eves"}},
		},
		"a missing group": {
			steps: 3, grants: []rbac.Assignment{views, {User: "eve", Role: "core.group_creator"}},
			policy: []rbac.Policy{{ViewsetName: "repositories/file/file", Statements: json.RawMessage(`[
				{"action": ["*"], "principal": "authenticated", "effect": "allow", "condition": "has_model_or_obj_perms:file.change_filerepository"},
				{"action": ["partial_update"], "principal": ["group:ghosts", "admin"], "effect": "allow"}]`)}},
		},
		"a role that shares": {steps: 2, grants: []rbac.Assignment{views, {User: "eve", Role: "sharer", Object: fileRepository}}},
		"a group to join":    {steps: 2, grants: []rbac.Assignment{{User: "eve", Role: "core.group_owner", Object: "groups:docs"}}},
	}
}

func (c *escalationCase) state() *rbac.State {
	state := &rbac.State{
		Users:    []rbac.User{{Username: "eve"}, {Username: "olga", Groups: []string{"docs"}}},
		Groups:   []rbac.Group{{Name: "docs"}},
		Roles:    []rbac.Role{{Name: "sharer", Permissions: []string{"file.manage_roles_filerepository"}}},
		Objects:  append([]rbac.Object{{Type: "repositories/file/file", Name: "docs"}}, c.objects...),
		Policies: c.policy,
		Assignments: append([]rbac.Assignment{
			{Group: "docs", Role: "file.filerepository_owner", Object: fileRepository},
			{User: "olga", Role: "file.filedistribution_creator"}, {User: "olga", Role: "file.filepublication_creator"},
		}, c.grants...),
	}
	if slices.ContainsFunc(c.objects, func(o rbac.Object) bool { return o.Ref().String() == imageRepository }) {
		state.Assignments = append(state.Assignments, rbac.Assignment{User: "olga", Role: "container.containerrepository_owner", Object: imageRepository})
	}
	return state
}

func TestLiveEachWayToGainMoreWorksUntilItsRemedyIsPasted(t *testing.T) {
	for name, c := range escalationCases() {
		t.Run(name, func(t *testing.T) {
			server := live.With(t, c.state())
			found := reportOf(t, server.URL).Escalations
			if len(found) != 1 || !slices.Equal(found[0].Users, []string{"eve"}) || len(found[0].Steps) != c.steps {
				t.Fatalf("want one way of %d steps for eve: %+v", c.steps, found)
			}
			way := found[0]
			checkCanMentions(t, server, &way)
			if refusal := carryOut(t, server, way.Steps, way.Assign); refusal != "" {
				t.Fatalf("the way does not work: %s", refusal)
			}
			if refusal := carryOut(t, server, c.variant, ""); refusal != "" {
				t.Fatalf("its variant does not work: %s", refusal)
			}

			server.Build(c.state())
			paste(t, way.Remedy.Commands)
			for _, steps := range [][]review.Step{way.Steps, c.variant} {
				if refusal := carryOut(t, server, steps, way.Assign); len(steps) > 0 && !strings.Contains(refusal, ": 403 ") {
					t.Errorf("after %q, want a 403 for %+v; got %q", way.Remedy.Commands, steps, refusal)
				}
			}
			if left := reportOf(t, server.URL).Escalations; len(left) > 0 {
				t.Errorf("the report still has %+v", left)
			}
			if refusal := carryOut(t, server, ownersWork(c.state()), ""); refusal != "" {
				t.Errorf("the remedy stops the owner: %s", refusal)
			}
		})
	}
}

// checkCanMentions asks about a chain's gain, of which "can" reads only the facts that it needs.
func checkCanMentions(t *testing.T, server *live.Server, way *review.Escalation) {
	t.Helper()
	got := runInProcess("--base-url", server.URL, "--username", rbac.Admin, "--password", live.Password,
		"can", "eve", way.Action, way.Objects[0], "--format", "json")
	var verdict struct{ Chain []review.Step }
	if way.Chain && (json.Unmarshal([]byte(got.Stdout), &verdict) != nil || !slices.Equal(verdict.Chain, way.Steps)) {
		t.Errorf("want can to give the steps %+v; got %+v", way.Steps, got)
	}
}

func ownersWork(state *rbac.State) (steps []review.Step) {
	for _, repository := range state.Objects {
		typ, isRepository := strings.CutPrefix(repository.Type, "repositories/")
		if !isRepository {
			continue
		}
		ref, distributions, path := repository.Ref().String(), "distributions/"+typ, "olga/"+repository.Name
		steps = append(steps,
			askedOf("olga", "partial_update", repository.Type, ref, rbac.Params{}),
			askedOf("olga", "create", distributions, "", rbac.Params{Name: path, BasePath: path, Repository: ref}),
			askedOf("olga", "partial_update", distributions, distributions+":"+path, rbac.Params{}),
			askedOf("olga", "partial_update", distributions, distributions+":"+path, rbac.Params{Repository: ref}),
			askedOf("olga", "update", distributions, distributions+":"+path, rbac.Params{Name: path, BasePath: path, Repository: ref}))
	}
	return append(steps, askedOf("olga", "create", "publications/file/file", "", rbac.Params{Repository: fileRepository}))
}

func TestLiveAPushToARepositorysNameTakesItUntilTheRemedyIsPasted(t *testing.T) {
	c := escalationCase{
		objects: []rbac.Object{{Type: "repositories/container/container", Name: "web"}},
		grants:  []rbac.Assignment{{User: "eve", Role: "container.containernamespace_creator"}},
	}
	server := live.With(t, c.state())
	registry := server.TokenAPI()
	found := reportOf(t, registry).Escalations
	at := slices.IndexFunc(found, func(e review.Escalation) bool { return e.Steps[0].Action == "first_push" })
	if at < 0 {
		t.Fatalf("want a way by a push: %+v", found)
	}
	gain := found[at].Steps[1:]
	if status := startPush(t, registry, "web"); status != http.StatusAccepted {
		t.Errorf("the push got %d", status)
	}
	if refusal := carryOut(t, server, gain, ""); refusal != "" {
		t.Errorf("the way does not work: %s", refusal)
	}
	server.Build(c.state())
	paste(t, found[at].Remedy.Commands)
	if status := startPush(t, registry, "web"); status != http.StatusUnauthorized || carryOut(t, server, gain, "") == "" {
		t.Errorf("after %q the push got %d, or the gain is allowed", found[at].Remedy.Commands, status)
	}
}

// startPush gets eve a token, and opens an upload with it.
func startPush(t *testing.T, registry, path string) int {
	t.Helper()
	var granted struct{ Token string }
	send := func(method, address, authorization string) int {
		request, _ := http.NewRequestWithContext(t.Context(), method, registry+address, nil)
		request.Header.Set("Authorization", authorization)
		response, err := http.DefaultTransport.RoundTrip(request)
		if err != nil {
			t.Fatal(err)
		}
		defer response.Body.Close()
		_ = json.NewDecoder(response.Body).Decode(&granted) // Only the first reply has a token.
		return response.StatusCode
	}
	query := url.Values{"service": {strings.TrimPrefix(registry, "http://")}, "scope": {"repository:" + path + ":push,pull"}}
	send(http.MethodGet, "/token/?"+query.Encode(), "Basic "+base64.StdEncoding.EncodeToString([]byte("eve:"+live.Password)))
	return send(http.MethodPost, "/v2/"+path+"/blobs/uploads/", "Bearer "+granted.Token)
}

func TestLiveTheRemedyOfAnOpenChangeLeavesItToOwners(t *testing.T) {
	const el9 = "repositories/rpm/rpm:el9"
	server := live.With(t, &rbac.State{
		Users:       []rbac.User{{Username: "eve"}, {Username: "olga"}},
		Objects:     []rbac.Object{{Type: "repositories/rpm/rpm", Name: "el9"}},
		Assignments: []rbac.Assignment{{User: "olga", Role: "rpm.rpmrepository_owner", Object: el9}},
	})
	paste(t, reportOf(t, server.URL).SignedIn[0].Remedy.Commands)
	for user, want := range map[rbac.Caller]bool{"eve": false, "olga": true, rbac.Admin: true} {
		got := server.Try(askedOf(user, "create", "content/rpm/modulemd_obsoletes", "", rbac.Params{Repository: el9}).Question)
		if got.Allowed() != want {
			t.Errorf("%s: %s got %d: %s", user, got.Request, got.Status, got.Body)
		}
	}
}

func paste(t *testing.T, commands []string) {
	t.Helper()
	shell := exec.CommandContext(t.Context(), "bash", "-ec", strings.Join(commands, "\n"))
	shell.Env = []string{"PATH=" + os.Getenv("PATH"), "HOME=" + t.TempDir(), "PULP_RBAC_PASSWORD=" + live.Password}
	if output, err := shell.CombinedOutput(); err != nil || len(commands) == 0 {
		t.Fatalf("pasting %q: %v: %s", commands, err, output)
	}
}

// carryOut sends each step for real, and waits for its task. It returns the first refusal, or "".
func carryOut(t *testing.T, server *live.Server, steps []review.Step, role string) string {
	t.Helper()
	for _, step := range steps {
		if step.Action == "download" {
			if got := server.Try(step.Question); !got.Allowed() {
				return fmt.Sprintf("%s: %d %s", got.Request, got.Status, got.Body)
			}
			continue
		}
		method, path, body := requestFor(server, &step, role)
		got := server.Request(step.User, method, path, body)
		if got.Status >= http.StatusBadRequest {
			return fmt.Sprintf("%s %s %s: %d %s", method, path, body, got.Status, got.Body)
		}
		var started struct{ Task string }
		if json.Unmarshal(got.Body, &started) == nil && started.Task != "" {
			waitForTask(t, server, started.Task)
		}
	}
	return ""
}

func requestFor(server *live.Server, step *review.Step, role string) (method, path, body string) {
	fields := struct {
		Name       string          `json:"name,omitempty"`
		BasePath   string          `json:"base_path,omitempty"`
		Repository string          `json:"repository,omitempty"`
		Guard      json.RawMessage `json:"content_guard,omitempty"`
		Username   rbac.Caller     `json:"username,omitempty"`
		Role       string          `json:"role,omitempty"`
		Users      []rbac.Caller   `json:"users,omitempty"`
	}{Name: step.Params.Name, BasePath: step.Params.BasePath}
	method = cmp.Or(map[string]string{"partial_update": http.MethodPatch, "update": http.MethodPut}[step.Action], http.MethodPost)
	path = step.Type + "/"
	if step.Object != "" {
		path = server.Href(step.Object)
	}
	switch {
	case step.Params.Repository != "":
		fields.Repository = server.Href(step.Params.Repository)
	case step.Type == "groups/users":
		path, fields.Username = path+"users/", step.User
	case step.Action == "add_role":
		path, fields.Role = path+"add_role/", role
		fields.Users = []rbac.Caller{step.User}
	case strings.HasSuffix(step.Text, "no guard"):
		fields.Guard = json.RawMessage("null")
	}
	text, _ := json.Marshal(fields)
	return method, path, string(text)
}

func waitForTask(t *testing.T, server *live.Server, href string) {
	t.Helper()
	for range 600 {
		var task struct{ State string }
		got := server.Request(rbac.Admin, http.MethodGet, href, "")
		if err := json.Unmarshal(got.Body, &task); err != nil || task.State == "failed" {
			t.Fatalf("%v: %s", err, got.Body)
		}
		if task.State == "completed" {
			return
		}
		time.Sleep(100 * time.Millisecond)
	}
	t.Fatalf("%s did not end", href)
}
