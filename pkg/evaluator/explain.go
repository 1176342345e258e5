package evaluator

import (
	"cmp"
	"slices"
	"strings"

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
	case r.route.door == contentApp:
		a.Trace.Access = ActionDownload
		r.traceGuard(a.Trace, r.object.ContentGuard, map[string]bool{})
	case user != nil && !user.Active():
	case r.route.door == registry:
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
	guard := r.site.objects.byRef[ref]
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
		if r.route.door == registry {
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
	i := slices.IndexFunc(st.conditions, func(t *term) bool { return t.condition != nil && t.condition.subject == requiredRepository })
	if i < 0 || !r.labels || r.route.Name != "create" || r.subject.superuser() {
		return nil
	}
	p := &st.conditions[i].condition.others[0]
	check := r.observe(func() bool { return r.hasWide(p, anyLevel) })
	if check.Permission, check.Levels = p.name, r.wideLevels(anyLevel); !check.Holds {
		check.Note = "no role gives it, and labels need it"
	}
	return []Check{check}
}

// observe runs one test afresh, and records how it came out.
func (r *run) observe(test func() bool) Check {
	var seen Lookups
	r.halt, r.loaded, r.validated, r.guesses, r.watch = outcome{}, false, false, guesses{}, seen.add
	check := Check{Holds: test()}
	check.From = seen.Used
	switch {
	case r.halt.set():
		check = Check{Note: r.halt.reason(), Status: r.halt.Status}
	case len(r.guesses.made) > 0:
		check = Check{Note: "this release does not know the condition"}
	}
	r.halt, r.guesses, r.watch = outcome{}, guesses{}, nil
	return check
}

func (r *run) traceTerm(t *term) Check {
	check := r.observe(func() bool { return r.holds(t) })
	check.Condition = t.text
	c := t.condition
	if c == nil {
		check.From = nil
		for _, leaf := range t.leaves() {
			check.Parts = append(check.Parts, r.traceTerm(leaf))
		}
		return check
	}
	if c.name == "has_perms_to_copy" && r.endpoint.Name == typeCopy {
		check.From, check.Parts = nil, r.traceCopy(c)
	}
	if c.levels == 0 || c.fault.set() {
		return check
	}
	check.Permission = c.permission.name
	if target := r.target(c); target != nil && c.levels&onObject != 0 {
		check.Object = target.ref
	} else if !r.namesNone(c) {
		check.Levels = r.wideLevels(c.levels)
	}
	if c.plugin == "container" {
		r.traceThroughNamespace(c, &check)
	}
	if c.name == "has_namespace_perms" && check.Note == "" && r.route.door == api && r.basePath != "" {
		r.traceNamespace(c, &check)
	}
	check.Note = cmp.Or(check.Note, r.noteOn(c, &check))
	return check
}

// traceThroughNamespace names the permission and the object that really count, where those are a namespace's or a distribution's.
func (r *run) traceThroughNamespace(c *condition, check *Check) {
	if c.name == "has_namespace_obj_perms" && r.object != nil && r.object.Namespace != "" {
		check.Object = r.object.Namespace
	}
	if !check.Holds || len(check.From) == 0 {
		return
	}
	from := check.From[len(check.From)-1]
	if role := r.site.role(from.Role); role != nil && !role.has(c.permission.name) && role.has(c.others[0].name) {
		check.Permission = c.others[0].name
	}
	if check.Object != "" && from.Object != "" {
		check.Object = from.Object
	}
}

// traceNamespace shows has_namespace_perms as the check on the base path's namespace, unless a wider role settled it.
func (r *run) traceNamespace(c *condition, check *Check) {
	twin, name := c.others[0].name, namespaceIn(r.basePath)
	wide := slices.ContainsFunc(check.From, func(a rbac.Assignment) bool { return a.Object == "" })
	if wide || r.subject.superuser() || !c.others[0].exists {
		return
	}
	check.Permission, check.Object, check.Levels = twin, rbac.NewRef(r.domain, typeNamespace, name).String(), ""
	if check.Holds && len(check.From) == 0 {
		check.Note = "Pulp makes the namespace " + name + " for this request, and its creation hook gives " + r.subject.user.Username + " the permission"
	}
}

func (r *run) traceCopy(c *condition) []Check {
	var parts []Check
	for i, repository := range []*object{r.named[paramDest], r.named[paramSource]} {
		p := &c.others[i]
		part := r.observe(func() bool { return r.hasOn(p, repository) || r.hasGlobally(p) })
		part.Permission, part.Object = p.name, repository.ref
		if r.subject.superuser() {
			part.Note = noteSuperuser
		} else if !part.Holds {
			part.Note = "no role gives it, globally or on the object"
		}
		parts = append(parts, part)
	}
	return parts
}

const noteSuperuser = "as a superuser"

func (r *run) noteOn(c *condition, check *Check) string {
	switch {
	case check.Holds && r.namesNone(c):
		name := map[subjectKind]string{remoteParam: "remote", publicationParam: "publication", uploadParam: "upload", repositoryParam: "repository"}
		check.From = nil
		return "not needed: the request names no " + name[c.subject]
	case check.Holds && r.subject.superuser():
		return noteSuperuser
	case check.Holds && len(check.From) == 0 && c.subject == servedRepository:
		return "not needed: the distribution serves no repository"
	case check.Holds && len(check.From) == 0:
		return "a creation hook gives it on what this request makes"
	case check.Holds:
		return ""
	case c.levels == inDomain && !r.site.domainsOn():
		return "domains are off"
	case r.subject.user == nil:
		return "an anonymous caller has no roles"
	case !c.permission.exists && !strings.Contains(c.permission.name, ","):
		return "there is no such permission"
	}
	for _, a := range r.subject.Assignments() {
		here := a.Object == "" && (a.Domain == "" || a.Domain == r.domain) || r.object != nil && a.Object == r.object.ref
		if role := r.site.role(a.Role); here && role != nil && role.has(c.permission.name) && c.levels&levelOf(&a) == 0 {
			return a.Role + " gives it at the " + string(a.Level()) + " level, which this condition ignores"
		}
	}
	return "no role gives it"
}

func levelOf(a *rbac.Assignment) levels {
	return map[rbac.Level]levels{rbac.LevelGlobal: global, rbac.LevelDomain: inDomain, rbac.LevelObject: onObject}[a.Level()]
}

func (r *run) traceScoping() *Check {
	s := &r.endpoint.scoping
	if r.object == nil || !r.route.Detail || r.endpoint.Parent != "" || s.kind == everything || s.fault.set() {
		return nil
	}
	check := r.observe(func() bool { return r.sees(r.endpoint, r.object) })
	check.Object = r.object.ref
	if s.kind == byViewPermission {
		check.Permission = s.view.name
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
