package phrases

import (
	"slices"
	"strings"
	"testing"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

func TestAPhraseIsARequestOnEachObjectThatItNamesAndThatHasTheAction(t *testing.T) {
	site := sampleSite(t)
	for phrase, want := range map[Phrase]string{
		{Action: "sync", Name: "repo:el9"}:                       "repositories/rpm/rpm:el9",
		{Action: "sync", Name: "*@repo:el*"}:                     "east@repositories/rpm/rpm:el9 repositories/rpm/rpm:el9",
		{Action: "view", Type: "content", Name: "twin"}:          "content/deb/packages:twin content/file/files:twin",
		{Action: "publish", Type: "repo", Name: "*s"}:            "the npm plugin has no request to publish",
		{Action: "publish", Type: "repo", Name: "??*"}:           "repositories/deb/apt:bookworm repositories/python/python:pip repositories/rpm/rpm:a:b@c repositories/rpm/rpm:el9",
		{Action: "sync", Type: "repo", Name: "el7*"}:             `the pattern "repo:el7*" matches no object`,
		{Action: "view", Type: "role", Name: "rpm.viewer"}:       "roles:rpm.viewer",
		{Action: "view", Type: "repo", Name: "el9", Domain: "x"}: `no repository "el9" in the domain x`,
	} {
		requests, err := RequestsOf(site, "default", phrase)
		var objects []string
		for _, request := range requests.All {
			objects = append(objects, ObjectOf(request.Question()))
		}
		got := strings.Join(objects, " ")
		if err != nil {
			got, _, _ = strings.Cut(err.Error(), ";")
		}
		if got != want {
			t.Errorf("%+v: got %q, want %q", phrase, got, want)
		}
	}
}

func TestATypeAmongJobsIsToldFromThemEvenIfOnlyTheSiteKnowsIt(t *testing.T) {
	site, err := evaluator.New(&rbac.State{Plugins: map[string]string{"core": "3.123.1", "rpm": "3.32.0", "cookbook": "0.1"}})
	if err != nil {
		t.Fatal(err)
	}
	for typed, want := range map[string]string{"sync remote": "remote", "repo sync": "repo", "sync upload": "", "sync cookbook": "cookbook", "repo": ""} {
		args := strings.Fields(typed)
		typ, jobs := TakeType(site, args)
		if typ != want || slices.Contains(jobs, typ) || want == "" && !slices.Equal(jobs, args) {
			t.Errorf("%q: got the type %q and the jobs %q, want the type %q", typed, typ, jobs, want)
		}
	}
}
