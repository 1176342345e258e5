package activity

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/alike"
	policyusage "pulp-rbac/pkg/internal/usage"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

// sight says whether the sources would have shown a grant's use.
type sight struct {
	site     *evaluator.Site
	coverage *Coverage
	least    time.Duration
	shown    []Traffic
	usage    *policyusage.Usage
	// taskOnly has the permissions that only requests which start a task look for.
	taskOnly map[string]bool
	// ofGroup has each group's assignments, and joined when each user did, or the latest of each group's members.
	ofGroup map[string][]*rbac.Assignment
	joined  map[rbac.Assignment]string
	// named are the groups that a policy names.
	named    []string
	creators map[string][]string
}

func newSight(site *evaluator.Site, coverage *Coverage, least time.Duration) (_ *sight, err error) {
	s := &sight{
		site: site, coverage: coverage, least: least, shown: coverage.Shows(), named: alike.In(site).Named("group:"),
		ofGroup: map[string][]*rbac.Assignment{}, joined: map[rbac.Assignment]string{}, creators: map[string][]string{},
	}
	if s.usage, err = policyusage.Of(site); err != nil {
		return nil, err
	}
	if slices.Contains(s.shown, Tasks) {
		s.findTaskOnly()
	}
	state := site.State()
	for i := range state.Assignments {
		if a := &state.Assignments[i]; a.Group != "" {
			s.ofGroup[a.Group] = append(s.ofGroup[a.Group], a)
		}
	}
	for _, user := range state.Users {
		s.joined[rbac.Assignment{User: user.Username}] = user.DateJoined
		for _, group := range user.Groups {
			key := rbac.Assignment{Group: group}
			s.joined[key] = max(s.joined[key], user.DateJoined)
		}
	}
	return s, nil
}

func (s *sight) findTaskOnly() {
	s.taskOnly = map[string]bool{}
	for _, endpoint := range s.usage.Policies {
		statements := s.usage.Statements(endpoint)
		for _, action := range s.usage.Site.GovernedActions(endpoint) {
			conditions, scoping := s.usage.NeedsOf(endpoint, action, statements)
			shown := alwaysStartsTask(s.site.Catalog().Endpoint(endpoint), action)
			for _, need := range slices.Concat(conditions, scoping) {
				only, known := s.taskOnly[need.Permission]
				s.taskOnly[need.Permission] = shown && (only || !known)
			}
		}
	}
}

func (s *sight) isCreators(typ, role string) bool {
	if _, known := s.creators[typ]; !known {
		s.creators[typ] = s.site.Creation(typ, s.site.Imagine(rbac.User{Username: rbac.NewName}), true).Roles
	}
	return slices.Contains(s.creators[typ], role)
}

func allowsDownloads(permissions []string) bool { return slices.ContainsFunc(permissions, isDownload) }

func isDownload(permission string) bool { return strings.Contains(permission, ".download_") }

// of says why a grant's use would not have shown. Where it would, why is empty or a clause about its date.
func (s *sight) of(a *rbac.Assignment) (shown bool, why string) {
	if s.coverage.Foreign {
		return false, "the sources seem to be another site's"
	}
	roles := []*rbac.Assignment{a}
	if a.Role == "" {
		roles = s.ofGroup[a.Group]
		if slices.Contains(s.named, a.Group) || len(s.site.DirectPermissions(&rbac.User{Groups: []string{a.Group}})) > 0 {
			return false, "a policy names the group, or it has permissions with no role"
		}
	}
	since, dated, known := s.givenAt(a)
	for _, each := range roles { // To leave a group is to lose its newest role too.
		if given, ok := parseTime(s.site.State().AssignedAt[*each]); ok && given.After(since) {
			since, dated = given, ", counting from the group's newest role"
		}
	}
	var needed [][]Traffic
	for _, each := range roles {
		for _, permission := range s.usage.EffectOf(each).Counted {
			if s.site.Catalog().ModelOf(permission) == nil {
				return false, "it has a permission of a plugin that this release does not know"
			}
			if traffic := s.trafficOf(permission); !slices.ContainsFunc(needed, func(t []Traffic) bool { return slices.Equal(t, traffic) }) {
				needed = append(needed, traffic)
			}
		}
	}
	if len(needed) == 0 { // It allows nothing, but that is for lint to say where nobody was watched.
		needed = [][]Traffic{{API, Tasks}}
	}
	for _, traffic := range needed {
		covered := s.coverage.Covered(since, traffic...)
		switch isShown := slices.ContainsFunc(traffic, func(t Traffic) bool { return slices.Contains(s.shown, t) }); {
		case !isShown && traffic[0] == Downloads:
			return false, "it allows downloads, and no log names who downloads"
		case !isShown:
			return false, "it allows requests that start no task, and no log has those"
		case !known && s.least > 0:
			return false, "it is not known when it was given"
		case covered < s.least:
			return false, fmt.Sprintf("the sources cover less than %s since it was given%s", vocabulary.Count(int(s.least/Day), "day"), dated)
		}
	}
	if s.least == 0 {
		return true, ""
	}
	return true, dated
}

// trafficOf returns the kinds of traffic of which any would show a permission's use.
func (s *sight) trafficOf(permission string) []Traffic {
	switch {
	case isDownload(permission):
		return []Traffic{Downloads}
	case s.taskOnly[permission]:
		return []Traffic{API, Tasks}
	default:
		return []Traffic{API}
	}
}

// givenAt returns when a grant was given. Pulp keeps no date of a membership, and an older snapshot none of an assignment.
func (s *sight) givenAt(a *rbac.Assignment) (since time.Time, dated string, known bool) {
	text := s.site.State().AssignedAt[*a]
	switch {
	case text != "":
	case a.User != "":
		text, dated = s.joined[rbac.Assignment{User: a.User}], ", counting from when the user joined"
	default:
		text, dated = s.joined[rbac.Assignment{Group: a.Group}], ", counting from when the group's newest member joined"
	}
	since, known = parseTime(text)
	return since, dated, known
}

func parseTime(text string) (_ time.Time, ok bool) {
	exact, err := time.Parse(time.RFC3339, text)
	day, dayErr := time.Parse(time.DateOnly, text)
	return cmp.Or(exact, day), err == nil || dayErr == nil
}
