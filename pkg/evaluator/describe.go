package evaluator

import (
	"slices"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/internal/decision"
	"pulp-rbac/pkg/internal/plugins"
	"pulp-rbac/pkg/rbac"
)

// Principal says whom one word of a statement's principal names. The zero value names nobody.
type Principal struct {
	// Ordinary says that it can name a user who is no superuser.
	Ordinary, Superusers, Anonymous bool
	// Group and ID are set when it names one group or one user, which need not exist.
	Group *string
	ID    int
}

// DescribePrincipal reads one word of a statement's principal.
func DescribePrincipal(word string) Principal {
	st := statement{Statement: rbac.Statement{Principal: rbac.Words{Items: []string{word}}}}
	st.readPrincipals()
	p := Principal{
		Ordinary:   st.anyone || st.signedIn || st.staff || len(st.groups)+len(st.ids) > 0,
		Superusers: st.superusers,
		Anonymous:  st.anyone || st.anonymous,
	}
	if len(st.groups) > 0 {
		p.Group = &st.groups[0]
	} else if len(st.ids) > 0 {
		p.ID = st.ids[0]
	}
	return p
}

// Covers reports whether any of a statement's action words names the action.
func Covers(words []string, action *catalog.Action) bool {
	st := statement{Statement: rbac.Statement{Action: rbac.Words{Items: words}}}
	return st.covers(action)
}

// Condition describes one use of a condition, whatever the request.
type Condition struct {
	Name string
	// Known says that the site has the condition; Foreign, that it may come from a plugin or a version that we do not know.
	Known, Foreign bool
	// TakesPermission says what belongs after the colon, and BadArgument that the text does otherwise.
	TakesPermission, BadArgument bool
	// Permissions are those that it may look for, and Absent those named in the text that the site lacks.
	Permissions, Absent []string
	// NeedsDomains says that it is false for everyone while domains are off.
	NeedsDomains bool
}

// DescribeCondition reads a condition, such as "has_model_perms:rpm.add_rpmremote".
func (s *Site) DescribeCondition(text string) Condition {
	c := s.compileCondition(text, &statement{})
	d := Condition{Name: c.Name, Known: slices.Contains(s.ConditionNames(), c.Name), Foreign: c.foreign != nil}
	if !d.Known {
		return d
	}
	d.TakesPermission = c.Levels != 0
	d.BadArgument = c.fault.Ends()
	d.NeedsDomains = c.Levels == decision.InDomain
	for _, p := range append([]permission{c.Permission}, c.Others...) {
		if p.Exists {
			d.Permissions = append(d.Permissions, p.Name)
		}
	}
	named := []permission{c.Permission}
	if c.Subject == plugins.RemoteParam {
		named = c.Others
	}
	hasDerived := c.DerivedSuffices && c.Others[0].Exists && c.Permission.Dotted
	for _, p := range named {
		if d.TakesPermission && !d.BadArgument && !p.Exists && !hasDerived {
			d.Absent = append(d.Absent, p.Name)
		}
	}
	return d
}

// ConditionNames returns the conditions that the site is known to have.
func (s *Site) ConditionNames() []string {
	var names []string
	for _, def := range s.conditions {
		names = append(names, def.Name)
	}
	return names
}

// Cause is why a condition ends a request instead of being true or false.
type Cause uint8

// The causes. Sound is none.
const (
	Sound Cause = iota
	// NoObject is a check on the request's own object, where the request has none.
	NoObject
	// WrongType is a permission checked on another type of object.
	WrongType
	// Misplaced is a condition that needs anything else that the request lacks.
	Misplaced
)

// Trial is how one condition comes out by itself.
type Trial struct {
	Holds bool
	// Missing are the permissions that it looked for in vain, in order.
	Missing []Need
	// Status and Reason go with a Cause other than Sound.
	Cause  Cause
	Status int
	Reason string
}

