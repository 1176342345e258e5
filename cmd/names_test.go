package cmd

import (
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

//nolint:gochecknoglobals // A test's flag has to be registered before the tests run.
var nameSites = flag.Int("name-sites", 4, "how many random sites TestEveryCommandReadsAReferenceAlike tries")

// namedObject is an object as a state file has it.
type namedObject struct {
	Type     string `json:"type"`
	Name     string `json:"name"`
	Domain   string `json:"domain,omitempty"`
	BasePath string `json:"base_path,omitempty"`
}

func (o namedObject) reference() string {
	if o.Domain == "" {
		return o.Type + ":" + o.Name
	}
	return o.Domain + "@" + o.Type + ":" + o.Name
}

// namedType is a type, the words that cover it, and the permission to view one of its objects.
type namedType struct {
	name       string
	words      []string
	permission string
}

func namedTypes() []namedType {
	return []namedType{
		{"repositories/rpm/rpm", []string{"repo", "repositories", "rpm"}, "rpm.view_rpmrepository"},
		{"repositories/file/file", []string{"repo", "repositories", "file"}, "file.view_filerepository"},
		{"repositories/python/python", []string{"repo", "repositories"}, "python.view_pythonrepository"},
		{"remotes/rpm/rpm", []string{"remote"}, "rpm.view_rpmremote"},
		{"remotes/rpm/uln", []string{"remote"}, "rpm.view_ulnremote"},
		{"remotes/file/file", []string{"remote"}, "file.view_fileremote"},
		{"distributions/rpm/rpm", []string{"distribution", "dist"}, "rpm.view_rpmdistribution"},
		{"distributions/file/file", []string{"distribution", "dist"}, "file.view_filedistribution"},
		{"distributions/python/pypi", []string{"distribution", "dist"}, "python.view_pythondistribution"},
	}
}

func oneOf[T any](random *rand.Rand, items ...T) T { return items[random.IntN(len(items))] }

// collidingObjects draws from so few names that most are shared, and some are another distribution's base path.
func collidingObjects(random *rand.Rand, domains []string) (all []namedObject) {
	for _, domain := range domains {
		paths := []string{"el9", "el10", "a:b", "os/9", "os/10", "os/el9/x", "web"}
		random.Shuffle(len(paths), func(i, j int) { paths[i], paths[j] = paths[j], paths[i] })
		for _, typ := range namedTypes() {
			for _, name := range []string{"el9", "el10", "el9-x", "os/9", "a:b"} {
				if random.IntN(5) < 3 {
					continue
				}
				o := namedObject{Type: typ.name, Name: name, Domain: domain}
				if strings.HasPrefix(typ.name, "distributions/") {
					if len(paths) == 0 {
						continue
					}
					o.BasePath, paths = paths[0], paths[1:]
				}
				all = append(all, o)
			}
		}
	}
	return all
}

// drawnReference is a reference in its parts, so that the oracle parses nothing.
type drawnReference struct{ domain, typ, name string }

func (r drawnReference) String() string {
	if r.domain == "" {
		return r.typ + ":" + r.name
	}
	return r.domain + "@" + r.typ + ":" + r.name
}

func drawReference(random *rand.Rand, objects []namedObject, domainsOn bool) drawnReference {
	o := oneOf(random, objects...)
	typ := namedTypes()[slices.IndexFunc(namedTypes(), func(typ namedType) bool { return typ.name == o.Type })]
	r := drawnReference{typ: oneOf(random, typ.name, typ.words[0], oneOf(random, typ.words...)), name: o.Name}
	if o.BasePath != "" {
		r.name = oneOf(random, o.Name, o.BasePath)
	}
	cut := random.IntN(len(r.name))
	r.name = oneOf(random, r.name, r.name, r.name, r.name[:cut]+"*", "*"+r.name[cut:], r.name[:cut]+"?"+r.name[cut+1:])
	r.domain = oneOf(random, "", "", "default", "*")
	if domainsOn {
		r.domain = oneOf(random, r.domain, r.domain, "east", "e*")
	}
	return r
}

// covers is the oracle: the manual's "Naming objects", written with regular expressions.
func (r drawnReference) covers(objects []namedObject) (references []string) {
	matches := func(pattern, text string) bool {
		expression := strings.NewReplacer(`\*`, ".*", `\?`, ".").Replace(regexp.QuoteMeta(pattern))
		return regexp.MustCompile("^" + expression + "$").MatchString(text)
	}
	inScope := slices.DeleteFunc(slices.Clone(objects), func(o namedObject) bool {
		ofType := slices.ContainsFunc(namedTypes(), func(typ namedType) bool {
			return typ.name == o.Type && (typ.name == r.typ || slices.Contains(typ.words, r.typ))
		})
		if r.domain == "" {
			return !ofType || o.Domain != ""
		}
		return !ofType || !matches(r.domain, o.Domain) && (o.Domain != "" || !matches(r.domain, "default"))
	})
	for _, o := range inScope {
		byPath := o.BasePath != "" && (matches(r.name, o.BasePath) || matches(r.name, o.BasePath+"/"))
		if strings.ContainsAny(r.name, "*?") {
			byPath = byPath && strings.Contains(r.name, "/")
		} else {
			byPath = byPath && !slices.ContainsFunc(inScope, func(other namedObject) bool { return other.Domain == o.Domain && other.Name == r.name })
		}
		if byPath || matches(r.name, o.Name) {
			references = append(references, o.reference())
		}
	}
	slices.Sort(references)
	return references
}

// objectsIn returns the different values of the key "object" in a JSON text, sorted.
func objectsIn(text string) []string {
	found := map[string]bool{}
	for _, match := range regexp.MustCompile(`"object": ?"([^"]+)"`).FindAllStringSubmatch(text, -1) {
		found[match[1]] = true
	}
	return slices.Sorted(maps.Keys(found))
}

func TestEveryCommandReadsAReferenceAlike(t *testing.T) {
	const referencesPerSite = 12
	sharedNames := 0
	for seed := range *nameSites {
		random := rand.New(rand.NewPCG(uint64(seed), 0))
		domainsOn := seed%2 == 1
		site, objects := collidingSite(t, random, domainsOn)
		for range referencesPerSite {
			ref := drawReference(random, objects, domainsOn)
			want := ref.covers(objects)
			if len(want) > 1 && !strings.ContainsAny(ref.String(), "*?") {
				sharedNames++
			}
			for command, got := range coveredByEachCommand(t, site, ref) {
				if !slices.Equal(got, want) {
					t.Errorf("seed %d: %s takes %s for\n%q, want\n%q", seed, command, ref, got, want)
				}
			}
		}
	}
	if sharedNames < *nameSites {
		t.Errorf("only %d references were names that several objects have", sharedNames)
	}
}

// collidingSite returns a state file's text, and its objects. Nobody holds the role "sees", which fits all of them.
func collidingSite(t *testing.T, random *rand.Rand, domainsOn bool) (string, []namedObject) {
	t.Helper()
	domains, declared := []string{""}, "[]"
	if domainsOn {
		domains, declared = []string{"", "east", "west"}, `["default", "east", "west"]`
	}
	objects := collidingObjects(random, domains)
	listed, err := json.Marshal(objects)
	if err != nil {
		t.Fatal(err)
	}
	var permissions []string
	for _, typ := range namedTypes() {
		permissions = append(permissions, `"`+typ.permission+`"`)
	}
	return fmt.Sprintf(`{"format": 1, "domains": %s, "users": [{"username": "ann"}], "roles": [{"name": "sees", "permissions": [%s]}], "objects": %s}`,
		declared, strings.Join(permissions, ","), listed), objects
}

// coveredByEachCommand returns the objects that each command takes a reference for.
func coveredByEachCommand(t *testing.T, site string, ref drawnReference) map[string][]string {
	t.Helper()
	dir := t.TempDir()
	write := func(name, text string) string {
		path := filepath.Join(dir, name)
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		return path
	}
	state := write("site.json", site)
	printed := func(args ...string) string {
		return runInProcess(slices.Concat([]string{"--state", state}, args)...).Stdout
	}
	// A superuser may do everything, so this expectation fails once on each object.
	tests := fmt.Sprintf("tests: [{action: delete, object: %q, cannot: [admin]}]\n", ref)
	grants := fmt.Sprintf("grants: [{user: ann, role: sees, where: %q}]\n", ref)
	covered := map[string][]string{
		"test":         objectsIn(printed("test", write("tests.yaml", tests), "--json")),
		"a rules test": objectsIn(printed("rules", "plan", write("rules.yaml", "format: 1\n"+tests), "--json")),
		"who-can":      csvColumn(printed("who-can", "delete", ref.String(), "--csv"), "object"),
		"what-can":     objectsIn(printed("what-can", "admin", ref.String(), "--json")),
		"matrix":       csvColumn(printed("matrix", ref.String(), "--csv"), "object"),
	}
	if ref.domain == "" {
		covered["matrix TYPE NAME"] = csvColumn(printed("matrix", ref.typ, ref.name, "--csv"), "object")
	}
	printed("rules", "apply", write("rules.yaml", "format: 1\n"+grants), "--yes")
	covered["grants"] = objectsIn(contentOf(t, state))

	write("site.json", site)
	printed("user", "role-assignment", "add", "ann", "sees", ref.String())
	covered["role-assignment add"] = objectsIn(contentOf(t, state))
	return covered
}

// csvColumn returns the different values in a column, sorted. No cell before it may hold a comma.
func csvColumn(text, name string) []string {
	header, rows, _ := strings.Cut(text, "\n")
	column := slices.Index(strings.Split(header, ","), name)
	found := map[string]bool{}
	for row := range strings.Lines(rows) {
		found[strings.Split(row, ",")[column]] = true
	}
	return slices.Sorted(maps.Keys(found))
}
