package accessdiff

import (
	"cmp"
	"net/http"
	"reflect"
	"slices"
	"strings"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/questions"
	"pulp-rbac/pkg/internal/sample"
	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/rbac"
)

// The parts of a body that can be chosen independently.
const (
	partSource = iota
	partRemote
	partUpload
	partLabels
	partPath
	partName
	partCount
)

// The options that name no object by its key.
const (
	optionChunked = "chunked"
	optionLabels  = "labels"
	// optionPath is some new path in a namespace, and optionExactPath one that a change of objects affects.
	optionPath      = "base_path"
	optionExactPath = "exact base_path"
	// optionOwnName gives the new object the caller's name.
	optionOwnName = "name"
)

// option is one way to fill a part of a body: a key, and the types of object that it can name.
type option struct {
	key   string
	types []string
}

// form is a kind of request, with what its verdict can depend on.
type form struct {
	questions.Form
	// usual is the form that asks much the same in the usual way, and indirection how far this one is from it.
	usual       *form
	indirection int
	// list is the plain list, for a form that asks what the list shows.
	list     *form
	download bool
	options  [partCount][]*option
	policies []string
	// creates are the types whose hooks the request can run.
	creates []string
	// changed says that a policy that it reads differs.
	changed bool
	// plugins are those whose permissions it can check, and types all whose objects it can be asked about.
	plugins, types []string
}

type formKey struct {
	endpoint, action, target string
	place                    questions.Place
}

// formList is the forms that one search asks.
type formList struct {
	all []*form
	// unusual forms are asked only when the usual ones show no gain.
	unusual bool
}

type formTable struct {
	usual formList
	byKey map[formKey]*form
	// others are the forms that are not direct. Each is prepared only when needed.
	others []siteForm
	// creators has the forms that can make an object of each type.
	creators map[string][]*form
}

// siteForm is a form, and a side that has it.
type siteForm struct {
	questions.Form
	site *evaluator.Site
}

func keyOf(f *questions.Form) formKey {
	return formKey{f.Endpoint.Name, f.Action.Name, f.Target, f.Place}
}

// isUnusual reports whether a form seldom has an answer of its own: another method or URL, or moving a distribution to a freed path.
func isUnusual(f *questions.Form) bool {
	return f.Variant != evaluator.Variant{} || f.URL != nil || f.AtPath && f.Place != questions.Nowhere
}

func (t *formTable) build(c *comparison) {
	t.byKey, t.creators = map[formKey]*form{}, map[string][]*form{}
	sites := []*evaluator.Site{c.sites[after]}
	if c.reinstalled {
		sites = append(sites, c.sites[before])
	}
	for _, site := range sites {
		for _, each := range questions.All(site) {
			switch key := keyOf(&each); {
			case isIndirect(&each) || isUnusual(&each):
				if site == c.sites[after] { // They are searched for gains alone.
					t.others = append(t.others, siteForm{each, site})
				}
			case t.byKey[key] == nil:
				t.byKey[key] = c.newForm(site, each)
				t.usual.all = append(t.usual.all, t.byKey[key])
			}
		}
	}
	for _, f := range t.usual.all {
		switch f.Place {
		case questions.AsVersion:
			f.usual = t.byKey[formKey{f.Endpoint.Name, f.Action.Name, f.Target, questions.AsRepository}]
			f.indirection = 1
		case questions.AsShown:
			f.usual = t.byKey[formKey{f.Target, "retrieve", f.Target, questions.InURL}]
			f.indirection = 1 + min(len(f.Endpoint.Members), 1) // A general list is further off than the type's own.
			f.list = t.byKey[formKey{f.Endpoint.Name, f.Action.Name, "", questions.Nowhere}]
		}
		f.usual = cmp.Or(f.usual, f)
		for _, typ := range f.creates {
			t.creators[typ] = append(t.creators[typ], f)
		}
	}
}

// addIndirect adds the usual forms about paths, and about the distributions of a repository or a guard.
func (t *formTable) addIndirect(c *comparison) {
	for _, each := range t.others {
		if !isUnusual(&each.Form) {
			t.usual.all = append(t.usual.all, t.prepare(c, each))
		}
	}
}

func (t *formTable) unusual(c *comparison) *formList {
	list := &formList{unusual: true}
	for _, each := range t.others {
		if isUnusual(&each.Form) {
			list.all = append(list.all, t.prepare(c, each))
		}
	}
	return list
}

func (t *formTable) prepare(c *comparison, each siteForm) *form {
	f := c.newForm(each.site, each.Form)
	f.usual, f.options = f, [partCount][]*option{}
	if f.AtPath {
		f.usual = cmp.Or(t.byKey[keyOf(&f.Form)], f)
		f.options[partPath] = []*option{{key: optionExactPath}}
	}
	// Other statements can apply to it than to the action's usual request.
	f.changed = f.changed || slices.ContainsFunc(f.policies, func(name string) bool { return c.policies.changes[name].statements })
	return f
}

