package review

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"pulp-rbac/pkg/plan"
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
		return cmp.Or(min(len(a.User), 1)-min(len(b.User), 1), slices.Index(levels, a.Level())-slices.Index(levels, b.Level()), size(b)-size(a))
	})
	kept := map[rbac.Assignment][]string{} // The roles of a holder at a place.
	for _, a := range assignments {
		if r.grants.Useless(&a) {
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
	c, wanted := r.site.Catalog(), slices.Clone(r.permissionsOf(a.Role))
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
	for _, at := range places {
		for _, holder := range holders {
			at.User, at.Group, at.Role = holder.User, holder.Group, ""
			for _, at.Role = range kept[at] {
				before := len(wanted)
				wanted = slices.DeleteFunc(wanted, func(name string) bool { return slices.Contains(r.permissionsOf(at.Role), name) })
				if len(wanted) < before {
					cover = append(cover, at)
				}
			}
		}
	}
	if len(wanted) > 0 {
		return nil
	}
	return cover
}

// confirm keeps the assignments whose removal, all at once, shifts no verdict of any user or any group's member.
// A policy may look for a permission at one level alone, so it first gives up those that rely on another place.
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
	without.Assignments = slices.DeleteFunc(slices.Clone(without.Assignments), func(a rbac.Assignment) bool { _, goes := found[a]; return goes })
	diff, err := plan.Effect(ctx, r.site.State(), &without)
	if err != nil {
		return nil, err
	}
	shifted, users := map[rbac.Assignment]bool{}, usersOf(&without)
	for _, shift := range []plan.Shift{plan.Gained, plan.Lost, plan.MaybeGained, plan.MaybeLost} {
		for _, access := range diff.Cohorts(shift) {
			for _, caller := range access.Callers {
				shifted[rbac.Assignment{User: string(caller)}] = true
				for _, group := range cmp.Or(users[caller], &rbac.User{}).Groups {
					shifted[rbac.Assignment{Group: group}] = true
				}
			}
		}
	}
	return shifted, nil
}
