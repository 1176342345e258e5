// Generate writes the files that come from the commands' help: completion scripts, the
// command reference and man pages. With -check it writes nothing, and fails when one is stale.
package main

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"pulp-rbac/cmd"
	"pulp-rbac/cmd/internal/cli/manual"
)

const (
	completionsDir = "completions"
	manDir         = "docs/man"
	referenceFile  = "docs/reference/commands.md"
)

func main() {
	check := flag.Bool("check", false, "write nothing, and fail when a file is stale")
	dir := flag.String("C", ".", "the project's top `folder`")
	flag.Parse()
	if err := run(*dir, *check); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func run(dir string, check bool) error {
	files, err := generate()
	if err != nil {
		return err
	}
	// Whatever else is in the generated folders belongs to a command that is gone.
	for _, folder := range []string{completionsDir, manDir} {
		entries, _ := os.ReadDir(filepath.Join(dir, folder)) // A missing folder holds nothing.
		for _, entry := range entries {
			if name := folder + "/" + entry.Name(); files[name] == nil {
				files[name] = nil
			}
		}
	}
	var problems []error
	for _, name := range slices.Sorted(maps.Keys(files)) {
		path := filepath.Join(dir, name)
		want := files[name]
		have, _ := os.ReadFile(path) // A file that cannot be read is stale.
		switch {
		case want != nil && bytes.Equal(have, want.Bytes()):
		case check:
			problems = append(problems, fmt.Errorf("%s is stale; run: go generate ./cmd", name))
		case want == nil:
			problems = append(problems, os.Remove(path))
		default:
			problems = append(problems, os.MkdirAll(filepath.Dir(path), 0o755), os.WriteFile(path, want.Bytes(), 0o644))
		}
	}
	return errors.Join(problems...)
}

func generate() (map[string]*bytes.Buffer, error) {
	files := map[string]*bytes.Buffer{}
	create := func(name string) *bytes.Buffer {
		files[name] = new(bytes.Buffer)
		return files[name]
	}
	root := cmd.Tree()
	pages := manual.Pages(root)
	manual.Markdown(create(referenceFile), pages)
	for _, page := range pages {
		manual.Man(create(manDir+"/"+page.ManName(root.Name())+".1"), root.Name(), page, pages)
	}
	for _, shell := range manual.Shells() {
		if err := shell.Write(root, create(completionsDir+"/"+fmt.Sprintf(shell.File, root.Name()))); err != nil {
			return nil, err
		}
	}
	return files, nil
}
