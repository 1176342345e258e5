package config

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/spf13/viper"

	"pulp-rbac/pkg/input"
	"pulp-rbac/pkg/rbac"
)

const (
	systemFile = "/etc/pulp/cli.toml"
	oldName    = "settings.toml"
	// pulp-cli refuses a key that it does not know in its own table, and never looks in ours.
	pulpTable, ownTable = "cli", "rbac"

	largestFile = 1 << 20
	// mostNesting bounds the TOML parser's recursion, which has no limit of its own.
	mostNesting = 20_000
)

// profile is one profile's keys, merged over the files in order.
type profile struct {
	values  *viper.Viper
	sources map[string]Source
	// folders has, for each key, the folder of the file that set it.
	folders map[string]string
}

// usualFiles are the files that pulp-cli merges, the weakest first.
func usualFiles(system string, getenv func(string) string) []string {
	var folder string
	switch home := getenv("HOME"); {
	case runtime.GOOS == "windows":
		folder = getenv("APPDATA")
	case runtime.GOOS != "darwin" && getenv("XDG_CONFIG_HOME") != "":
		folder = getenv("XDG_CONFIG_HOME")
	case home == "":
	case runtime.GOOS == "darwin":
		folder = filepath.Join(home, "Library", "Application Support")
	default:
		folder = filepath.Join(home, ".config")
	}
	if folder == "" {
		return []string{system}
	}
	return []string{system, filepath.Join(folder, "pulp", oldName), filepath.Join(folder, "pulp", "cli.toml")}
}

// readProfile merges the files. Only a file that the user named must exist, and must hold the profile.
func (s *Settings) readProfile(paths []string, named bool) (*profile, error) {
	p := &profile{values: viper.New(), sources: map[string]Source{}, folders: map[string]string{}}
	suffix := ""
	if s.Profile.IsSet() {
		suffix = "-" + s.Profile.Value
	}
	found := !named && suffix == ""
	var profiles []string
	for _, path := range paths {
		tables, err := readTables(path)
		switch {
		case !named && errors.Is(err, fs.ErrNotExist):
			continue
		case !named && errors.Is(err, fs.ErrPermission):
			s.warnf("%s was ignored, because you may not read it.", path)
			continue
		case err != nil:
			return nil, err
		}
		s.Files = append(s.Files, path)
		s.warnOfStrayEntries(path, tables)
		if !named && filepath.Base(path) == oldName {
			s.Warnings = append(s.Warnings, fmt.Sprintf("%s is an old name for the config file; rename it to cli.toml", path))
		}
		for _, family := range []string{pulpTable, ownTable} {
			if table, ok := tables[family+suffix]; ok {
				found = true
				if err := p.merge(table, path, family+suffix); err != nil {
					return nil, err
				}
			}
			for name := range maps.Keys(tables) {
				if name, ok := strings.CutPrefix(name, family+"-"); ok {
					profiles = append(profiles, name)
				}
			}
		}
	}
	if !found {
		return nil, s.noProfile(paths, profiles)
	}
	return p, nil
}

func (s *Settings) noProfile(paths, profiles []string) error {
	slices.Sort(profiles)
	profiles = slices.Compact(profiles)
	hint := "add a table [cli] or [cli-NAME] to " + paths[len(paths)-1]
	if len(profiles) > 0 {
		hint = "choose one with --profile: " + strings.Join(profiles, ", ")
	}
	if !s.Profile.IsSet() {
		return fmt.Errorf("%s has no table [cli]; %s", paths[0], hint)
	}
	missing := rbac.NotFound("config profile", s.Profile.Value, profiles)
	missing.Hint = hint
	return missing
}

func (p *profile) merge(table any, path, title string) error {
	name := fmt.Sprintf("%s [%s]", path, title)
	keys, ok := table.(map[string]any)
	if !ok {
		return fmt.Errorf("%s must be a table", name)
	}
	spellings := map[string]string{}
	for _, key := range slices.Sorted(maps.Keys(keys)) {
		folded := strings.ToLower(key)
		if other, twice := spellings[folded]; twice {
			return fmt.Errorf("%s: %s and %s are one key; keep only %s", name, other, key, folded)
		}
		spellings[folded] = key
		p.values.Set(key, keys[key])
		p.sources[folded] = Source{Level: File, Name: name}
		p.folders[folded] = filepath.Dir(path)
	}
	return nil
}

// readTables uses viper's decoder directly because a viper instance folds letter case, and profile names keep theirs.
func readTables(path string) (map[string]any, error) {
	text, err := input.ReadFile(path, largestFile)
	if err != nil {
		return nil, fmt.Errorf("reading the config: %w", err)
	}
	if marks := bytes.Count(text, []byte("[")) + bytes.Count(text, []byte("{")) + bytes.Count(text, []byte(".")); marks > mostNesting {
		return nil, fmt.Errorf("%s: it has %d brackets, braces and dots, and so may nest deeper than the limit of %d; is it the right file?", path, marks, mostNesting)
	}
	decoder, err := viper.NewCodecRegistry().Decoder("toml")
	if err != nil {
		return nil, err
	}
	tables := map[string]any{}
	if err := decoder.Decode(text, tables); err != nil {
		var placed interface{ Position() (line, column int) }
		if errors.As(err, &placed) {
			line, column := placed.Position()
			path = fmt.Sprintf("%s:%d:%d", path, line, column)
		}
		return nil, fmt.Errorf("%s: not valid TOML: %s", path, strings.TrimPrefix(err.Error(), "toml: "))
	}
	return tables, nil
}
