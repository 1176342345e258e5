package difftext

import (
	"iter"
	"maps"
	"slices"
	"strings"

	"pulp-rbac/cmd/internal/view/fold"
	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
)

// This file says each shift once, of the widest holder that has it: anyone, anyone signed in, a group, or some users.

// mostWork bounds [fold.Folder.Work] for one shift, to about a tenth of a second. The users who are left are only named.
const mostWork = 1_000_000

// holder is someone with lines of their own. A lower weight comes first.
type holder struct {
	labels, lines []string
	weight        int
}

// holderSearch finds the holders of one shift.
type holderSearch struct {
	Comparison
	wording
	*population
	folder *fold.Folder
	// site is the side that allows the requests.
	site    *evaluator.Site
	holders []*holder
	// common has the sets of anyone and of anyone signed in, and groups those of each group that has come up.
	common []fold.Set
	groups map[string]fold.Set
	// anyUser is all that any signed-in user may do on the site, once it is needed.
	anyUser fold.Set
	// counted has the new or deleted objects that share one line.
	counted map[string]bool
}

// holdersOf also returns the users whom it had no time to read.
func (c Comparison) holdersOf(w wording) (holders []*holder, unread []string) {
	s := &holderSearch{Comparison: c, wording: w, site: c.From, groups: map[string]fold.Set{}, counted: map[string]bool{}}
	other, op := c.To, plan.Remove
	if w.isGain() {
		s.site, other = c.To, c.From
		op = plan.Add
	}
	s.folder = fold.New(s.site, c.All)
	s.population = populationOf(s.site, other, c.Changes, op)
	cohorts := c.Cohorts(w.shift)
	if c.All {
		for _, cohort := range cohorts {
			s.addUsers(cohort.Callers, s.folder.SetOf(cohort.EachBlock), fold.Holder{})
		}
		return s.holders, nil
	}
	for _, p := range s.partsOf(s.addCommon(cohorts)) {
		if s.folder.Work > mostWork && c.Narrow == nil {
			unread = append(unread, labelsOf(p.callers)...)
		} else {
			s.addPart(p)
		}
	}
	if len(s.counted) > 0 {
		objects := s.folder.Objects(slices.Sorted(maps.Keys(s.counted)))
		found := &holder{labels: []string{"everyone"}, lines: []string{"loses what is deleted: " + objects}, weight: weightLast}
		if s.isGain() {
			found.labels = []string{"whoever has a role for it"}
			found.lines = []string{"reaches what is added: " + objects}
		}
		s.holders = append(s.holders, found)
	}
	return s.holders, unread
}

// These put a holder before or after those who are weighed by their first line.
const (
	weightFirst = -1
	weightLast  = 1 << 20
)

// addCommon adds the lines of anyone and of anyone signed in. It returns the cohorts of all other callers.
func (s *holderSearch) addCommon(cohorts []plan.Cohort) []plan.Cohort {
	anonymous, signedIn := fold.Set{}, fold.Set{}
	if cohorts[0].Callers[0] == rbac.Anonymous {
		anonymous = s.folder.SetOf(cohorts[0].EachBlock)
		cohorts = cohorts[1:]
	}
	if len(cohorts) > 0 {
		signedIn = s.folder.SetOf(s.OfMember(s.shift))
	}
	s.common = []fold.Set{maps.Clone(anonymous), maps.Clone(signedIn)}
	stranger, _ := s.site.Subject(rbac.Anonymous) // Every site has that caller.
	nobody := s.site.Imagine(rbac.User{Username: rbac.NewName})
	var newDomains []string
	if s.isGain() {
		signedIn.Remove(anonymous)
		newDomains = s.takeNewDomains(anonymous, signedIn)
		s.addWide("anyone", anonymous, "", fold.Holder{Subject: stranger})
		s.addWide("anyone signed in", signedIn, "", fold.Holder{Subject: nobody, Shown: s.common[:1]})
	} else {
		s.addWide("anyone not signed in", anonymous, "", fold.Holder{Subject: stranger})
		s.addWide("anyone signed in, unless a role allows it", signedIn, "", fold.Holder{Subject: nobody})
	}
	for _, h := range s.holders {
		h.weight = weightFirst
	}
	if len(newDomains) > 0 {
		domains := words.Agree(len(newDomains), "domain ", "domains ") + words.FirstNames(newDomains, mostNames)
		line := "may do in the new " + domains + " what takes no role, as in any other"
		s.holders = append(s.holders, &holder{labels: []string{"everyone"}, lines: []string{line}, weight: weightLast})
	}
	return cohorts
}

