package phrases

import (
	"strings"
	"testing"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

func sampleSite(t *testing.T) *evaluator.Site {
	t.Helper()
	state := &rbac.State{Domains: []string{"default", "east"}, Groups: []rbac.Group{{Name: "ops", ID: 1}}}
	for _, text := range []string{
		"repositories/rpm/rpm:el9", "east@repositories/rpm/rpm:el9", "repositories/rpm/rpm:a:b@c", "repositories/deb/apt:bookworm",
		"repositories/python/python:pip", "repositories/npm/npm:js", "remotes/rpm/uln:oracle", "east@remotes/rpm/rpm:up",
		"distributions/python/pypi:index", "content/file/files:twin", "content/deb/packages:twin",
	} {
		ref, _ := rbac.ParseRef(text)
		state.Objects = append(state.Objects, rbac.Object{Type: ref.Type, Name: ref.Name, Domain: ref.Domain})
	}
	site, err := evaluator.New(state)
	if err != nil {
		t.Fatal(err)
	}
	return site
}

func TestPhrasesBecomePulpsOwnQuestions(t *testing.T) {
	type (
		Q = rbac.Question
		P = rbac.Params
	)
	const repo, el9 = "repositories/rpm/rpm", "repositories/rpm/rpm:el9"
	site := sampleSite(t)
	for phrase, want := range map[Phrase]Q{
		{Action: "sync", Type: "repo", Name: "el9", Params: P{Remote: "oracle"}}: {Action: "sync", Type: repo, Object: el9, Params: P{Remote: "remotes/rpm/uln:oracle"}},
		{Action: "sync", Name: "east@" + el9, Params: P{Remote: "up"}}:           {Action: "sync", Type: repo, Object: "east@" + el9, Params: P{Remote: "east@remotes/rpm/rpm:up"}},
		{Action: "edit", Type: "repository", Name: "a:b@c"}:                      {Action: "partial_update", Type: repo, Object: repo + ":a:b@c"},
		{Action: "add-role", Type: "repo", Name: "el9", Domain: "east"}:          {Action: "add_role", Type: repo, Object: "east@" + el9},
		{Action: "view", Type: "remotes"}:                                        {Action: "list", Type: "remotes/rpm/rpm"},
		{Action: "list", Type: "repositories", Domain: "east"}:                   {Action: "list", Type: "repositories", Domain: "east"},
		{Action: "view", Type: "group", Name: "ops", Domain: "east"}:             {Action: "retrieve", Type: "groups", Object: "groups:ops", Domain: "east"},
		{Action: "create", Type: "groups/users", Name: "ops"}:                    {Action: "create", Type: "groups/users", Object: "groups:ops"},
		{Action: "delete", Type: "version", Name: "bookworm"}:                    {Action: "destroy", Type: "repositories/deb/apt/versions", Object: "repositories/deb/apt:bookworm"},
		{Action: "publish", Type: "repo", Name: "bookworm"}:                      {Action: "create", Type: "publications/deb/apt", Params: P{Repository: "repositories/deb/apt:bookworm"}},
		{Action: "create", Type: "publication", Params: P{Repository: "pip"}}:    {Action: "create", Type: "publications/python/pypi", Params: P{Repository: "repositories/python/python:pip"}},
		{Action: "upload", Type: "package", Params: P{Repository: "el9"}}:        {Action: "create", Type: "content/rpm/packages", Params: P{Repository: el9}},
		{Action: "upload", Type: "package"}:                                      {Action: "upload", Type: "content/rpm/packages"},
		{Action: "copy", Name: el9, Params: P{DestRepository: "a:b@c"}}:          {Action: "create", Type: "rpm/copy", Params: P{SourceRepository: el9, DestRepository: repo + ":a:b@c"}},
		{Action: "create", Type: "pypi/legacy", Name: "index"}:                   {Action: "create", Type: "pypi/legacy", Object: "distributions/python/pypi:index"},
		{Action: "create", Type: "namespace", Name: "bob"}:                       {Action: "create", Type: "pulp_container/namespaces", Params: P{Name: "bob"}},
	} {
		got, err := ReaderOf(site, "").Question(phrase)
		if err == nil {
			_, err = site.Request(got)
		}
		if err != nil || got != want {
			t.Errorf("%+v:\n got %+v (%v)\nwant %+v", phrase, got, err, want)
		}
	}
}

func TestAPhraseThatMeansNothingSaysWhy(t *testing.T) {
	for phrase, want := range map[Phrase]string{
		{Action: "publish", Type: "repo", Name: "js"}:   "the npm plugin has no request to publish",
		{Action: "view", Type: "content", Name: "twin"}: "names more than one content",
		{Action: "view", Type: "remote", Name: "up"}:    `did you mean "east@remotes/rpm/rpm:up"`,
		{Action: "fly", Type: "task"}:                   "its actions are add_role, destroy",
		{Action: "view", Name: "/pulp/api/v3/what/1/"}:  "is not the href or PRN of an object",
	} {
		if _, err := ReaderOf(sampleSite(t), "").Question(phrase); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: got %v, want %q", phrase, err, want)
		}
	}
}
