package review

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

// Site says which site was reviewed, and when.
type Site struct {
	Source string    `json:"source"`
	Made   time.Time `json:"made"`
	// Versions has pulpcore, as "core", and each plugin.
	Versions    map[string]string `json:"versions"`
	Domains     []string          `json:"domains,omitempty"`
	Users       int               `json:"users"`
	Groups      int               `json:"groups"`
	Objects     int               `json:"objects"`
	Assignments int               `json:"assignments"`
	// EditedPolicies are the access policies that are not as Pulp ships them.
	EditedPolicies []string `json:"edited_policies,omitempty"`
	// AbsentDays is zero where no sign-in is known, so that nobody can be called absent.
	AbsentDays int `json:"absent_days,omitempty"`
}

// Account is a user, with the days that a reviewer asks about where they are known.
type Account struct {
	User      string `json:"user"`
	Active    bool   `json:"active"`
	Joined    string `json:"joined,omitempty"`
	LastLogin string `json:"last_login,omitempty"`
}

// Undecided is one reason why some answers cannot be told.
type Undecided struct {
	Reason  string        `json:"reason"`
	Callers []rbac.Caller `json:"users,omitempty"`
	// Example is one such question.
	Example *rbac.Question `json:"example,omitempty"`
}

func (r *reviewer) describeSite() Site {
	s := Site{
		Source: r.Source, Made: r.Now.UTC().Truncate(time.Second), Versions: r.site.Catalog().Installed(), Domains: r.state.Domains,
		Users: len(r.users), Groups: len(r.state.Groups), Objects: len(r.state.Objects), Assignments: len(r.state.Assignments),
	}
	if r.knowsSignIns() {
		s.AbsentDays = r.AbsentDays
	}
	for _, policy := range slices.Concat(r.state.Policies, r.state.Authorization.Policies) {
		s.EditedPolicies = append(s.EditedPolicies, policy.ViewsetName)
	}
	s.EditedPolicies = set.Sorted(s.EditedPolicies)
	return s
}

func (r *reviewer) superusers() []Account {
	all := []Account{}
	for _, name := range slices.Sorted(maps.Keys(r.users)) {
		if user := r.users[name]; user.IsSuperuser {
			all = append(all, Account{User: user.Username, Active: user.Active(), Joined: day(user.DateJoined), LastLogin: user.LastLogin})
		}
	}
	return all
}

func (r *reviewer) notSeen() (notes []string) {
	add := func(applies bool, format string, args ...any) {
		if applies {
			notes = append(notes, fmt.Sprintf(format, args...))
		}
	}
	c := r.site.Catalog()
	settings := &r.state.Authorization
	add(r.HiddenSettings, "The API hides some settings that decide access, and permissions in Django's own tables. "+
		"They are taken to be Pulp's defaults; --manager reads them.")
	add(settings.NoRoleBackend, "The site's role backend is off, so no role gives anything.")
	add(len(settings.Other) > 0, "These settings can change who gets in, and are not modelled in full: %s.",
		vocabulary.List(slices.Sorted(maps.Keys(settings.Other))))
	add(!settings.UsesStoredPolicies(), "The site's permission class is %s, so the policies that its API shows may not be in force.", settings.PermissionClass)
	for _, plugin := range slices.Sorted(maps.Keys(c.Installed())) {
		recorded := c.Recorded()[plugin]
		add(c.Differs(plugin) && recorded != "", "The site's %s %s is taken to decide as %s does.", plugin, c.Installed()[plugin], recorded)
	}
	omitted := slices.DeleteFunc(slices.Clone(r.state.Omitted), func(typ string) bool { return strings.HasPrefix(typ, "task") })
	add(len(omitted) > 0, "Not every object of these types was read: %s.", vocabulary.List(omitted))
	add(true, "Tasks, and the roles on single tasks, are left out.")
	undated := 0
	for _, a := range r.state.Assignments {
		if r.state.AssignedAt[a] == "" {
			undated++
		}
	}
	add(undated > 0, "No date is known for %s.", vocabulary.Count(undated, "assignment"))
	knowsSignIns := r.knowsSignIns()
	unrecorded := 0
	for _, user := range r.users {
		if user.Active() && user.LastLogin == "" {
			unrecorded++
		}
	}
	add(!knowsSignIns, "No last sign-in is known, so no user is called absent. Only --manager reads those.")
	add(knowsSignIns, "Pulp records a sign-in only when a session starts, so a user who seems absent may still send a password with each request.")
	add(knowsSignIns && unrecorded > 0, "No sign-in is recorded for %s. They are not called absent.", vocabulary.Count(unrecorded, "active user"))
	return notes
}

func (r *reviewer) knowsSignIns() bool {
	return slices.ContainsFunc(r.state.Users, func(u rbac.User) bool { return u.LastLogin != "" })
}

// undecided gathers the changes that cannot be told, by their reasons.
func (r *reviewer) undecided(accesses []audit.Access) []Undecided {
	all := []Undecided{}
	for _, plugin := range r.site.Catalog().UnknownPlugins() {
		all = append(all, Undecided{Reason: "this release does not know the plugin " + plugin + ", nor what it lets anyone read or change"})
	}
	if r.state.Authorization.UnstoredIdentities {
		all = append(all, Undecided{Reason: evaluator.UnstoredReason})
	}
	for _, family := range []string{distributions, repositories} {
		if r.site.Omits(family) {
			all = append(all, Undecided{Reason: "the site has more " + family + " than were read"})
		}
	}
	operations := newOperationTable(r.site)
	for _, access := range accesses {
		seen := map[string]bool{}
		for block := range access.EachBlock {
			for _, d := range block.Questions {
				if operations.mayWrite(d.Question) && !seen[d.Reason] {
					seen[d.Reason] = true
					all = addUndecided(all, d.Reason, access.Callers, d.Question)
				}
			}
		}
	}
	for _, each := range all {
		slices.Sort(each.Callers)
	}
	return all
}

func addUndecided(all []Undecided, reason string, callers []rbac.Caller, example rbac.Question) []Undecided {
	i := slices.IndexFunc(all, func(u Undecided) bool { return u.Reason == reason })
	if i < 0 {
		example.User = callers[0]
		return append(all, Undecided{Reason: reason, Callers: slices.Clone(callers), Example: &example})
	}
	all[i].Callers = append(all[i].Callers, callers...)
	return all
}
