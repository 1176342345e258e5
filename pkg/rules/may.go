package rules

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/phrases"
	"pulp-rbac/pkg/rbac"
)

// jobsKey is some jobs, done to one type in one domain.
type jobsKey struct {
	jobs, endpoint, domain string
	chunked                bool
}

// suggestion is the least roles for those of some jobs that a type has.
type suggestion struct {
	audit.Suggestion
	// jobs are sorted, and questions has one for each.
	jobs      []string
	questions []rbac.Question
	// refused says why each of the other jobs is left out.
	refused map[string]error
	// stem starts the names of the roles.
	stem string
	uses map[*grant]*jobUse
}

// jobGrant is the "may" of one grant.
type jobGrant struct {
	*expansion
	grant *grant
	// jobs are those that need derived roles, so not "own".
	jobs []string
	owns bool
	// family is what the grant says that the jobs are done to. It may be nil.
	family *family
	// applied are the jobs that apply at some place, and refused has a reason for those that did not at some place.
	applied map[string]bool
	refused map[string]error
}

func (e *expansion) giveJobs(g *grant, targets []*target) (err error) {
	if len(g.jobs) == 0 {
		return nil
	}
	j := &jobGrant{expansion: e, grant: g, applied: map[string]bool{}, refused: map[string]error{}}
	for _, job := range g.jobs {
		j.jobs = append(j.jobs, job.text)
	}
	typ := g.jobType
	if typ.text == "" {
		typ.node = g.jobs[0].node
		typ.text, j.jobs = phrases.TakeType(e.draft, j.jobs)
	}
	if typ.text != "" {
		if j.family, err = e.familyOf(typ); err != nil {
			return err
		}
	}
	asked := j.jobs
	j.jobs = slices.DeleteFunc(slices.Clone(asked), func(job string) bool { return job == jobOwn })
	j.owns = len(j.jobs) < len(asked)
	for _, t := range targets {
		if err := j.giveAt(t); err != nil {
			return err
		}
	}
	for _, job := range g.jobs {
		if slices.Contains(asked, job.text) && !j.applied[job.text] {
			if missing, ok := errors.AsType[*rbac.NotFoundError](j.refused[job.text]); ok && len(missing.Nearest) == 0 {
				missing.Nearest = rbac.NotFound(missing.Kind, job.text, []string{jobOwn}).Nearest
			}
			return job.fault(cmp.Or(j.refused[job.text], rbac.Invalidf("the jobs are done to %q, and no place of this grant is of that type", typ.text)))
		}
	}
	return nil
}

func (j *jobGrant) giveAt(t *target) (err error) {
	f := cmp.Or(j.family, t.family)
	if f == nil {
		if f, err = j.familyOf(word{phrases.UsualJobType, t.node}); err != nil {
			return err
		}
	}
	if j.owns {
		if err := j.giveOwnership(t, f); err != nil || len(j.jobs) == 0 {
			return err
		}
	}
	source := j.grant.source(t)
	source.May = j.jobs
	if t.level != rbac.LevelObject {
		return j.giveWidely(t, f, source)
	}
	for _, o := range t.objects {
		if !f.Has(o.Type) {
			continue
		}
		s, err := j.rolesFor(t, f, o.Type, refs.DomainName(o))
		if err != nil {
			return err
		}
		if len(s.jobs) == 0 {
			j.warnf(t.word, "%q gives nothing on the %s that it matches, where none of these jobs can be given", t.text, o.Type)
			continue
		}
		t.matched = true
		if err := j.giveOn(t, o, s, source); err != nil {
			return err
		}
	}
	// A pattern is checked against what it may match one day.
	for _, typ := range f.types {
		allApplied := !slices.ContainsFunc(j.jobs, func(job string) bool { return !j.applied[job] })
		if t.IsExact() || t.fits && allApplied {
			break
		}
		if t.family.Has(typ) {
			j.note(t, j.suggest(typ+f.Nested, rbac.DefaultDomain))
		}
	}
	return j.giveCreateAhead(t, f, source)
}

// note records which jobs apply at a target. Of a job's refusals, it keeps one that suggests a name.
func (j *jobGrant) note(t *target, s suggestion) {
	for _, job := range j.jobs {
		if refusal := s.refused[job]; refusal == nil {
			j.applied[job] = true
			t.fits = true
		} else if j.refused[job] == nil || hasNearest(refusal) && !hasNearest(j.refused[job]) {
			j.refused[job] = refusal
		}
	}
}

