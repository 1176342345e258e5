package review

import (
	"context"
	"maps"
	"slices"
	"time"

	"pulp-rbac/pkg/activity"
)

// Activity is what logs and tasks add to a review.
type Activity struct {
	Coverage *activity.Coverage `json:"coverage"`
	Unused   []UnusedGrant      `json:"unused"`
	// Users are the active ones.
	Users []UserActivity `json:"users"`
	// Days are of the whole site, so an extract has none.
	Days []activity.DayCount `json:"days"`
}

// UnusedGrant is one that nobody needed, with the command that removes it.
type UnusedGrant struct {
	activity.Grant
	Command string `json:"command"`
}

// UserActivity is the time of a user's last success, if the sources have any.
type UserActivity struct {
	User string     `json:"user"`
	Last *time.Time `json:"last_activity"`
}

func (r *reviewer) activity(ctx context.Context) (*Activity, error) {
	grants, err := r.Activity.Grants(ctx, r.Watched)
	if err != nil {
		return nil, err
	}
	a := &Activity{Coverage: r.Activity.Coverage, Unused: []UnusedGrant{}, Users: []UserActivity{}, Days: r.Activity.Days()}
	for _, g := range grants {
		if g.Status == activity.Unused {
			a.Unused = append(a.Unused, UnusedGrant{g, r.Command(Removal{Assignment: g.Holding()})})
		}
	}
	for _, name := range slices.Sorted(maps.Keys(r.users)) {
		each := UserActivity{User: string(name)}
		if last, found := r.Activity.LastActive[each.User]; found {
			each.Last = &last
		}
		if r.users[name].Active() {
			a.Users = append(a.Users, each)
		}
	}
	return a, nil
}

// narrowActivity keeps the last activity only of the part's own people.
func (e *Extract) narrowActivity(a *Activity) {
	a.Days = []activity.DayCount{}
	a.Users = kept(a.Users, func(u *UserActivity) bool { return e.insiders[holder{user: u.User}] || e.members[holder{user: u.User}] })
	a.Unused = kept(a.Unused, func(g *UnusedGrant) bool { return e.keepRemoval(&Removal{Assignment: g.Holding()}) })
	coverage := *a.Coverage
	coverage.Example = ""
	coverage.Sources = kept(coverage.Sources, func(s *activity.Source) bool {
		s.Name = hiddenName
		return true
	})
	a.Coverage = &coverage
}
