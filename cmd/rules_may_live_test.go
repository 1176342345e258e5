//go:build live

package cmd

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"pulp-rbac/pkg/rbac"
)

const jobRules = `format: 1
grants:
  - {user: user0, may: [push], where: "namespace:shop"}
  - {user: user1, may: [pull], where: "namespace:shop"}
  - {user: user2, may: [create_distribution], where: "namespace:shop"}
  - {user: user3, may: [create], where: "repositories/file/file:sec-*"}
  - {user: user4, may: [publish], where: "repo:a"}
  - {user: user4, may: [sync], where: "repo:b"}
`

func TestLiveJobsOfRulesAreWholeJobs(t *testing.T) {
	const files = "repositories/file/file"
	lab := newClientLab(t, clientSite{
		objects: []rbac.Object{{Type: files, Name: "a"}, {Type: files, Name: "b"}, {Type: files, Name: "c"}},
		prepare: []string{skopeoPush + "shop/old:1", skopeoPush + "other/old:1", "pulp container distribution update --name other/old --private"},
		jobs:    make([]clientJob, 5), // For their users.
	})
	file := filepath.Join(lab.folder, "access.yaml")
	if err := os.WriteFile(file, []byte(jobRules), 0o600); err != nil {
		t.Fatal(err)
	}
	applied := lab.run(t, rbac.Admin, "pulp-rbac rules apply --yes "+file)
	if applied.Exit != 0 || !strings.Contains(applied.Stderr, "also allowed for user user4 on repository b\n") {
		t.Fatalf("%+v", applied)
	}
	for _, step := range []struct {
		user, question, command string
		works                   bool
	}{
		{"user0", "push namespace shop", skopeoPush + "shop/old:2", true},
		{"user0", "push namespace shop", skopeoPush + "shop/new:1", true},
		{"user0", "push namespace other", skopeoPush + "other/old:2", false},
		{"user2", "create_distribution namespace shop", skopeoPush + "shop/later:1", true},
		{"user2", "push namespace shop", skopeoPush + "shop/old:3", false},
		{"user2", "edit distribution shop/later", "pulp container distribution update --name shop/later --private", true},
		// The image is newer than the rules, and someone else's.
		{"user0", "push namespace shop", skopeoPush + "shop/later:2", true},
		{"user1", "pull namespace shop", skopeoPull + "shop/later:1 dir:got", true},
		{"user1", "pull namespace other", skopeoPull + "other/old:1 dir:got", false},
		{"user1", "push namespace shop", skopeoPush + "shop/old:4", false},
		{"user3", "pull namespace shop", skopeoPull + "shop/later:1 dir:got", false},
		{"user3", "create " + files, "pulp file repository create --name sec-1", true},
		{"user4", "publish repo b", "pulp file publication create --repository b", true},
		{"user4", "publish repo c", "pulp file publication create --repository c", false},
	} {
		if got := lab.run(t, rbac.Admin, "pulp-rbac can "+step.user+" "+step.question); (got.Exit == 0) != step.works || got.Stderr != "" {
			t.Errorf("can %s %s: %+v", step.user, step.question, got)
		}
		if got := lab.run(t, step.user, step.command); (got.Exit == 0) != step.works {
			t.Errorf("%s: %s: %+v", step.user, step.command, got)
		}
	}
}
