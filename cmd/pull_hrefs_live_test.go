//go:build live

package cmd

import (
	"encoding/json"
	"testing"

	"pulp-rbac/pkg/backend"
)

func TestLiveAPulledFileAnswersToTheServersHrefs(t *testing.T) {
	d := newDesk(t, exampleWith(t, false))
	d.run(0, "state pull site.json")
	d.run(0, "--state site.json user create --username dave")
	identity := func(line string) (found backend.Identity) {
		d.check(json.Unmarshal([]byte(d.run(0, line)), &found))
		return found
	}
	for noun, name := range map[string]string{
		"access-policy": "--viewset-name repositories/rpm/rpm", "role": "--name rpm.admin", "user": "--username bob", "group": "--name release",
	} {
		onServer := identity(noun + " show " + name)
		for _, key := range []string{name, "--href " + onServer.Href, "--href " + onServer.PRN} {
			if onFile := identity("--state site.json " + noun + " show " + key); onFile != onServer {
				t.Errorf("%s %s is %v in the file, and %v on the server", noun, key, onFile, onServer)
			}
		}
	}
	d.run(0, "--state site.json access-policy update --creation-hooks [] --href "+identity("access-policy show --viewset-name remotes/rpm/rpm").Href)
	if policies := d.state("site.json").Policies; len(policies) != 1 || policies[0].ViewsetName != "remotes/rpm/rpm" {
		t.Errorf("the edit changed %s", jsonOf(policies))
	}
}
