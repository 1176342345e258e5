package cmd

import (
	"fmt"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"
	"testing"
)

const module = "pulp-rbac/"

// layer is a set of packages that may import each other, and any package of a lower level.
type layer struct {
	level int
	name  string
	// folders each include the folders below them, unless one of those is listed itself.
	folders string
}

// layers are those of docs/contributing/architecture.md, from the top.
func layers() []layer {
	return []layer{
		{14, "programs", ". cmd/internal/cli/generate"},
		{13, "the root", "cmd"},
		{12, "commands", "cmd/internal/command"},
		{11, "steps that commands share", under("cmd/internal/cli", "didyoumean question writes")},
		{10, "the frame", "cmd/internal/cli/frame"},
		{9, "the frame's parts", under("cmd/internal/cli", "completion config manual prompt")},
		{8, "views", "cmd/internal/view"},
		{7, "engines", under("pkg", "activity expect people plan review rules self internal/expectfile")},
		{6, "phrases", "pkg/phrases pkg/requests pkg/internal/bodies"},
		{5, "backends", "pkg/backend pkg/statefile"},
		{5, "analyses", under("pkg", "audit lint names internal/accessdiff internal/alike internal/clients internal/questions internal/escalation internal/owners internal/sample internal/usage")},
		{4, "the evaluator", "pkg/evaluator"},
		{4, "users' files", "pkg/input pkg/internal/yamlfile"},
		{3, "plugins", under("pkg", "vocabulary internal/plugins internal/decision")},
		{2, "the catalog", "pkg/catalog"},
		{1, "small parts", "pkg/internal"},
		{0, "plain data", "pkg/rbac"},
		{0, "rendering", "cmd/internal/view/render"},
	}
}

func under(parent, names string) string {
	return parent + "/" + strings.ReplaceAll(names, " ", " "+parent+"/")
}

// layerOf returns the layer of the nearest listed folder.
func layerOf(folder string) (layer, bool) {
	for {
		for _, l := range layers() {
			if slices.Contains(strings.Fields(l.folders), folder) {
				return l, true
			}
		}
		if folder = path.Dir(folder); folder == "." {
			return layer{}, false
		}
	}
}

func checkImport(importer, imported string) error {
	from, known := layerOf(importer)
	if !known {
		return fmt.Errorf("%s is in no layer; add it to layers()", importer)
	}
	to, known := layerOf(imported)
	if !known {
		return fmt.Errorf("%s is in no layer; add it to layers()", imported)
	}
	if from != to && from.level <= to.level {
		return fmt.Errorf("%s (%s) may not import %s (%s)", importer, from.name, imported, to.name)
	}
	return nil
}

func TestImportsRunDownTheLayers(t *testing.T) {
	checked := 0
	err := fs.WalkDir(os.DirFS(".."), ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && name != "." && (entry.Name() == "testdata" || strings.HasPrefix(entry.Name(), ".")):
			return fs.SkipDir
		case !strings.HasSuffix(name, ".go") || strings.HasSuffix(name, "_test.go"):
			return nil
		}
		file, err := parser.ParseFile(token.NewFileSet(), "../"+name, nil, parser.ImportsOnly)
		if err != nil {
			return err
		}
		for _, spec := range file.Imports {
			if imported, ours := strings.CutPrefix(strings.Trim(spec.Path.Value, "\"`"), module); ours {
				checked++
				if err := checkImport(path.Dir(name), imported); err != nil {
					t.Errorf("%s: %v", name, err)
				}
			}
		}
		return nil
	})
	if err != nil || checked == 0 {
		t.Fatalf("checked %d imports: %v", checked, err)
	}
}

func TestAnImportAgainstTheLayersIsRefused(t *testing.T) {
	for importer, imported := range map[string]string{
		"cmd/internal/cli/frame":   "cmd/internal/command/ask",
		"cmd/internal/view/words":  "cmd/internal/cli/prompt",
		"pkg/rules":                "cmd/internal/view/words",
		"cmd/internal/cli/writes":  "cmd/internal/command/offline",
		"cmd/internal/view/render": "pkg/rbac",
		"pkg/audit":                "pkg/backend/remote",
		"pkg/backend/local":        "pkg/lint",
		"pkg/catalog":              "pkg/internal/plugins",
		"pkg/evaluator":            "pkg/statefile",
		"pkg/internal/plugins":     "pkg/evaluator",
		"pkg/unlisted":             "pkg/rbac",
	} {
		if checkImport(importer, imported) == nil {
			t.Errorf("%s may import %s", importer, imported)
		}
	}
}
