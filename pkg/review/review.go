// Package review works out what an auditor asks of a site: who is all-powerful, what is public, who can change what,
// and which grants can go. Every verdict is the evaluator's.
//
// Start with [Of]. It asks what each caller may do (baseline.go), takes away what their groups and any signed-in user
// may (block.go), and groups the rest into rows (ability.go). Each kind of finding has a file, and a field of [Review].
package review

import (
	"context"
	"encoding/json"
	"slices"
	"time"

	"pulp-rbac/pkg/activity"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/escalation"
	"pulp-rbac/pkg/internal/usage"
	"pulp-rbac/pkg/rbac"
)

// format is the version of a review's JSON.
const format = 1

// Review is the findings about one site, the most serious first.
type Review struct {
	Format int  `json:"report"`
	Site   Site `json:"site"`
	// Extract is set for the review of a part of the site.
	Extract *Extract `json:"part,omitempty"`
	// NotSeen says what was not read or is taken for granted, and Undecided what cannot be told.
	NotSeen   []string    `json:"not_seen"`
	Undecided []Undecided `json:"cannot_tell"`

	Superusers  []Account    `json:"superusers"`
	Escalations []Escalation `json:"escalations"`

	// Public and Protected are the distributions that can and cannot be read without signing in.
	Public    []Download `json:"public"`
	Protected []Download `json:"protected"`
	// Anonymous is what else takes no sign-in, and SignedIn the changes that take no role.
	Anonymous []Ability `json:"anonymous"`
	SignedIn  []Ability `json:"signed_in"`
	Teams     []Team    `json:"teams"`
	Users     []UserRow `json:"users"`

	WideRoles []WideRole `json:"wide_roles"`
	Unowned   []Unowned  `json:"unowned"`
	Removals  []Removal  `json:"removals"`
	Since     *Since     `json:"since,omitempty"`
	Activity  *Activity  `json:"activity,omitempty"`
	// State is what a later review is compared with. See [Review.Keep].
	State json.RawMessage `json:"state,omitempty"`
}

// Options say where a state came from, and how to review it.
type Options struct {
	// Source names the site, as in "the server pulp.example.com".
	Source string
	Now    time.Time
	// HiddenSettings says that the state was read through the API alone.
	HiddenSettings bool
	// AbsentDays is how long ago a user must have last signed in, to count as absent.
	AbsentDays int
	// Command returns the command line that makes a removal.
	Command func(Removal) string
	// AssignCommand returns the command line that adds an assignment. Without it, an [Unowned] has no command.
	AssignCommand func(rbac.Assignment) string
	// PolicyCommand returns the command line that makes an edit. Without it, a remedy has no command for one.
	PolicyCommand func(PolicyEdit) string
	// Earlier, when set, is what to compare the site with.
	Earlier *Earlier
	// Activity, when set, is what people did on the site. Watched is the least time of [activity.Record.Grants].
	Activity *activity.Record
	Watched  time.Duration
	// Part, when set, makes the review an extract.
	Part *Part
}

// signedIn stands for a user with no role and no group. No username has brackets.
const signedIn = "(any signed-in user)"

// memberOf returns the user who stands for a group: a member with no other group and no role of their own.
func memberOf(group string) rbac.User {
	return rbac.User{Username: "(a member of " + group + ")", Groups: []string{group}}
}

// reviewer has what the parts of one review share.
type reviewer struct {
	Options
	// state is the site without its tasks. The site also has the users who stand for groups, and [signedIn].
	state *rbac.State
	site  *evaluator.Site
	users map[rbac.Caller]*rbac.User
	// usage knows which assignments are useless, and escalations which requests give a user more.
	usage       *usage.Usage
	escalations *escalation.Finder
	// checked keeps the results of [reviewer.checkedBy].
	checked map[string][]string
}

// Of reviews a site.
func Of(ctx context.Context, state *rbac.State, options Options) (*Review, error) {
	r, err := newReviewer(state.WithoutTasks(), options)
	if err != nil {
		return nil, err
	}
	allowed, undecided, err := r.readAccess(ctx)
	if err != nil {
		return nil, err
	}
	review := &Review{Format: format, Site: r.describeSite(), NotSeen: r.notSeen(), Undecided: r.undecided(undecided), Superusers: r.superusers()}
	if err := r.addDownloads(review); err != nil {
		return nil, err
	}
	if err := r.addAccess(ctx, review, allowed); err != nil {
		return nil, err
	}
	if review.Removals, err = r.removals(ctx); err != nil {
		return nil, err
	}
	review.WideRoles = r.wideRoles()
	review.Unowned = r.unowned()
	if options.Earlier != nil {
		if err := r.addSince(ctx, review); err != nil {
			return nil, err
		}
	}
	if options.Activity != nil {
		if review.Activity, err = r.activity(ctx); err != nil {
			return nil, err
		}
	}
	if options.Part != nil {
		if review.Extract, err = r.newExtract(*options.Part, review.Since); err != nil {
			return nil, err
		}
		review.Extract.narrow(review, r.state)
		if review.Activity != nil {
			review.Extract.narrowActivity(review.Activity)
		}
	}
	return review, nil
}

func newReviewer(state *rbac.State, options Options) (r *reviewer, err error) {
	r = &reviewer{Options: options, state: state, users: usersOf(state), checked: map[string][]string{}}
	wider := *state
	wider.Users = append(slices.Clip(state.Users), rbac.User{Username: signedIn})
	for _, group := range state.Groups {
		wider.Users = append(wider.Users, memberOf(group.Name))
	}
	if r.site, err = evaluator.New(&wider); err != nil {
		return nil, err
	}
	if r.usage, err = usage.Of(r.site); err != nil {
		return nil, err
	}
	r.escalations = escalation.NewFinder(r.site, r.usage)
	return r, nil
}

// usersOf returns a state's users by name, with the implied admin.
func usersOf(state *rbac.State) map[rbac.Caller]*rbac.User {
	users := map[rbac.Caller]*rbac.User{rbac.Admin: new(rbac.ImpliedAdmin())}
	for i := range state.Users {
		users[rbac.Caller(state.Users[i].Username)] = &state.Users[i]
	}
	return users
}

// IsPartial reports whether something that the review asked cannot be told.
func (r *Review) IsPartial() bool {
	return len(r.Undecided) > 0 || r.Since != nil && len(r.Since.MaybeGained)+len(r.Since.MaybeLost) > 0
}

// day returns the date of a time as Pulp writes it, or "".
func day(timestamp string) string { return timestamp[:min(len(timestamp), len(time.DateOnly))] }