// Try runs one condition, which need not be in the policy, as if the subject could see the request's object.
func (q *Request) Try(subject *Subject, text string) Trial {
	c := q.site.compileCondition(text, &statement{name: "the statement"})
	var seen Lookups
	r := &run{Request: *q, subject: subject, unscoped: true, watch: seen.add}
	got := r.check(c)
	trial := Trial{Holds: got.Holds, Missing: seen.Missing}
	// To refuse an upload that names no repository is what that condition is for.
	lacksRepository := c.Subject == plugins.RequiredRepository && r.named[plugins.Repository] == nil
	byDesign := lacksRepository && slices.Contains(Params(r.endpoint.Endpoint, r.route.Action), "repository")
	if got.Stop.Verdict != rbac.Deny || byDesign {
		return trial
	}
	trial.Cause = Misplaced
	trial.Status = got.Stop.Status
	trial.Reason = got.Stop.Reason()

	// Try again with permissions that do not exist, and so have no type. If that ends the failure, their type was the cause.
	c.Permission.Exists = false
	for i := range c.Others {
		c.Others[i].Exists = false
	}
	r = &run{Request: *q, subject: subject, unscoped: true}
	if again := r.check(c); !again.Stop.Ends() {
		trial.Cause = WrongType
	} else if !q.route.Detail && (c.Subject == plugins.OwnObject || c.Subject == plugins.OwnRepository) {
		trial.Cause = NoObject
	}
	return trial
}

// DecideSeen decides the request as if the subject could see its object.
func (q *Request) DecideSeen(subject *Subject) Decision {
	return decisionOf((&run{Request: *q, subject: subject, unscoped: true}).decide())
}

// ToSee returns the permissions that scoping looks for in vain before it hides the request's object.
func (q *Request) ToSee(subject *Subject) []Need {
	var seen Lookups
	if q.object != nil && q.route.Detail {
		r := &run{Request: *q, subject: subject, watch: seen.add}
		r.Load()
	}
	return seen.Missing
}

// Has reports whether a role gives the subject the permission at exactly that level.
func (s *Subject) Has(need Need) bool { return s.find(&need) != nil }

// GovernedActions returns the actions that an endpoint's own policy decides, or nil when we do not know the endpoint.
func (s *Site) GovernedActions(typ string) []*catalog.Action {
	var actions []*catalog.Action
	if e := s.endpoint(typ); e != nil {
		for _, r := range e.routes {
			if !r.internal && !r.governedElsewhere {
				actions = append(actions, r.Action)
			}
		}
	}
	return actions
}

// HookFunctions maps each creation hook to the parameter, besides "roles", that names who gets them.
func HookFunctions() map[string]string {
	return map[string]string{hookForCreator: "", "add_roles_for_users": "users", "add_roles_for_groups": "groups"}
}

// Scoping describes a policy's queryset_scoping.
type Scoping struct {
	// Functions maps each that the endpoint has to the parameters that it takes.
	Functions map[string][]string
	// Fault is Deny when requests that run it fail, Unknown when we cannot tell, and otherwise empty.
	Fault  rbac.Verdict
	Reason string
}

// DescribeScoping describes the scoping in force on an endpoint.
func (s *Site) DescribeScoping(typ string) Scoping {
	e := s.endpoint(typ)
	if e == nil || e.Endpoint == nil {
		return Scoping{}
	}
	d := Scoping{Functions: map[string][]string{}, Fault: e.scoping.fault.Verdict, Reason: e.scoping.fault.Reason()}
	for name, class := range e.Scoping {
		if function, known := s.scopingOf(e.Plugin, class); known {
			d.Functions[name] = function.parameters()
		}
	}
	return d
}

// Recorded reports whether the site runs the recorded version of a plugin, or of the plugin
// of a permission. A plugin that neither has counts as recorded.
func (s *Site) Recorded(name string) bool {
	return !s.catalog.Differs(catalog.PluginOf(name))
}