// takeNewDomains removes from the sets what is on a whole type in a new domain, and returns those domains.
func (s *holderSearch) takeNewDomains(sets ...fold.Set) []string {
	taken := map[string]bool{}
	for _, set := range sets {
		for place := range set {
			isNew := place.Domain != rbac.DefaultDomain && s.oneSided[objectOf(plan.Record{Kind: plan.KindDomain, Name: place.Domain})]
			if isNew && place.Object == "" && s.Narrow == nil {
				taken[place.Domain] = true
				delete(set, place)
			}
		}
	}
	return slices.Sorted(maps.Keys(taken))
}

// setOfGroup returns what shifts for a member with no other role. The first time, it adds the group's lines.
func (s *holderSearch) setOfGroup(name string) fold.Set {
	if s.groups[name] == nil {
		own := s.folder.SetOf(s.OfMember(s.shift, name))
		for _, common := range s.common {
			own.Remove(common)
		}
		s.groups[name] = maps.Clone(own)
		member := s.site.Imagine(rbac.User{Username: rbac.NewName, Groups: []string{name}})
		s.addWide(s.groupLabel(name, s.Narrow == nil), own, name, fold.Holder{Subject: member, Shown: s.common})
	}
	return s.groups[name]
}

// addPart adds what shifts for some users beyond what does for their groups.
func (s *holderSearch) addPart(p *part) {
	certain := s.shift == plan.Gained || s.shift == plan.Lost
	switch {
	case p.superuserOnlyHere && s.shift == plan.Gained:
		s.addSentence(p, "a superuser now, and so may do anything", weightFirst-1)
		return
	case p.activeOnlyHere && s.shift == plan.Lost:
		s.addSentence(p, "can no longer sign in, and so may do only what takes no sign-in", weightFirst)
		return
	case p.superuserOnlyHere && s.shift == plan.Lost:
		s.addSentence(p, "no longer a superuser, and so may do only what their roles allow", weightFirst)
		return
	case p.superuser && s.shift == plan.Gained && !s.policiesChange:
		s.addSentence(p, "as a superuser, may do anything with the objects that are new or changed", weightLast)
		return
	}
	shown := slices.Clone(s.common)
	for _, group := range p.groups {
		shown = append(shown, s.setOfGroup(group))
	}
	own := s.folder.SetOf(s.blocksOf(p))
	for _, other := range shown {
		own.Remove(other)
	}
	if p.activeOnlyHere && certain {
		own.Remove(s.setOfAnyUser())
		s.addSentence(p, "can now sign in, and so may do what anyone signed in may", weightLast)
	}
	subject, _ := s.site.Subject(p.callers[0]) // It is nil for a caller who could come later.
	s.addUsers(p.callers, own, fold.Holder{Subject: subject, Shown: shown})
}

// blocksOf returns the requests of a part. A diff asks about some base paths that [holderSearch.setOfAnyUser] does not,
// so for a new user it leaves out those that are open to anyone signed in.
func (s *holderSearch) blocksOf(p *part) iter.Seq[audit.Block] {
	isOpenPath := func(d audit.Detail) bool {
		return p.activeOnlyHere && d.Body.BasePath != "" && !d.Future && audit.OpenToAll(s.site, d.Question)
	}
	return func(yield func(audit.Block) bool) {
		for block := range p.cohort.EachBlock {
			block.Questions = slices.DeleteFunc(block.Questions, isOpenPath)
			if len(block.Questions) > 0 && !yield(block) {
				return
			}
		}
	}
}

