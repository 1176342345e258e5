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
		"cmd/internal/command/manage/guide.go":       "the misspellings in one published guide",
		"cmd/internal/command/manage/policy.go":      "an example in the help",
		"cmd/internal/command/offline/state_init.go": "the example site",
	}
}

// pluginNamedBy returns the plugin that a string names, by itself or as a part of a type, a role or a permission.
// Text with a space in it is for people, and may give examples.
func pluginNamedBy(text string) string {
	// By itself, "file" is too common a word to be taken for the plugin.
	if text == "file" || strings.ContainsAny(text, " \n") {
		return ""
	}
	words := strings.FieldsFunc(text, func(r rune) bool { return r == '/' || r == '.' || r == ':' })
	for _, p := range All() {
		if slices.Contains(words, p.Name) || slices.Contains(words, "pulp_"+p.Name) {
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
	} {
		if got := pluginNamedBy(text); got != want {
			t.Errorf("%q names %q, want %q", text, got, want)
		}
	}
}

func TestTheGeneralCodeNamesNoPlugin(t *testing.T) {
	files := token.NewFileSet()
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
			if literal, ok := node.(*ast.BasicLit); ok && literal.Kind == token.STRING {
				text, _ := strconv.Unquote(literal.Value)
				if plugin := pluginNamedBy(text); plugin != "" {
					t.Errorf("%s: %q names a plugin; put it in pkg/internal/plugins/%s.go", files.Position(literal.Pos()), text, plugin)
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
