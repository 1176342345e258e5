package review

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/input"
	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/statefile"
)

// Since is who gained and lost what since an earlier review. It has reads as well as changes.
type Since struct {
	Source string `json:"source"`
	// Made is zero for a state file.
	Made             time.Time `json:"made,omitzero"`
	NewSuperusers    []string  `json:"new_superusers"`
	FormerSuperusers []string  `json:"former_superusers"`
	// Notable are the changes that deserve a second look.
	Notable     []plan.Notable `json:"notable"`
	Gained      []Shift        `json:"gained"`
	Lost        []Shift        `json:"lost"`
	MaybeGained []Shift        `json:"maybe_gained"`
	MaybeLost   []Shift        `json:"maybe_lost"`
	// Diff is the whole comparison, also in an extract.
	Diff *plan.Diff `json:"-"`
}

// Shift is what some callers gained, or lost.
type Shift struct {
	Callers   []rbac.Caller `json:"users"`
	Abilities []Ability     `json:"may"`
	// Common says that it is also all that any signed-in user may do, as for a new user. Abilities leaves that out.
	Common bool `json:"common,omitempty"`
}

// Earlier is a site as an earlier review saw it.
type Earlier struct {
	Source string
	Made   time.Time
	State  *rbac.State
	// IsReview is false for a state file, which does not say what site it is of.
	IsReview bool
}

// Keep puts the reviewed state into the review, less the users' real names and addresses. An extract keeps none.
func (r *Review) Keep(state *rbac.State) (err error) {
	if r.Extract != nil {
		return nil
	}
	kept := *state.WithoutTasks()
	kept.Schema = ""
	kept.Pulled = ""
	kept.ShippedIDs = rbac.ShippedIDs{}
	kept.Users = slices.Clone(kept.Users)
	for i := range kept.Users {
		user := &kept.Users[i]
		user.FirstName = ""
		user.LastName = ""
		user.Email = ""
	}
	r.State, err = statefile.Encode(&kept)
	return err
}

// ReadEarlier reads the JSON of a review, or a state file.
func ReadEarlier(path string) (*Earlier, error) {
	text, err := input.ReadFile(path, input.MaxState)
	if err != nil {
		return nil, err
	}
	earlier, err := parseEarlier(text, path)
	return earlier, input.Named(path, err)
}

func parseEarlier(text []byte, path string) (*Earlier, error) {
	const wanted = `give what "pulp-rbac report --format json" printed, or a state file`
	strict, err := input.JSON(text)
	if err != nil {
		return nil, fmt.Errorf("%w; %s", err, wanted)
	}
	var old struct {
		Report, Format int
		Site           Site
		State, Part    json.RawMessage
	}
	switch err := json.Unmarshal(strict, &old); {
	case old.Report > format:
		return nil, fmt.Errorf("its format %d is newer than this release, which reads up to format %d; upgrade pulp-rbac", old.Report, format)
	case old.Report == 0 && old.Format != 0:
		state, err := statefile.Parse(text)
		return &Earlier{Source: "the state file " + path, State: state}, err
	case err != nil || old.Report == 0:
		return nil, errors.New("this is not a report; " + wanted)
	case old.Part != nil:
		return nil, errors.New("this is an extract, which keeps no state; give a report of the whole site, or a state file")
	case old.State == nil:
		return nil, errors.New(`the report has no "state" to compare with; ` + wanted)
	}
	state, err := statefile.Parse(old.State)
	if fault, ok := errors.AsType[*input.Error](err); ok {
		err = errors.New(`its "state" is damaged: ` + fault.Message) // The fault's place is not one in the file.
	}
	return &Earlier{Source: old.Site.Source, Made: old.Site.Made, State: state, IsReview: true}, err
}

func (r *reviewer) addSince(ctx context.Context, review *Review) error {
	old := r.Earlier.State.WithoutTasks()
	diff, err := plan.Compare(ctx, old, r.state)
	if err != nil {
		return err
	}
	then := usersOf(old)
	since := &Since{
		Source: r.Earlier.Source, Made: r.Earlier.Made, Diff: diff,
		NewSuperusers: superusersOnlyIn(r.users, then), FormerSuperusers: superusersOnlyIn(then, r.users),
	}
	if since.Notable, err = diff.Notable(); err != nil {
		return err
	}
	lists := map[plan.Shift]*[]Shift{
		plan.Gained: &since.Gained, plan.Lost: &since.Lost, plan.MaybeGained: &since.MaybeGained, plan.MaybeLost: &since.MaybeLost,
	}
	for shift, list := range lists {
		if *list, err = shiftsOf(diff, shift, then, r.users); err != nil {
			return err
		}
	}
	for _, reason := range set.Sorted(slices.Concat(diff.Reasons(plan.MaybeGained), diff.Reasons(plan.MaybeLost))) {
		review.Undecided = append(review.Undecided, Undecided{Reason: "for what has changed, " + reason})
	}
	for _, assumption := range diff.Assumptions {
		review.NotSeen = append(review.NotSeen, "Taken for granted: "+assumption+".")
	}
	if r.HiddenSettings && !old.Authorization.IsDefault() {
		review.NotSeen = append(review.NotSeen, "The earlier review knew settings that this one may not, so some of what has changed may be only that.")
	}
	review.Since = since
	return nil
}

// superusersOnlyIn counts only those who can sign in.
func superusersOnlyIn(users, others map[rbac.Caller]*rbac.User) []string {
	names := []string{}
	for _, name := range slices.Sorted(maps.Keys(users)) {
		if isActiveSuperuser(users[name]) && !isActiveSuperuser(others[name]) {
			names = append(names, string(name))
		}
	}
	return names
}

func isActiveSuperuser(user *rbac.User) bool { return canSignIn(user) && user.IsSuperuser }

func canSignIn(user *rbac.User) bool { return user != nil && user.Active() }

func shiftsOf(diff *plan.Diff, shift plan.Shift, then, now map[rbac.Caller]*rbac.User) ([]Shift, error) {
	site := diff.To
	if shift == plan.Lost || shift == plan.MaybeLost {
		site = diff.From
	}
	shifts := []Shift{}
	operations := newOperationTable(site)
	commons := audit.CommonsOf(site)
	stayed := func(caller rbac.Caller) bool { return canSignIn(then[caller]) == canSignIn(now[caller]) }
	certain := shift == plan.Gained || shift == plan.Lost
	for _, access := range diff.Cohorts(shift) {
		one := Shift{Callers: access.Callers, Common: certain && !slices.ContainsFunc(access.Callers, stayed)}
		blocks := operations.blocksOf(access.EachBlock, func(d *audit.Detail, _ []string) bool { return !one.Common || !commons.Has(*d) })
		var err error
		if one.Abilities, err = abilitiesOf(blocks, nil); err != nil {
			return nil, err
		}
		shifts = append(shifts, one)
	}
	return shifts, nil
}