func (s *holderSearch) setOfAnyUser() fold.Set {
	if s.anyUser == nil {
		s.anyUser = fold.Set{}
		if allowed, _ := audit.AllOf(s.site, s.site.Imagine(rbac.User{Username: rbac.NewName})); len(allowed) > 0 {
			s.anyUser = s.folder.SetOf(allowed[0].EachBlock)
		}
	}
	return s.anyUser
}

// addSentence says a cause that stands for all that follows from it.
func (s *holderSearch) addSentence(p *part, sentence string, weight int) {
	callers := p.callers
	if s.Narrow != nil {
		reached := s.folder.SetOf(p.cohort.EachBlock)
		reached.Remove(s.setOfAnyUser())
		callers = s.Narrow(reached, callers, "")
		if len(reached) == 0 {
			return
		}
	}
	s.holders = append(s.holders, &holder{labels: labelsOf(callers), lines: []string{sentence}, weight: weight})
}

func (s *holderSearch) addWide(label string, own fold.Set, group string, h fold.Holder) {
	if s.Narrow != nil {
		s.Narrow(own, nil, group)
	}
	s.add([]string{label}, own, h)
}

func (s *holderSearch) addUsers(callers []rbac.Caller, own fold.Set, h fold.Holder) {
	if s.Narrow != nil {
		callers = s.Narrow(own, callers, "")
	}
	s.add(labelsOf(callers), own, h)
}

func (s *holderSearch) add(labels []string, own fold.Set, h fold.Holder) {
	if !s.All && len(s.oneSided) > 0 {
		h.Shown = append(slices.Clip(h.Shown), maps.Clone(own))
		for place := range own {
			// A deleted object is lost to all. New content and publications are reached as the old ones were.
			if s.oneSided[place.Object] && (!s.isGain() || !words.HasName(place.Object)) {
				s.counted[place.Object] = true
				delete(own, place)
			}
		}
	}
	lines := s.folder.Lines(own, h)
	if len(lines) == 0 {
		return
	}
	found := &holder{labels: labels, weight: lines[0].Weight()}
	for _, line := range lines {
		found.lines = append(found.lines, s.folder.Text(line, s.mood))
	}
	s.holders = append(s.holders, found)
}

func labelsOf(callers []rbac.Caller) []string {
	labels := make([]string, len(callers))
	for i, caller := range callers {
		labels[i] = words.LaterCaller(caller)
		if caller == rbac.Anonymous {
			labels[i] = "anyone not signed in"
		}
	}
	return labels
}

// part is the callers of one cohort who are alike on both sides.
type part struct {
	cohort  *plan.Cohort
	callers []rbac.Caller
	standing
	groups []string
}

// partsOf splits cohorts by their users' groups. The parts that a change names come first, since they have the most to say.
func (s *holderSearch) partsOf(cohorts []plan.Cohort) []*part {
	type key struct {
		standing
		groups string
	}
	var named, others []*part
	for i := range cohorts {
		parts := map[key]*part{}
		for _, caller := range cohorts[i].Callers {
			own := key{standing: s.standingOf(caller)}
			groups := s.groupsOf(caller)
			if group, isMember := names.GroupIn(caller); isMember {
				groups = []string{group}
			}
			own.groups = strings.Join(groups, "\n")
			if parts[own] == nil {
				parts[own] = &part{cohort: &cohorts[i], standing: own.standing, groups: groups}
				if s.isChanged(caller, groups) {
					named = append(named, parts[own])
				} else {
					others = append(others, parts[own])
				}
			}
			parts[own].callers = append(parts[own].callers, caller)
		}
	}
	return append(named, others...)
}
