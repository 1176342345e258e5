package remote

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/rbac"
)

const rpmDistributions = "distributions/rpm/rpm"

func hrefOfNumber(typ string, number int) string {
	return fmt.Sprintf("%s%s/0190b1f0-0000-7000-8000-%012d/", root, typ, number)
}

// servingServer has a distribution for each way to serve el9, and two that do not show what they serve.
// As in Pulp, the list of all distributions has no publications. Unless typeIsOpen, that is the only list that may be read.
func servingServer(t *testing.T, typeIsOpen bool) *Server {
	publication := hrefOfNumber("publications/rpm/rpm", 1)
	var ofType, ofFamily []string
	for i, d := range []struct{ name, repository, version, publication string }{
		{name: "repository", repository: el9Href},
		{name: "version", version: el9Href + "versions/3/"},
		{name: "publication", publication: publication},
		{name: "hidden-publication", publication: hrefOfNumber("publications/rpm/rpm", 2)},
		{name: "nothing"},
	} {
		shared := fmt.Sprintf(`"name": %q, "pulp_href": %q, "repository": %q, "repository_version": %q`,
			d.name, hrefOfNumber(rpmDistributions, i), d.repository, d.version)
		ofFamily = append(ofFamily, "{"+shared+"}")
		ofType = append(ofType, fmt.Sprintf(`{%s, "publication": %q}`, shared, d.publication))
	}
	page := func(rows []string) http.HandlerFunc {
		return answer(200, fmt.Sprintf(`{"count": %d, "results": [%s]}`, len(rows), strings.Join(rows, ",")))
	}
	handlers := map[string]http.HandlerFunc{
		root + "distributions/":       page(ofFamily),
		root + rpmDistributions + "/": page(ofType),
		el9Href:                       answer(200, fmt.Sprintf(`{"name": "el9", "pulp_href": %q}`, el9Href)),
		publication:                   answer(200, fmt.Sprintf(`{"pulp_href": %q, "repository_version": "%sversions/3/"}`, publication, el9Href)),
	}
	if !typeIsOpen {
		handlers[root+rpmDistributions+"/"] = answer(403, `{"detail": "You do not have permission to perform this action."}`)
	}
	f := serve(t, func(w http.ResponseWriter, r *http.Request) {
		handle := handlers[r.URL.Path]
		if handle == nil {
			handle = answer(404, `{"detail": "Not found."}`)
		}
		handle(w, r)
	})
	return open(t, Options{BaseURL: f.URL})
}

// served is what an object says of the repository that it serves. The zero value is "not known".
type served struct {
	repository, serves string
	nothing            bool
}

func wantServed(t *testing.T, s *Server, typ string, want map[string]served) {
	t.Helper()
	all, err := s.Objects().List(t.Context(), backend.ObjectQuery{Type: typ, Domain: rbac.DefaultDomain})
	if err != nil || len(all) != len(want) {
		t.Fatalf("got %d distributions and the error %v, want %d", len(all), err, len(want))
	}
	for _, o := range all {
		if got := (served{o.Repository, o.Serves, o.ServesNothing}); got != want[o.Name] {
			t.Errorf("%s in the list of %s: got %+v, want %+v", o.Name, typ, got, want[o.Name])
		}
	}
}

func TestADistributionServesTheRepositoryOfItsVersionOrPublication(t *testing.T) {
	for _, typ := range []string{rpmDistributions, "distributions"} {
		wantServed(t, servingServer(t, true), typ, map[string]served{
			"repository":         {repository: el9},
			"version":            {serves: el9},
			"publication":        {serves: el9},
			"hidden-publication": {},
			"nothing":            {nothing: true},
		})
	}
}

func TestAListWithoutPublicationsNeverShowsThatNothingIsServed(t *testing.T) {
	for _, typ := range []string{rpmDistributions, "distributions"} {
		wantServed(t, servingServer(t, false), typ, map[string]served{
			"repository":         {repository: el9},
			"version":            {serves: el9},
			"publication":        {},
			"hidden-publication": {},
			"nothing":            {},
		})
	}
}
