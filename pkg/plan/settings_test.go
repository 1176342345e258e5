package plan_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/testdata/worlds"
)

// In turn for each setting: it is turned on, it is turned off, and something else changes under it.
func TestTheGateMissesNoGainUnderAnySetting(t *testing.T) {
	settings := []worlds.Access{worlds.Direct, worlds.NoRoles, worlds.CodePolicies, worlds.SettingsPolicies}
	for seed := range max(*seeds/4, 12) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			dice := rand.New(rand.NewPCG(seed, 3))
			// Images take the oracle longest, so only a run with more -seeds has them.
			topics := without(linkedTopics(), func(about topic) bool { return about.plugin == "container" && seed < usualSeeds/4 })
			about := anyOf(dice, append(topics, topic{plugin: "file"}))
			options := worlds.Options{Policies: worlds.Edited, Endpoints: about.endpoints, Access: settings[seed%4]}
			world := worldWith(about.plugin, seed, options)
			options.Endpoints = world.Endpoints
			from := crowded(dice, world.State)
			to := copyOf(from)
			switch seed / 4 % 3 {
			case 0:
				from.Authorization = rbac.Authorization{}
			case 1:
				to.Authorization = rbac.Authorization{}
			default:
				for range 3 {
					(*anyOf(dice, edits(dice, to, worldWith(about.plugin, seed+1000, options).State)))()
				}
				to = copyOf(must(backend.WithAuthorization(to, to.Authorization)))
			}
			diff, now := checkEffect(t, from, to)
			if gainsLater(t, diff, now, dice, 1); len(now.gains()) > 0 && !stops(diff) {
				t.Errorf("the gate passes %+v\nchanges: %+v", now.gains()[0], diff.Changes)
			}
		})
	}
}