func hasNearest(err error) bool {
	missing, ok := errors.AsType[*rbac.NotFoundError](err)
	return ok && len(missing.Nearest) > 0
}

// rolesFor returns the roles for a type that a target has. A job that the type lacks is left out. One that no role allows is
// an error on the usual type of a word, and a warning on the others, so that somebody's new object does not stop an apply.
func (j *jobGrant) rolesFor(t *target, f *family, typ, domain string) (suggestion, error) {
	s := j.suggest(typ+f.Nested, domain)
	j.note(t, s)
	for _, job := range j.grant.jobs {
		refusal := s.refused[job.text]
		if !errors.As(refusal, new(*audit.ImpossibleError)) && !errors.As(refusal, new(*rbac.CannotTellError)) {
			continue
		}
		if typ == f.Endpoint {
			return s, job.fault(refusal)
		}
		j.warnf(job, "%q is not given on %s: %v", job.text, typ, refusal)
	}
	for i, q := range s.questions {
		if t.level == rbac.LevelObject && q.Object == "" && q.Type == typ {
			j.warnOfAnyName(t, s.jobs[i])
		}
	}
	if s.Undecided != "" {
		j.warnf(j.grant.jobs[0], "cannot tell whether the roles for %s are the least, and enough for the client: %s", typ, s.Undecided)
	}
	for _, need := range s.ClientNeeds {
		if need.Verdict == rbac.Deny && need.Avoid == "" {
			j.warnf(j.grant.jobs[0], "on %s, no role lets %s %s", typ, need.Client, need.Step)
		}
	}
	return s, nil
}

func (j *jobGrant) suggest(endpoint, domain string) suggestion {
	key := jobsKey{strings.Join(j.jobs, "\n"), endpoint, domain, j.grant.chunked}
	s, known := j.suggested[key]
	if known {
		return s
	}
	s.refused = map[string]error{}
	s.uses = map[*grant]*jobUse{}
	// Each job is added to those before it, so that one which cannot be given is known by its name.
	for _, job := range set.Sorted(j.jobs) {
		var found audit.Suggestion
		q, err := phrases.Job(j.draft, job, endpoint, domain, false, key.chunked)
		if err == nil {
			found, err = audit.Suggest(j.draft, rbac.DerivedRolePrefix, append(slices.Clip(s.questions), q))
		}
		if err != nil {
			s.refused[job] = err
			continue
		}
		s.Suggestion = found
		s.jobs = append(s.jobs, job)
		s.questions = append(s.questions, q)
	}
	s.stem = roleStem(endpoint, s.jobs, key.chunked)
	j.suggested[key] = s
	return s
}

// giveOn gives the jobs on one object: a role on the object itself, and one for each other place that they need something at.
func (j *jobGrant) giveOn(t *target, o *rbac.Object, s suggestion, source *Source) error {
	use := s.useBy(j.grant, o.Type)
	use.objects[o.Ref().String()] = true
	for _, part := range s.Roles {
		suffix := string(part.Level)
		places := []rbac.Assignment{{Domain: part.Assignment.Domain}}
		if part.On == o.Type {
			places = []rbac.Assignment{{Object: o.Ref().String()}}
		} else if part.Level == rbac.LevelObject {
			suffix = dotted(part.On)
			places = j.linked(o, part.On)
			if len(places) == 0 {
				j.warnf(t.word, "%s is linked to no %s, on which its jobs need %s", o.Ref(), part.On, strings.Join(part.Permissions, ", "))
			}
		}
		for _, at := range places {
			at.Role = s.stem + "." + suffix
			if part.On != o.Type {
				use.elsewhere[at] = true
			}
			if err := j.giveDerived(at.Role, part.Permissions, at, source); err != nil {
				return err
			}
		}
	}
	return nil
}

// linked returns the objects of a type that an object leads to: directly, or else through one other.
func (e *expansion) linked(o *rbac.Object, typ string) (found []rbac.Assignment) {
	from := []*rbac.Object{o}
	for hop := 0; hop < 2 && len(found) == 0; hop++ {
		var next []*rbac.Object
		for _, each := range from {
			for _, ref := range e.draft.Related(each) {
				other, err := e.draft.Object(ref)
				if err != nil {
					continue
				}
				if other.Type == typ {
					found = append(found, rbac.Assignment{Object: ref})
				} else {
					next = append(next, other)
				}
			}
		}
		from = next
	}
	return found
}
