package config

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/spf13/pflag"
)

func TestOnlyAConfigFilesPathOfTheRulesStartsAtThatFile(t *testing.T) {
	folder, home := t.TempDir(), t.TempDir()
	absolute := filepath.Join(home, "access.yaml")
	for _, test := range []struct{ key, variable, want string }{
		{key: "git/access.yaml", want: filepath.Join(folder, "git", "access.yaml")},
		{key: "~/access.yaml", want: absolute},
		{key: absolute, want: absolute},
		{key: "", want: ""},
		{key: "git/access.yaml", variable: "other.yaml", want: "other.yaml"},
	} {
		path := filepath.Join(folder, "cli.toml")
		if err := os.WriteFile(path, []byte("[rbac]\nrules = '"+test.key+"'\n"), 0o600); err != nil {
			t.Fatal(err)
		}
		flags := pflag.NewFlagSet("test", pflag.ContinueOnError)
		Define(flags)
		environment := map[string]string{"HOME": home, "PULP_RBAC_CONFIG": path, "PULP_RBAC_RULES": test.variable}
		settings, err := Load(flags, func(name string) string { return environment[name] })
		if err != nil {
			t.Fatal(err)
		}
		if got := settings.Rules.Value; got != test.want {
			t.Errorf("%+v: got %q", test, got)
		}
	}
}
