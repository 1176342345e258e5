package evaluator

import (
	"cmp"
	"slices"

	"pulp-rbac/pkg/internal/decision"
	"pulp-rbac/pkg/internal/plugins"
	"pulp-rbac/pkg/rbac"
)

// Trace shows how a request fares. Unlike Pulp, it goes on past the first failure,
// so that all that is missing shows at once.
type Trace struct {
	// Access is "api", "download" for the content app, or "registry" for container images.
	Access string `json:"access"`
	// Statements are those that name both the action and the caller.
	Statements []StatementTrace `json:"statements"`
	// Scoping says whether the caller can see the request's object, where that counts.
	Scoping *Check `json:"scoping,omitempty"`
}

// StatementTrace is one statement as it applies to a request.
type StatementTrace struct {
	Policy string `json:"policy"`
	// Number counts from 1.
	Number int    `json:"number"`
	Action string `json:"action"`
	Effect string `json:"effect"`
	// Stands says that all of its checks hold.
	Stands bool    `json:"stands"`
	Checks []Check `json:"checks"`
}

// Check is one condition, or one expression with its conditions as parts.
type Check struct {
	Condition  string `json:"condition,omitempty"`
	Permission string `json:"permission,omitempty"`
	// Object is what the permission is needed on. Without one, Levels says where in words.
	Object string `json:"object,omitempty"`
	Levels string `json:"levels,omitempty"`
	Holds  bool   `json:"holds"`
	// From are the assignments that gave the permission.
	From []rbac.Assignment `json:"from,omitempty"`
	// Note says why, when assignments do not. Status is set when the check would end the request.
	Note   string  `json:"note,omitempty"`
	Status int     `json:"status,omitempty"`
	Parts  []Check `json:"parts,omitempty"`
}

func (r *run) explain() Answer {
	a := r.answer()
	a.Trace = &Trace{Access: "api", Statements: []StatementTrace{}}
	switch user := r.subject.user; {
	case r.route.service == plugins.ContentApp:
		a.Trace.Access = ActionDownload
		r.traceGuard(a.Trace, r.object.ContentGuard, map[string]bool{})
	case r.route.service == plugins.Distributions: // Each distribution has a trace of its own.
		a.Trace.Access = ActionDownload
	case user != nil && !user.Active(): // No statement is looked at.
	case r.route.service == plugins.RegistryAPI:
		a.Trace.Access = "registry"
		r.traceRegistry(a.Trace)
	case r.chunked:
		for _, step := range r.chunkedSteps() {
			step.traceStatements(a.Trace)
		}
	default:
		r.traceStatements(a.Trace)
		a.Trace.Scoping = r.traceScoping()
	}
	return a
}

func (r *run) traceGuard(trace *Trace, ref string, seen map[string]bool) {
	guard := r.site.objects.ByRef(ref)
	if guard == nil || seen[ref] {
		return
	}
	seen[ref] = true
	if guard.Type == typeRBACGuard {
		new(r.guardRun(guard)).traceStatements(trace)
	}
	for _, member := range guard.Guards {
		r.traceGuard(trace, member, seen)
	}
}

func (r *run) traceStatements(trace *Trace) {
	r.unscoped = true
	for _, st := range r.route.statements {
		if !st.admits(r.subject.user) {
			continue
		}
		entry := StatementTrace{Policy: r.endpoint.Name, Number: st.number, Action: r.route.Name, Effect: st.Effect, Stands: true, Checks: []Check{}}
		// Labels are a check of their own, so that lacking their permission does not hide how the others fare.
		labels := r.traceLabels(st)
		hadLabels := r.labels
		r.labels = r.labels && labels == nil
		if r.route.service == plugins.RegistryAPI {
			entry.Action = r.route.Word()
		}
		for _, t := range slices.Concat(st.conditions, st.expressions) {
			entry.Checks = append(entry.Checks, r.traceTerm(t))
		}
		r.labels = hadLabels
		entry.Checks = append(entry.Checks, labels...)
		entry.Stands = !slices.ContainsFunc(entry.Checks, func(c Check) bool { return !c.Holds })
		trace.Statements = append(trace.Statements, entry)
	}
}