// listedAction is the action's name, with how the request differs from the usual one.
func (f *form) listedAction() string {
	if variant := cmp.Or(f.Variant.Method, f.Variant.Path); variant != "" {
		return f.Action.Name + " (" + variant + ")"
	}
	return f.Action.Name
}

func (c *comparison) newForm(site *evaluator.Site, plain questions.Form) *form {
	// A plugin's API can have an action of that name too, which no guard decides.
	f := &form{Form: plain, download: plain.Action.Name == evaluator.ActionDownload && !site.InAPI(plain.Endpoint.Name, plain.Action.Name)}
	q := plain.About("")
	f.creates = evaluator.NeedsOf(site.Catalog(), q).Hooks
	q.Params.Chunked = slices.Contains(plain.Params, "upload")
	needs := evaluator.NeedsOf(site.Catalog(), q)
	f.policies, f.plugins = needs.Policies, []string{"core", plain.Endpoint.Plugin}
	for _, name := range f.policies {
		f.changed = f.changed || c.policyMatters(f, name, slices.Contains(needs.Hooks, name))
		for _, permission := range c.policies.checksOf(name).Permissions {
			if plugin := catalog.PluginOf(permission); !slices.Contains(f.plugins, plugin) {
				f.plugins = append(f.plugins, plugin)
			}
		}
	}
	f.changed = f.changed || c.reinstalled
	if plain.URL != nil {
		return f
	}
	f.addOptions(site.Catalog(), c.policies.checksOf(f.Endpoint.Name))
	f.types = []string{f.Target}
	for _, each := range slices.Concat(f.options[:]...) {
		f.types = append(f.types, each.types...)
	}
	for i := 0; i < len(f.types); i++ {
		f.types = append(f.types, minus(relatedTypes(site.Catalog(), f.types[i], f.download && i == 0), f.types)...)
	}
	return f
}

// relatedTypes returns the types that a new object can link to, or be linked from.
func relatedTypes(c *catalog.Catalog, typ string, download bool) (types []string) {
	if c.Endpoint(typ) == nil {
		return nil
	}
	for _, link := range evaluator.VarietyOf(c, typ, download).Links {
		types = append(types, link.Types...)
	}
	return set.Sorted(append(types, evaluator.SeenThrough(typ)))
}

// policyMatters reports whether a policy differs in a part that the form reads.
func (c *comparison) policyMatters(f *form, name string, runsHooks bool) bool {
	change := c.policies.changes[name]
	switch own := name == f.Endpoint.Name && c.sites[after].InAPI(name, f.Action.Name); {
	case change.hooks && runsHooks:
		return true
	case own && change.statements:
		return change.scoping || !reflect.DeepEqual(c.sites[before].Statements(name, f.Action, nil), c.sites[after].Statements(name, f.Action, nil))
	case !own && name == rbac.TypeTasks && runsHooks && f.Endpoint.Name != "task-groups":
		return false // A request that starts a task only runs its hooks.
	default:
		return change.statements || change.scoping
	}
}

func (f *form) addOptions(c *catalog.Catalog, checks evaluator.PolicyChecks) {
	add := func(part int, key string, types ...string) {
		f.options[part] = append(f.options[part], &option{key, types})
	}
	owner := evaluator.PathOwner(f.Endpoint, f.Action)
	if owner != "" {
		add(partPath, optionPath, owner)
	}
	// Where the path's owner is the new object itself, optionPath tries the names.
	if checks.Name && f.Action.Method != http.MethodGet && owner != f.Endpoint.Name {
		add(partName, optionOwnName)
	}
	for _, key := range f.Params {
		// A body may name another plugin's object, which counts where a policy checks that plugin's permissions.
		types := sample.TypesNamedBy(c, key, f.plugins[1:]...)
		switch key {
		case "remote":
			add(partRemote, key, types...)
		case "upload":
			add(partUpload, key, types...)
			add(partUpload, optionChunked)
		case "content_guard": // No condition looks at it, so naming one can only get a request refused.
		default:
			add(partSource, key, types...)
		}
	}
	if f.Action.OwnBody && f.Action.Takes("pulp_labels") && strings.HasPrefix(f.Endpoint.Name, "content/") {
		add(partLabels, optionLabels)
	}
}

func (f *form) hasOptions() bool {
	return slices.ContainsFunc(f.options[:], func(options []*option) bool { return len(options) > 0 })
}

// checksAny reports whether the form can check a permission that changed.
func (f *form) checksAny(change *permissionChange) bool {
	return slices.ContainsFunc(change.gained, f.checks) || slices.ContainsFunc(change.lost, f.checks)
}

func (f *form) checks(permission string) bool {
	return slices.Contains(f.plugins, catalog.PluginOf(permission))
}
