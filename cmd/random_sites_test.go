package cmd

import (
	"encoding/json"
	"flag"
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/statefile"
	"pulp-rbac/testdata/worlds"
)

var textSeeds = flag.Int("text-seeds", 0, "how many random sites the folded text and the extracts are checked on, if not the usual few")

// onRandomChanges runs a check on the usual number of random sites, each before and after some edits.
func onRandomChanges(t *testing.T, usual int, check func(t *testing.T, dice *rand.Rand, from, to *randomSite)) {
	t.Helper()
	for seed := range max(usual, *textSeeds) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			dice := rand.New(rand.NewPCG(uint64(seed), 20))
			from, to := randomlyEdited(t, dice, uint64(seed))
			rename := markNames(from, to)
			check(t, dice, newRandomSite(t, rename(t, from)), newRandomSite(t, rename(t, to)))
		})
	}
}

// randomlyEdited has core and one plugin, since a diff costs by the endpoint.
func randomlyEdited(t *testing.T, dice *rand.Rand, seed uint64) (from, to *rbac.State) {
	t.Helper()
	plugin := []string{"rpm", "core", "file", "python", "deb", "ansible", "container"}[seed%7]
	if plugin == "container" && seed < 14 { // Those take many times as long, so the usual few have none.
		plugin = "npm"
	}
	recorded := catalog.Fresh().Recorded()
	plugins := map[string]string{"core": recorded["core"], "file": recorded["file"], plugin: recorded[plugin]}
	c, _ := catalog.Of(&rbac.State{Plugins: plugins}) // These are recorded versions.
	options := worlds.Options{Catalog: c, Domains: seed%3 == 2, Policies: oneOf(dice, worlds.Shipped, worlds.Shipped, worlds.Widened, worlds.Edited)}
	if plugin == "core" {
		options.Endpoints = []string{"groups", "groups/users", "domains", "tasks", "distributions/file/file"}
	}
	world := worlds.New(seed, options)
	options.Endpoints, options.Policies = world.Endpoints, worlds.Edited
	other := worlds.New(seed+1000, options).State
	from = world.State
	from.Plugins = plugins
	to = rewritten(t, from, func(text string) string { return text })
	for range 1 + dice.IntN(4) {
		oneOf(dice, worlds.Edits(dice, to, other)...)()
	}
	if dice.IntN(3) == 0 {
		return to, from
	}
	return from, to
}

func rewritten(t *testing.T, state *rbac.State, rewrite func(string) string) *rbac.State {
	t.Helper()
	text, err := statefile.Encode(state)
	if err == nil {
		state, err = statefile.Parse([]byte(rewrite(string(text))))
	}
	if err != nil {
		t.Fatal(err)
	}
	return state
}

// markedName matches each name that [markNames] gives, and each id that stands for a name.
var markedName = regexp.MustCompile(`\b(?:[a-z0-9]+_x|[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12})\b`)

// markNames returns a function that gives each user, group, domain and object a name that is no other word in any output.
// Each part of a path gets its own, so that images stay in their namespaces.
func markNames(states ...*rbac.State) func(*testing.T, *rbac.State) *rbac.State {
	marks := map[string]string{}
	var pairs []string
	for _, state := range states {
		for _, o := range state.Objects {
			if rbac.IsUUID(o.Name) {
				continue
			}
			old, path := o.Ref().String(), o.Domain
			parts := strings.Split(o.Name, "/")
			for i, part := range parts {
				path += "/" + part
				if marks[path] == "" {
					marks[path] = fmt.Sprintf("o%d_x", len(marks))
				}
				parts[i] = marks[path]
			}
			name := strings.Join(parts, "/")
			marks[old] = name
			o.Name = name
			pairs = append(pairs, `"`+old+`"`, `"`+o.Ref().String()+`"`)
		}
	}
	people := regexp.MustCompile(`\b(bob|carol|dave|erin|gone|root2|staffer|ops|qa team|release|east|west)(["@])`)
	return func(t *testing.T, state *rbac.State) *rbac.State {
		for i := range state.Objects {
			if o := &state.Objects[i]; !rbac.IsUUID(o.Name) {
				o.Name = marks[o.Ref().String()]
			}
		}
		return rewritten(t, state, func(text string) string {
			return strings.ReplaceAll(people.ReplaceAllString(strings.NewReplacer(pairs...).Replace(text), "${1}_x$2"), "qa team", "qa")
		})
	}
}

// randomSite is a state, and the file that holds it.
type randomSite struct {
	*rbac.State
	path    string
	catalog *catalog.Catalog
	objects map[string]*rbac.Object
}

func newRandomSite(t *testing.T, state *rbac.State) *randomSite {
	t.Helper()
	s := &randomSite{State: state, path: saved(t, state), objects: map[string]*rbac.Object{}}
	s.catalog, _ = catalog.Of(state) // The state has been parsed.
	for i := range state.Objects {
		s.objects[state.Objects[i].Ref().String()] = &state.Objects[i]
	}
	return s
}

// user returns an inactive one if the site lacks the name.
func (s *randomSite) user(name string) rbac.User {
	if i := slices.IndexFunc(s.Users, func(u rbac.User) bool { return u.Username == name }); i >= 0 {
		return s.Users[i]
	}
	return rbac.User{IsActive: new(false)}
}

// reads reports whether a request changes nothing.
func (s *randomSite) reads(q rbac.Question) bool {
	if e := s.catalog.Endpoint(q.Type); e != nil && e.Action(q.Action) != nil && e.Action(q.Action).Method == "GET" {
		return true
	}
	return slices.Contains([]string{"download", "pull", "scan"}, q.Action) || strings.HasSuffix(q.Action, "(HEAD)") || strings.HasSuffix(q.Action, "(OPTIONS)")
}

// allowedRequest is one item of the JSON of "what-can".
type allowedRequest struct {
	rbac.Question
	Common bool
}

func (s *randomSite) whatCan(t *testing.T, caller string) []allowedRequest {
	t.Helper()
	return printedJSON[[]allowedRequest](t, "--state", s.path, "what-can", caller)
}

// printed returns the output of a command that may exit with a verdict, but not with an error.
func printed(t *testing.T, args ...string) string {
	t.Helper()
	got := runInProcess(args...)
	if got.Exit == frame.ExitError || got.Stdout == "" {
		t.Fatalf("%v: %s", args, got.Stderr)
	}
	return got.Stdout
}

func printedJSON[T any](t *testing.T, args ...string) (value T) {
	t.Helper()
	if err := json.Unmarshal([]byte(printed(t, append(args, "--format", "json")...)), &value); err != nil {
		t.Fatal(err)
	}
	return value
}

// objectsOfRequest returns the objects that a request names. The one that it is about comes first.
func objectsOfRequest(q rbac.Question) []string {
	p := q.Params
	all := []string{q.Object, q.Shows, p.Repository, p.DestRepository, p.RepositoryVersion, p.Remote, p.Publication, p.Upload, p.SourceRepository, p.ContentGuard}
	return slices.DeleteFunc(all, func(ref string) bool { return ref == "" })
}

func refOf(text string) rbac.Ref {
	ref, _ := rbac.ParseRef(text)
	return ref
}
