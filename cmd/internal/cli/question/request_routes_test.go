package question

import (
	"cmp"
	"compress/gzip"
	"encoding/csv"
	"errors"
	"net/http"
	"os"
	"slices"
	"strings"
	"testing"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/backend/local"
	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/phrases"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/requests"
)

//go:generate ../../../../testdata/live/pulp-server manage shell -c "import runpy; runpy.run_path('testdata/routes.py')"
//go:generate env PULP_DOMAIN_ENABLED=true ../../../../testdata/live/pulp-server manage shell -c "import runpy; runpy.run_path('testdata/routes.py')"

// route is a request, and what Django's resolver made of it on a real Pulp. A part that it has not is "-".
type route struct{ method, path, view, policy, action, named string }

func recordedRoutes(t *testing.T, name string) (routes []route) {
	file, err := os.Open("testdata/" + name)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = file.Close() }()
	text, err := gzip.NewReader(file)
	if err != nil {
		t.Fatal(err)
	}
	table := csv.NewReader(text)
	table.Comma = '\t'
	rows, err := table.ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	for _, row := range rows {
		routes = append(routes, route{row[0], row[1], row[2], row[3], row[4], row[5]})
	}
	return routes
}

// siteOfRoutes has, of every type, the objects that the recorded paths name.
func siteOfRoutes(t *testing.T, domain string) (backend.Backend, *evaluator.Site) {
	const id = "01900000-0000-7000-8000-00000000000"
	state := &rbac.State{Users: []rbac.User{{Username: "sample", ID: 7}}, Groups: []rbac.Group{{Name: "sample", ID: 7}}}
	if domain != "" {
		state.Domains = []string{rbac.DefaultDomain, domain}
	}
	c, err := catalog.Of(state)
	if err != nil {
		t.Fatal(err)
	}
	for _, typ := range c.ObjectTypes() {
		if slices.Contains([]string{"users", "groups", "roles", "access_policies"}, typ) {
			continue
		}
		for last, name := range map[string]string{"1": "one", "2": "two", "3": "sample"} {
			o := rbac.Object{Type: typ, Name: name, ID: id + last}
			if c.ObjectModel(typ).InDomain {
				o.Domain = domain
			}
			if strings.HasPrefix(typ, "distributions/") {
				o.BasePath = "team/" + name
			}
			state.Objects = append(state.Objects, o)
		}
	}
	b, err := local.InMemory(state, local.Options{})
	if err != nil {
		t.Fatal(err)
	}
	site, err := b.Facts(t.Context(), rbac.Question{})
	if err != nil {
		t.Fatal(err)
	}
	return b, site
}

func TestEveryRouteOfARealPulpIsReadAsItsResolverDoes(t *testing.T) {
	for file, domain := range map[string]string{"routes.tsv.gz": "", "routes-domains.tsv.gz": "east"} {
		b, site := siteOfRoutes(t, domain)
		reached := map[[2]string]bool{}
		for _, want := range recordedRoutes(t, file) {
			line, err := ParseRequest([]string{want.method, want.path})
			if err != nil {
				t.Fatal(err)
			}
			m, err := read(t, b, site, line.Line)
			if errors.As(err, new(*rbac.CannotTellError)) && isNotModelled(want) {
				continue
			}
			if err != nil || !agrees(site, want, m, domain) {
				t.Errorf("%+v is read as %+v %q: %v", want, m.Question, m.ActionText, err)
			} else if key := [2]string{m.Question.Type, m.Question.Action}; !reached[key] {
				reached[key] = true
				checkShortForm(t, site, m.Question)
			}
		}
		for _, name := range site.Catalog().EndpointNames() {
			for _, action := range site.Catalog().Endpoint(name).ActionNames() {
				if !reached[[2]string{name, action}] {
					t.Errorf("%s: no URL leads to %s on %s", file, action, name)
				}
			}
		}
	}
}

// isNotModelled reports whether docs/reference/questions.md lists the route among those with no answer.
func isNotModelled(r route) bool {
	return r.view == "AnsibleNamespaceViewSet" || r.view == "ClientConfigurationView" || r.path == "/ansible/collections/" ||
		r.view == "GeneratedRedirectView" && strings.Contains(r.path, "/namespaces/") ||
		strings.Contains(r.path, "/default/api/v3/") && !strings.Contains(r.path, "/plugin/")
}

func agrees(site *evaluator.Site, want route, m requests.Meaning, domain string) bool {
	q, redirects := m.Question, want.view == "GeneratedRedirectView"
	switch {
	case m.Answer != nil && m.Answer.Status == http.StatusMethodNotAllowed: // Such a handler only leads to a 404 or a 405.
		return want.action == "-" && (redirects || strings.HasSuffix(want.path, "/blobs/uploads"))
	case q.Action == "":
		return want.policy == "-" && want.action == "-" && want.method == http.MethodGet
	case strings.HasPrefix(want.path, "/v2/"):
		return q.Params.BasePath == want.named && q.Domain == domain && (q.Action == "pull") == (want.method == http.MethodGet)
	case q.Domain != domain && strings.Contains(want.path, "/east/"),
		want.policy != "-" && want.policy != q.Type && !redirects,
		want.policy == "-" && !strings.HasSuffix(want.path, "/"+q.Type+"/"),
		want.action != "-" && want.action != q.Action,
		site.Catalog().Endpoint(q.Type).Action(q.Action).Method != want.method:
		return false
	}
	if _, err := site.Request(q); err != nil && !strings.HasSuffix(q.Type, "/copy") {
		return false
	}
	o, err := site.Object(q.Object)
	return q.Object == "" || err == nil && slices.Contains([]string{o.PrimaryKey(), o.Path(), o.Name}, want.named) || q.Object == "users:sample"
}

// checkShortForm sees that the words ask the same question when they are read without knowing where they came from.
func checkShortForm(t *testing.T, site *evaluator.Site, q rbac.Question) {
	asked, err := site.Request(q)
	if err != nil || strings.HasSuffix(q.Type, "/copy") {
		return // It is no policy's action, or has no words without its body.
	}
	args, domain := ShortForm(site, asked.Question(), rbac.DefaultDomain), rbac.DefaultDomain
	if i := slices.Index(args, "--domain"); i >= 0 {
		args, domain = args[:i], args[i+1]
	}
	if args == nil {
		t.Errorf("%+v has no short form", q)
		return
	}
	read, err := phrases.ReaderOf(site, domain).Question(PhraseOf(args, rbac.Params{}))
	again, unanswered := site.Request(read)
	if err := cmp.Or(err, unanswered); err != nil || again.Question() != asked.Question() {
		t.Errorf("the short form of %+v is %q, which asks %+v: %v", asked.Question(), args, read, err)
	}
}

// read also checks that a reader of the whole site agrees with one that asks the backend.
func read(t *testing.T, b backend.Backend, site *evaluator.Site, line requests.Line) (requests.Meaning, error) {
	reader, err := requests.OnBackend(t.Context(), b)
	if err != nil {
		t.Fatal(err)
	}
	m, err := reader.Read(line)
	other, otherErr := requests.InSite(site).Read(line)
	want := m.Question
	if o, missing := site.Object(want.Object); missing == nil {
		want.Object = o.Ref().String()
	}
	if (err == nil) != (otherErr == nil) || err == nil && other.Question != want {
		t.Errorf("%s %s: the backend gives %+v, %v, and the site %+v, %v", line.Method, line.Path, want, err, other.Question, otherErr)
	}
	return m, err
}