func (r *run) traceLabels(st *statement) []Check {
	i := slices.IndexFunc(st.conditions, func(t *term) bool { return t.condition != nil && t.condition.Subject == plugins.RequiredRepository })
	if i < 0 || !r.labels || r.route.Name != "create" || r.subject.superuser() {
		return nil
	}
	p := &st.conditions[i].condition.Others[0]
	check := r.observe(func() result { return r.HasWide(p, decision.AnyLevel) })
	check.Permission = p.Name
	check.Levels = r.wideLevels(decision.AnyLevel)
	if !check.Holds {
		check.Note = "no role gives it, and labels need it"
	}
	return []Check{check}
}

// observe runs one test afresh, and records how it came out.
func (r *run) observe(test func() result) Check {
	var seen Lookups
	r.loaded, r.validated = false, false
	r.usedDirectly = ""
	r.guesses = guesses{}
	r.watch = seen.add
	got := test()
	guessed := len(r.guesses.made) > 0
	r.guesses = guesses{}
	r.watch = nil
	switch {
	case got.Stop.Ends():
		return Check{Note: got.Stop.Reason(), Status: got.Stop.Status}
	case guessed:
		return Check{Note: "this release does not know the condition"}
	case got.Holds && r.usedDirectly != "":
		return Check{Holds: true, From: seen.Used, Note: noteDirect}
	default:
		return Check{Holds: got.Holds, From: seen.Used}
	}
}

func (r *run) traceTerm(t *term) Check {
	check := r.observe(func() result { return r.holds(t) })
	check.Condition = t.text
	c := t.condition
	if c == nil {
		check.From = nil
		for _, leaf := range t.leaves() {
			check.Parts = append(check.Parts, r.traceTerm(leaf))
		}
		return check
	}
	if c.Parts != nil {
		for _, part := range c.Parts(r, &c.Condition) {
			check.From = nil
			check.Parts = append(check.Parts, r.tracePart(part))
		}
	}
	if c.Levels == 0 || c.fault.Ends() {
		return check
	}
	check.Permission = c.Permission.Name
	if target := r.target(&c.Condition); target != nil && c.Levels&decision.OnObject != 0 {
		check.Object = target.Reference
	} else if !r.namesNone(&c.Condition) {
		check.Levels = r.wideLevels(c.Levels)
	}
	if c.Show != nil {
		line := plugins.Line{Holds: check.Holds, From: check.From, Permission: check.Permission, Object: check.Object, Levels: check.Levels, Note: check.Note}
		c.Show(r, &c.Condition, &line)
		check.Permission = line.Permission
		check.Object = line.Object
		check.Levels = line.Levels
		check.Note = line.Note
	}
	check.Note = cmp.Or(check.Note, r.noteOn(c, &check))
	return check
}

func (r *run) traceRegistry(trace *Trace) {
	for _, check := range r.endpoint.plugin.Registry.Checks(r) {
		if check.Type != "" && !check.Breaks {
			request := r.enter(check)
			r.traceStatements(trace)
			r.Request = request
		}
	}
}

func (r *run) tracePart(part plugins.Part) Check {
	check := r.observe(func() result { return part.Check(r) })
	check.Permission, check.Object = part.Permission.Name, part.Object.Reference
	if r.subject.superuser() {
		check.Note = noteSuperuser
	} else if !check.Holds {
		check.Note = "no role gives it, globally or on the object"
	}
	return check
}

func (r *run) traceScoping() *Check {
	s := &r.endpoint.scoping
	fetchesObject := r.object != nil && r.route.Detail && r.endpoint.Parent == ""
	hidesNothing := s.kind == everything || s.kind == byViewPermission && r.site.ignoresRoles()
	if !fetchesObject || hidesNothing || s.fault.Ends() {
		return nil
	}
	check := r.observe(func() result { return decision.Is(r.sees(r.endpoint, r.object)) })
	check.Object = r.object.Reference
	if s.kind == byViewPermission {
		check.Permission = s.view.Name
	} else {
		check.Condition = s.needs
	}
	if r.subject.superuser() && check.Holds {
		check.Note = noteSuperuser
	} else if !check.Holds {
		check.Note = "no role gives it"
	}
	return &check
}

func (t *term) leaves() []*term {
	if t.condition != nil {
		return []*term{t}
	}
	var all []*term
	for _, operand := range t.operands {
		all = append(all, operand.leaves()...)
	}
	return all
}
