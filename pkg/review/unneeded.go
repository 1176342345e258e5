package review

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/accessdiff"
	"pulp-rbac/pkg/rbac"
)

// unneeded are the assignments that seem useless or redundant.
type unneeded map[rbac.Assignment]Removal

// unneededAmong goes by permissions alone; [reviewer.confirm] asks the evaluator. No unneeded assignment covers another.
func (r *reviewer) unneededAmong(assignments []rbac.Assignment) unneeded {
	found := unneeded{}
	size := func(a rbac.Assignment) int { return len(r.permissionsOf(a.Role)) }
	levels := []rbac.Level{rbac.LevelGlobal, rbac.LevelDomain, rbac.LevelObject}
	// Each is compared with those kept before it, so groups, wide levels and large roles come first.
	slices.SortStableFunc(assignments, func(a, b rbac.Assignment) int {
		return cmp.Or(trueFirst(a.Group != "", b.Group != ""), slices.Index(levels, a.Level())-slices.Index(levels, b.Level()), size(b)-size(a))
	})
	kept := map[rbac.Assignment][]string{} // The roles of a holder at a place.
	for _, a := range assignments {
		if r.usage.Useless(&a) {
			found[a] = Removal{Why: Useless, Assignment: a}
		} else if cover := r.coverOf(a, kept); cover != nil {
			found[a] = Removal{Why: Redundant, Assignment: a, CoveredBy: cover}
		} else {
			at := a
			at.Role = ""
			kept[at] = append(kept[at], a.Role)
		}
	}
	return found
}

func (r *reviewer) permissionsOf(name string) []string {
	if role := r.site.Role(name); role != nil {
		return role.Permissions
	}
	return nil
}

// coverOf returns kept assignments that give the holder all that one does, there or more widely, or else nil.
func (r *reviewer) coverOf(a rbac.Assignment, kept map[rbac.Assignment][]string) (cover []rbac.Assignment) {
	c := r.site.Catalog()
	wanted := slices.Clone(r.permissionsOf(a.Role))
	places := []rbac.Assignment{{Object: a.Object, Domain: a.Domain}, {}}
	if ref, err := rbac.ParseRef(a.Object); err == nil {
		places = append(places, rbac.Assignment{Domain: cmp.Or(ref.Domain, rbac.DefaultDomain)})
		wanted = slices.DeleteFunc(wanted, func(name string) bool { return c.ModelOf(name) != c.ObjectModel(ref.Type) })
	}
	holders := []rbac.Assignment{{User: a.User, Group: a.Group}}
	if user := r.users[rbac.Caller(a.User)]; user != nil {
		for _, group := range user.Groups {
			holders = append(holders, rbac.Assignment{Group: group})
		}
	}
	for _, place := range places {
		for _, holder := range holders {
			other := rbac.Assignment{User: holder.User, Group: holder.Group, Object: place.Object, Domain: place.Domain}
			for _, role := range kept[other] {
				before := len(wanted)
				wanted = slices.DeleteFunc(wanted, func(name string) bool { return slices.Contains(r.permissionsOf(role), name) })
				if len(wanted) < before {
					other.Role = role
					cover = append(cover, other)
				}
			}
		}
	}
	if len(wanted) > 0 {
		return nil
	}
	return cover
}

// confirm keeps the assignments whose removal, all at once, changes no verdict of any user or any group's member.
//
// A policy may look for a permission at one level alone, so a wider assignment need not cover a narrower one. Where a
// holder's access would change, the first round therefore keeps only their assignments that are covered at the same
// place. Later rounds keep none of theirs.
func (r *reviewer) confirm(ctx context.Context, found unneeded) (unneeded, error) {
	for round := 0; len(found) > 0; round++ {
		shifted, err := r.shiftedWithout(ctx, found)
		if err != nil || len(shifted) == 0 {
			return found, err
		}
		before := len(found)
		maps.DeleteFunc(found, func(a rbac.Assignment, removal Removal) bool {
			samePlace := removal.Why == Redundant && !slices.ContainsFunc(removal.CoveredBy, func(other rbac.Assignment) bool {
				return other.Object != a.Object || other.Domain != a.Domain
			})
			return shifted[rbac.Assignment{User: a.User, Group: a.Group}] && (round > 0 || !samePlace)
		})
		if round > 0 && len(found) == before {
			return nil, nil
		}
	}
	return nil, nil
}

// shiftedWithout returns the users whose access would shift, and their groups, each as an assignment with only a holder.
func (r *reviewer) shiftedWithout(ctx context.Context, found unneeded) (map[rbac.Assignment]bool, error) {
	without := *r.site.State()
	without.Assignments = slices.DeleteFunc(slices.Clone(without.Assignments), func(a rbac.Assignment) bool {
		_, goes := found[a]
		return goes
	})
	after, err := evaluator.New(&without)
	if err != nil {
		return nil, err
	}
	// Each group has a member on this site, so there is no need to imagine users who are still to come.
	diff, err := accessdiff.Compare(ctx, r.site, after, accessdiff.Options{})
	if err != nil {
		return nil, err
	}
	users := usersOf(&without)
	shifted := map[rbac.Assignment]bool{}
	for _, shift := range []accessdiff.Shift{accessdiff.Gained, accessdiff.Lost, accessdiff.MaybeGained, accessdiff.MaybeLost} {
		for _, cohort := range diff.Cohorts(shift) {
			for _, caller := range cohort.Callers {
				shifted[rbac.Assignment{User: string(caller)}] = true
				if users[caller] == nil {
					continue
				}
				for _, group := range users[caller].Groups {
					shifted[rbac.Assignment{Group: group}] = true
				}
			}
		}
	}
	return shifted, nil
}
