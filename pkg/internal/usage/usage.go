// Package usage finds which permissions a site's policies ever look for, and at which level, by trying each policy on
// sample objects. That tells what each assignment is good for.
package usage

import (
	"slices"
	"strings"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/plugins"
	"pulp-rbac/pkg/internal/policyparts"
	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/internal/sample"
	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/rbac"
)

// Scope is an assignment's level and, on an object, the object's type.
type Scope struct {
	Level rbac.Level
	Type  string
}

// ScopeOf returns where an assignment is made.
func ScopeOf(a *rbac.Assignment) Scope { return Scope{a.Level(), refs.Type(a.Object)} }

// Lookups are the permissions that some requests look for, each with its scope.
type Lookups map[lookup]bool

type lookup struct {
	permission string
	scope      Scope
}

// Add notes that the permissions are looked for.
func (l Lookups) Add(needs []evaluator.Need) {
	for _, need := range needs {
		l[lookup{need.Permission, ScopeOf(&rbac.Assignment{Object: need.Object, Domain: need.Domain})}] = true
	}
}

// Has reports whether the permission is looked for at that scope.
func (l Lookups) Has(permission string, at Scope) bool { return l[lookup{permission, at}] }

// Usage is what one site's policies look for.
type Usage struct {
	// Site is the site with Pulp's default settings, and Samples has its policies.
	Site    *evaluator.Site
	Samples *sample.Site
	// Policies names every policy in force, those in Pulp's code included.
	Policies []string
	// Lookups are those of all the sample requests.
	Lookups Lookups
	// Effects has an entry for each role and scope of the site's assignments.
	Effects map[RoleScope]*Effect
	// anywhere are permissions, and whole plugins, that code which we cannot run may look for.
	anywhere map[string]bool
}

// Of reads a site's policies and assignments.
func Of(site *evaluator.Site) (*Usage, error) {
	site, err := WithDefaultSettings(site, site.State().Authorization.Policies)
	if err != nil {
		return nil, err
	}
	samples, err := sample.NewSite(site)
	if err != nil {
		return nil, err
	}
	u := &Usage{Site: site, Samples: samples, Policies: policyNames(site), Lookups: Lookups{}, anywhere: map[string]bool{}}
	for _, name := range u.Policies {
		statements, actions := u.Statements(name), site.GovernedActions(name)
		for _, st := range statements {
			u.addUntried(name, st, actions)
		}
		for _, action := range actions {
			conditions, scoping := u.NeedsOf(name, action, statements)
			u.Lookups.Add(conditions)
			u.Lookups.Add(scoping)
		}
	}
	u.addEffects()
	return u, nil
}

func policyNames(site *evaluator.Site) []string {
	c := site.Catalog()
	names := c.PolicyNames()
	for _, name := range c.EndpointNames() {
		if c.Endpoint(name).Policy == catalog.BuiltIn {
			names = append(names, name)
		}
	}
	for _, policy := range site.State().Policies {
		names = append(names, policy.ViewsetName)
	}
	return set.Sorted(names)
}

// Statements returns those of a policy, or none if they cannot be read.
func (u *Usage) Statements(name string) []rbac.Statement {
	policy, _ := u.Site.Catalog().PolicyIn(u.Site.State(), name)
	statements, _ := rbac.ParseStatements(policy.Statements)
	return statements
}

// NeedsOf returns what an action's conditions can look for, and what scoping and the view itself can.
func (u *Usage) NeedsOf(endpoint string, action *catalog.Action, statements []rbac.Statement) (conditions, scoping []evaluator.Need) {
	var written []policyparts.Condition
	for _, st := range statements {
		if evaluator.Covers(st.Action.Items, action) {
			written = append(written, policyparts.Conditions(st)...)
		}
	}
	// A condition that Pulp cannot run looks for nothing, and no role holds a permission that does not exist.
	written = slices.DeleteFunc(written, func(each policyparts.Condition) bool {
		c := u.Samples.Describe(each.Text)
		return !c.Known || len(c.Absent) > 0 && len(c.Permissions) == 0
	})
	caller := u.Samples.NoRoles
	for _, request := range slices.Concat(u.Samples.Requests(endpoint, action)...) {
		_, seen := request.Watch(caller)
		scoping = slices.Concat(scoping, request.ToSee(caller), seen.Missing)
		for _, each := range written {
			conditions = append(conditions, needsOfCondition(request, caller, each.Text)...)
		}
	}
	return conditions, scoping
}

// needsOfCondition gives the caller what they lack and tries again, since a condition that needs two permissions looks
// for the second only once it has the first.
func needsOfCondition(request *evaluator.Request, caller *evaluator.Subject, condition string) (needs []evaluator.Need) {
	for {
		trial := request.Try(caller, condition)
		needs = append(needs, trial.Missing...)
		if trial.Holds || len(trial.Missing) == 0 {
			return needs
		}
		caller = sample.Granting(caller, trial.Missing[len(trial.Missing)-1])
	}
}

// addUntried marks as used the permissions that sample requests would not reveal: those of conditions and actions that
// we cannot run, and those that depend on a request's body.
func (u *Usage) addUntried(endpoint string, st rbac.Statement, actions []*catalog.Action) {
	e := u.Site.Catalog().Endpoint(endpoint)
	untried := e == nil || u.mayHaveOtherActions(e) && namesOtherAction(st, actions)
	for _, each := range policyparts.Conditions(st) {
		c := u.Samples.Describe(each.Text)
		_, argument, _ := strings.Cut(each.Text, ":")
		if c.Foreign {
			u.anywhere[argument] = true
			if e != nil {
				u.anywhere[e.Plugin] = true
			}
		}
		for _, permission := range c.Permissions {
			derivedFromArgument := c.TakesPermission && argument != "" && !strings.Contains(argument, permission)
			if untried || derivedFromArgument {
				u.anywhere[permission] = true
			}
		}
	}
}

// mayHaveOtherActions reports whether a registry, or a version that is not recorded, may ask the endpoint's policy too.
func (u *Usage) mayHaveOtherActions(e *catalog.Endpoint) bool {
	return plugins.Named(e.Plugin).Registry != nil || !u.Site.Recorded(e.Plugin)
}

func namesOtherAction(st rbac.Statement, actions []*catalog.Action) bool {
	return slices.ContainsFunc(st.Action.Items, func(word string) bool {
		return !slices.ContainsFunc(actions, func(a *catalog.Action) bool { return evaluator.Covers([]string{word}, a) })
	})
}
