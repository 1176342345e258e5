package plugins

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"maps"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pulp-rbac/pkg/catalog"
)

const root = "../../.."

// mayNamePlugins says why a file outside this package may name a plugin.
func mayNamePlugins() map[string]string {
	return map[string]string{
		"pkg/rbac/state.go":                          "the state file's format has links to namespaces and caches",
		"pkg/vocabulary/vocabulary.go":               "its deprecated constants",
		"cmd/internal/command/manage/guide.go":       "the misspellings in one published guide",
		"cmd/internal/command/manage/policy.go":      "an example in the help",
		"cmd/internal/command/offline/state_init.go": "the example site",
	}
}

// ownActions returns those of a plugin's registry that are neither people's verbs, such as "pull", nor actions of the API.
func ownActions(p *Plugin) (actions []string) {
	if p.Registry == nil {
		return nil
	}
	for name, typ := range p.Types {
		for _, route := range p.Registry.Routes(name) {
			if !slices.Contains(typ.Verbs, route.Name) && catalog.Fresh().Endpoint(name).Action(route.Name) == nil {
				actions = append(actions, route.Name)
			}
		}
	}
	return actions
}

// typeConstants maps each constant of this package that is the name of an endpoint to that name.
func typeConstants(t *testing.T) map[string]string {
	paths, _ := filepath.Glob("*.go")
	constants := map[string]string{}
	for _, path := range paths {
		parsed, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.SkipObjectResolution)
		if err != nil {
			t.Fatal(err)
		}
		for node := range ast.Preorder(parsed) {
			spec, ok := node.(*ast.ValueSpec)
			if !ok {
				continue
			}
			for i, value := range spec.Values {
				if text := textOf(value, nil); catalog.Fresh().Endpoint(text) != nil {
					constants[spec.Names[i].Name] = text
				}
			}
		}
	}
	return constants
}

// textOf returns the value of a string literal, or of one of the constants as another package names it. It returns "" for any other node.
func textOf(node ast.Node, constants map[string]string) string {
	switch node := node.(type) {
	case *ast.BasicLit:
		text, _ := strconv.Unquote(node.Value) // A number has no quotes.
		return text
	case *ast.SelectorExpr:
		if from, ok := node.X.(*ast.Ident); ok && (from.Name == "plugins" || from.Name == "vocabulary") {
			return constants[node.Sel.Name]
		}
	}
	return ""
}

// pluginNamedBy returns the plugin that a string names: by itself, as a part of a type, a role or a permission, or by its own condition or action.
// Text with a space in it is for people, and may give examples.
func pluginNamedBy(text string) string {
	// By itself, "file" is too common a word to be taken for the plugin.
	if text == "file" || strings.ContainsAny(text, " \n") {
		return ""
	}
	words := strings.FieldsFunc(text, func(r rune) bool { return r == '/' || r == '.' || r == ':' })
	for _, p := range All() {
		if slices.Contains(words, p.Name) || slices.Contains(words, "pulp_"+p.Name) || slices.Contains(ownActions(p), text) {
			return p.Name
		}
		for _, def := range p.Conditions {
			if slices.Contains(words, def.Name) {
				return p.Name
			}
		}
	}
	return ""
}

func TestAPluginsNameIsFoundInAnyOfItsNames(t *testing.T) {
	for text, want := range map[string]string{
		"rpm": "rpm", "repositories/file/file": "file", "deb.view_aptremote": "deb", "pulp_container/namespaces": "container",
		"has_perms_to_copy": "rpm", "repositories": "", "debug": "", "such as repositories/rpm/rpm": "",
		"first_push": "container", "create_distribution": "container", "push": "", "create": "",
	} {
		if got := pluginNamedBy(text); got != want {
			t.Errorf("%q names %q, want %q", text, got, want)
		}
	}
}

func TestAConstantStandsForTheTypeThatItNames(t *testing.T) {
	constants := typeConstants(t)
	for code, want := range map[string]string{"plugins.Image": images, "vocabulary.Cache": caches, "plugins.Default": "", "o.Namespace": ""} {
		node, err := parser.ParseExpr(code)
		if got := textOf(node, constants); got != want || err != nil {
			t.Errorf("%s is %q (error: %v), want %q", code, got, err, want)
		}
	}
}

func TestTheGeneralCodeNamesNoPlugin(t *testing.T) {
	files := token.NewFileSet()
	constants := typeConstants(t)
	check := func(path string, _ fs.DirEntry, err error) error {
		name := filepath.ToSlash(path[len(root)+1:])
		if err != nil || !strings.HasSuffix(name, ".go") || strings.HasSuffix(name, "_test.go") ||
			strings.HasPrefix(name, "pkg/internal/plugins/") || mayNamePlugins()[name] != "" {
			return err
		}
		parsed, err := parser.ParseFile(files, path, nil, parser.SkipObjectResolution)
		if err != nil {
			return err
		}
		ast.Inspect(parsed, func(node ast.Node) bool {
			if text := textOf(node, constants); text != "" {
				if plugin := pluginNamedBy(text); plugin != "" {
					t.Errorf("%s: %q names a plugin; put it in pkg/internal/plugins/%s.go", files.Position(node.Pos()), text, plugin)
				}
			}
			_, isImport := node.(*ast.ImportSpec)
			return !isImport
		})
		return nil
	}
	for _, folder := range []string{"/cmd", "/pkg"} {
		if err := filepath.WalkDir(root+folder, check); err != nil {
			t.Fatal(err)
		}
	}
}

func TestEveryRecordedPluginHasOneEntry(t *testing.T) {
	names := []string{catalog.Core}
	for _, p := range All() {
		names = append(names, p.Name)
	}
	slices.Sort(names)
	if recorded := slices.Sorted(maps.Keys(catalog.Fresh().Recorded())); !slices.Equal(names, recorded) {
		t.Errorf("the entries are %v, and the recordings %v", names, recorded)
	}
}

func TestAnEntryNamesOnlyWhatItsPluginHas(t *testing.T) {
	shipped := catalog.Fresh()
	for _, p := range All() {
		types := append(slices.Collect(maps.Keys(p.Types)), p.Autopublishes, p.SourceRepository, p.AddedContent)
		for family := range p.Usual {
			types = append(types, UsualType(p.Name, family))
		}
		for _, name := range types {
			if e := shipped.Endpoint(name); name != "" && (e == nil || e.Plugin != p.Name) {
				t.Errorf("%s has no endpoint %s", p.Name, name)
			}
		}
		for name, typ := range p.Types {
			for _, action := range slices.Concat(typ.CopyActions, typ.VersionActions, typ.Client.StartGroup) {
				if e := shipped.Endpoint(name); e != nil && e.Action(action) == nil {
					t.Errorf("%s has no action %s", name, action)
				}
			}
		}
	}
}
