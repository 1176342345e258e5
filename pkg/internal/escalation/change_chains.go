package escalation

import (
	"context"
	"slices"

	"pulp-rbac/pkg/internal/refs"
)

// addChains notes the objects that chains reach afterwards, and did not before.
func (c *Change) addChains(ctx context.Context, users []string) error {
	after, err := NewChains(c.to.Site).Of(ctx, users)
	if err != nil || len(after) == 0 {
		return err
	}
	var holders []string
	for _, chain := range after {
		if !chain.Anyone {
			holders = append(holders, chain.Users...)
		}
	}
	before, err := NewChains(c.from.Site).Of(ctx, holders)
	had := reachOf(before)
	for key, objects := range reachOf(after) {
		earlier := slices.Concat(had[key], had[changeKey{Anyone, key.action, key.typ}])
		slices.Sort(earlier)
		for _, object := range objects {
			// A new object that an old way also reaches is no news.
			_, reached := slices.BinarySearch(earlier, object)
			if !reached && (len(earlier) == 0 || c.from.Lookup(object) != nil) {
				c.found[key] = append(c.found[key], object)
			}
		}
	}
	return err
}

// reachOf returns the objects that each user's chains reach, or for a gain on no object the group that is taken.
func reachOf(chains []*Chain) map[changeKey][]string {
	reach := map[changeKey][]string{}
	for _, chain := range chains {
		users := chain.Users
		if chain.Anyone {
			users = []string{Anyone}
		}
		objects := chain.Objects
		if len(objects) == 0 {
			objects = []string{refs.Group(chain.Group)}
		}
		for _, name := range users {
			key := changeKey{name, chain.Action, chain.Type}
			reach[key] = append(reach[key], objects...)
		}
	}
	return reach
}
