package cmd

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pulp-rbac/cmd/internal/cli/frame"
)

// viewsSite has what the registry finds by path, and what views refuse after the policy.
const viewsSite = `{"format": 1, "settings": {"token_auth_disabled": false},
"users": [{"username": "bob"}, {"username": "jack"}],
"objects": [
  {"type": "pulp_container/namespaces", "name": "shop"},
  {"type": "pulp_container/namespaces", "name": "shop/front"},
  {"type": "pulp_container/namespaces", "name": "hub"},
  {"type": "repositories/container/container", "name": "hub/cached"},
  {"type": "distributions/container/pull-through", "name": "mirror", "base_path": "hub", "namespace": "pulp_container/namespaces:hub"},
  {"type": "distributions/container/container", "name": "hub/cached", "namespace": "pulp_container/namespaces:hub",
    "repository": "repositories/container/container:hub/cached", "pull_through": "distributions/container/pull-through:mirror"},
  {"type": "distributions/container/container", "name": "hub/pushed", "namespace": "pulp_container/namespaces:hub",
    "repository": "repositories/container/container:hub/cached", "not_cached": true},
  {"type": "repositories/python/python", "name": "wheels"},
  {"type": "distributions/python/pypi", "name": "closed", "repository": "repositories/python/python:wheels", "allow_uploads": false},
  {"type": "acs/file/file", "name": "nearby"},
  {"type": "repositories/maven/maven", "name": "jars"},
  {"type": "distributions/maven/maven", "name": "releases", "repository": "repositories/maven/maven:jars"},
  {"type": "repositories/file/file", "name": "isos", "autopublish": true}
],
"assignments": [
  {"user": "bob", "role": "container.containernamespace_collaborator", "object": "pulp_container/namespaces:shop/front"},
  {"user": "jack", "role": "container.containerpullthroughdistribution_consumer", "object": "distributions/container/pull-through:mirror"}
],
"access_policies": [{"viewset_name": "publications/file/file", "creation_hooks": [{"function": "add_roles"}]}]}`

// viewCase is a question as typed, with the exit code and a part of the text that it should give.
type viewCase struct {
	question string
	exit     int
	says     string
}

func viewCases() []viewCase {
	return []viewCase{
		{"bob push namespace shop/front", frame.ExitNo, "on\npulp_container/namespaces:shop."},
		{"bob push distribution shop/front/app", frame.ExitNo, "401"},
		{"bob push distribution bob/tool", frame.ExitOK, "the new image bob/tool"},
		{"jack push distribution bob/tool", frame.ExitNo, "401"},
		{"bob create distributions/container/container --base-path fresh/tool", frame.ExitOK, "Pulp makes the namespace fresh"},
		{"bob pull distribution mirror", frame.ExitNo, "container.pull_new_containerdistribution"},
		{"jack pull distribution mirror", frame.ExitOK, "a new image through the cache mirror"},
		{"jack pull distribution hub/library/nginx", frame.ExitOK, "the new image hub/library/nginx"},
		{"bob pull distribution hub/cached", frame.ExitOK, "only the tags that the cache holds already"},
		{"bob pull distribution mirror --base-path hub/cached", frame.ExitOK, "pull distribution hub/cached"},
		{"bob pull distribution hub/pushed", frame.ExitNo, "500"},
		{"admin create pypi/legacy closed", frame.ExitNo, "allow_uploads"},
		{"admin refresh acs nearby", frame.ExitOK, "acs/file/file"},
		{"admin create maven/deploy jars", frame.ExitOK, "repository jars"},
		{"bob edit user bob", frame.ExitNo, "PATCH login/"},
		{"bob update login", frame.ExitOK, "update login"},
		{"bob edit login", frame.ExitOK, "update login"},
		{"admin sync repo isos", frame.ExitOK, "publishes each new version, and the task fails"},
	}
}

func checkViewCases(t *testing.T, backend []string, flags ...string) {
	t.Helper()
	for _, c := range viewCases() {
		got := runInProcess(slices.Concat(backend, []string{"can"}, strings.Fields(c.question), flags)...)
		if got.Exit != c.exit || !strings.Contains(got.Stdout, c.says) {
			t.Errorf("can %s: want exit %d and %q, got exit %d:\n%s%s", c.question, c.exit, c.says, got.Exit, got.Stdout, got.Stderr)
		}
	}
}

func TestCanFollowsTheRegistryAndTheViews(t *testing.T) {
	file := filepath.Join(t.TempDir(), "site.json")
	if err := os.WriteFile(file, []byte(viewsSite), 0o600); err != nil {
		t.Fatal(err)
	}
	checkViewCases(t, []string{"--state", file})
	for question, says := range map[string]string{
		"bob transfer login":              "its actions are create, destroy, retrieve, update",
		"bob pull distribution shop/nope": "no pull-through cache serves it",
	} {
		got := runInProcess(slices.Concat([]string{"--state", file, "can"}, strings.Fields(question))...)
		if got.Exit != frame.ExitError || !strings.Contains(got.Stderr, says) {
			t.Errorf("can %s: want an error with %q, got %+v", question, says, got)
		}
	}
}
