//go:build live

package cmd

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"time"

	"pulp-rbac/pkg/rbac"
)

// sessionUser does the jobs that sign in by session.
const sessionUser = "browser"

// trimSite is a random site whose users have jobs, the grants for those, and spare ones.
// A grant is an assignment, or for a membership one with a user, a group and no role.
type trimSite struct {
	dice  *rand.Rand
	state *rbac.State
	// domain is empty where domains are off.
	domain string
	// workers have jobs, as sessionUser does. No user has two jobs of one plugin.
	workers []string
	jobs    map[string][]trimJob
	// needed and spare are the workers' grants.
	needed, spare []rbac.Assignment
}

func newTrimSite(seed uint64, domains bool, workers int) *trimSite {
	s := &trimSite{dice: rand.New(rand.NewPCG(seed, 0)), state: &rbac.State{Format: 1}, jobs: map[string][]trimJob{}}
	if domains {
		s.domain, s.state.Domains = trimDomain, []string{rbac.DefaultDomain, trimDomain}
	}
	// Pulp's ids start with the time at which the object was made.
	made := fmt.Sprintf("%012x", time.Now().Add(-time.Hour).UnixMilli())
	for i, o := range trimObjects() {
		o.Domain, o.ID = s.domain, fmt.Sprintf("%s-%s-7000-8000-%012d", made[:8], made[8:], i)
		for _, link := range []*string{&o.Repository, &o.ContentGuard, &o.Namespace} {
			*link = s.ref(*link)
		}
		s.state.Objects = append(s.state.Objects, o)
	}
	s.dealJobs(workers)
	s.jobs[sessionUser] = sessionJobs()
	s.addUser(sessionUser)
	for _, job := range sessionJobs() {
		for _, need := range job.needs {
			s.give(s.assignment(sessionUser, need))
		}
	}
	for _, staged := range stagedRefusals() {
		s.addUser(staged.user).IsActive = new(staged.how != "inactive")
		if staged.has != "" {
			s.state.Assignments = append(s.state.Assignments, s.assignment(staged.user, staged.has))
		}
		if staged.how == "password" || staged.how == "inactive" {
			s.state.Assignments = append(s.state.Assignments, s.assignment(staged.user, staged.role))
		}
	}
	return s
}

// dealJobs deals from a shuffled deck for each plugin, so that a few users do many different jobs.
func (s *trimSite) dealJobs(workers int) {
	deck := trimJobs()
	s.dice.Shuffle(len(deck), func(i, j int) { deck[i], deck[j] = deck[j], deck[i] })
	for i := range workers {
		user := "worker" + strconv.Itoa(i)
		s.workers = append(s.workers, user)
		s.addUser(user)
		var needs []rbac.Assignment
		for _, plugin := range []string{"file", "rpm", "python", "container"} {
			jobs := slices.DeleteFunc(slices.Clone(deck), func(job trimJob) bool { return job.plugin != plugin })
			job := jobs[i%len(jobs)]
			s.jobs[user] = append(s.jobs[user], job)
			for _, need := range job.needs {
				needs = append(needs, s.assignment(user, need))
			}
		}
		for _, need := range needs {
			s.needed = append(s.needed, s.give(need)...)
		}
		const spares = 8
		for range spares {
			if spare := s.drawSpare(needs); !slices.Contains(needs, spare) {
				s.spare = append(s.spare, s.give(spare)...)
			}
		}
	}
}

// drawSpare returns a role that the user needs on more than they need it, or what anyone's job needs at any level.
func (s *trimSite) drawSpare(needs []rbac.Assignment) rbac.Assignment {
	spare := oneOf(s.dice, needs...)
	places := []string{"", s.domain}
	if s.dice.IntN(3) > 0 {
		spare = s.assignment(spare.User, oneOf(s.dice, oneOf(s.dice, trimJobs()...).needs...))
		if spare.Object != "" && s.dice.IntN(2) == 0 {
			return spare
		}
		if s.domain != "" {
			places = append(places, rbac.DefaultDomain)
		}
	}
	spare.Object, spare.Domain = "", oneOf(s.dice, places...)
	return spare
}

func (s *trimSite) addUser(name string) *rbac.User {
	s.state.Users = append(s.state.Users, rbac.User{Username: name})
	return &s.state.Users[len(s.state.Users)-1]
}

// give adds an assignment for the latest user, or now and then for a new group of theirs. It returns the new grants.
func (s *trimSite) give(a rbac.Assignment) (grants []rbac.Assignment) {
	if slices.Contains(s.state.Assignments, a) {
		return nil
	}
	if s.dice.IntN(4) == 0 {
		user := &s.state.Users[len(s.state.Users)-1]
		a.User, a.Group = "", user.Username+"-"+strconv.Itoa(len(user.Groups))
		user.Groups = append(user.Groups, a.Group)
		s.state.Groups = append(s.state.Groups, rbac.Group{Name: a.Group})
		grants = append(grants, rbac.Assignment{User: user.Username, Group: a.Group})
	}
	s.state.Assignments = append(s.state.Assignments, a)
	return append(grants, a)
}

// assignment reads one of a job's needs.
func (s *trimSite) assignment(user, need string) rbac.Assignment {
	role, object, onObject := strings.Cut(need, " ")
	if onObject {
		return rbac.Assignment{User: user, Role: role, Object: s.ref(object)}
	}
	return rbac.Assignment{User: user, Role: role, Domain: s.domain}
}

// ref puts a reference into the site's domain.
func (s *trimSite) ref(reference string) string {
	if s.domain == "" || reference == "" {
		return reference
	}
	return s.domain + "@" + reference
}

// grantsOf returns those that reach a user.
func grantsOf(state *rbac.State, name string) (grants []rbac.Assignment) {
	user := state.Users[slices.IndexFunc(state.Users, func(u rbac.User) bool { return u.Username == name })]
	for _, group := range user.Groups {
		grants = append(grants, rbac.Assignment{User: name, Group: group})
	}
	for _, a := range state.Assignments {
		if a.User == name || slices.Contains(user.Groups, a.Group) {
			grants = append(grants, a)
		}
	}
	return grants
}

func withoutGrants(from *rbac.State, gone []rbac.Assignment) *rbac.State {
	state := *from
	state.Assignments = slices.DeleteFunc(slices.Clone(state.Assignments), func(a rbac.Assignment) bool { return slices.Contains(gone, a) })
	state.Users = slices.Clone(state.Users)
	for i := range state.Users {
		user := &state.Users[i]
		user.Groups = slices.DeleteFunc(slices.Clone(user.Groups), func(group string) bool {
			return slices.Contains(gone, rbac.Assignment{User: user.Username, Group: group})
		})
	}
	return &state
}
