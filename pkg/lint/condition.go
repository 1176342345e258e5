package lint

import (
	"errors"
	"slices"
	"strings"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/expression"
	"pulp-rbac/pkg/internal/policyparts"
	"pulp-rbac/pkg/internal/sample"
	"pulp-rbac/pkg/rbac"
)

func (p policyPart) checkConditions(st rbac.Statement) {
	const broken = "%q is neither a string nor a list, so requests fail (500); leave the key out to have no condition"
	if st.Condition.Broken {
		p.report(badValue, "condition", broken, "condition")
	}
	if st.ConditionExpression.Broken {
		p.report(badValue, "condition_expression", broken, "condition_expression")
	}
	for _, text := range st.ConditionExpression.Items {
		p.checkExpression(text)
	}
	conditions := slices.DeleteFunc(policyparts.Conditions(st), func(c policyparts.Condition) bool { return !p.checkSpelling(c.Text) })
	if caller := p.samples.CallerOf(st); caller != nil {
		for _, action := range p.affected {
			p.checkFit(action, conditions, caller)
		}
	}
}

func (p policyPart) checkExpression(text string) {
	switch _, ignored, err := expression.Parse(text); {
	case errors.Is(err, expression.ErrLimit):
		p.report(unchecked, text, "an expression was not checked: %v", err)
	case err != nil:
		p.report(brokenExpression, text, "the expression %q makes requests fail (500): %v", text, err)
	case ignored != "":
		p.report(brokenExpression, text, `Pulp silently ignores the end of the expression, %q; join conditions with "and", "or" and "not", in small letters`, ignored)
	}
}

// checkSpelling reports what is wrong with a condition wherever it stands, and says whether it can be tried.
func (p policyPart) checkSpelling(text string) bool {
	c := p.samples.Describe(text)
	switch {
	case c.Foreign:
		p.reportUnchecked("condition", c.Name, p.conditionNames())
	case !c.Known:
		p.report(unknownCondition, c.Name, "there is no condition %q, so requests fail (500)%s", c.Name, p.suggest(c.Name, p.conditionNames(), ""))
	case c.BadArgument && c.TakesPermission:
		p.report(conditionArgument, text, "%s needs a permission, so requests fail (500); write %s:PERMISSION", c.Name, c.Name)
	case c.BadArgument:
		p.report(conditionArgument, text, "%s takes no permission, so requests fail (500); remove the colon and what follows", c.Name)
	case c.NeedsDomains && len(p.site.State().Domains) == 0:
		p.report(domainsOff, text, "%s is false for everyone, since domains are off", c.Name)
	}
	for _, permission := range c.Absent {
		p.reportAbsent(permission)
	}
	return c.Known && !c.BadArgument && len(c.Absent) == 0
}

func (p policyPart) reportAbsent(permission string) {
	known := p.permissions()
	switch {
	case !strings.Contains(permission, "."):
		p.report(unknownPermission, permission, "the permission %q has no dot, so requests fail (500)%s", permission, p.suggest(permission, known, "write PLUGIN.NAME"))
	case strings.Contains(strings.TrimSpace(permission), " "):
		p.report(unknownPermission, permission,
			`%q is read as one permission, which no role can give; "and", "or" and "not" belong in "condition_expression"`, permission)
	case !p.site.Recorded(permission):
		p.reportUnchecked("permission", permission, known)
	default:
		p.report(unknownPermission, permission, "there is no permission %q, so no role can give it%s", permission, p.suggest(permission, known, ""))
	}
}

// checkFit tries the conditions on one action. A condition is at fault when it fails whichever
// type of object the request names, since a permission can fit only one of them.
func (p policyPart) checkFit(action *catalog.Action, conditions []policyparts.Condition, caller *evaluator.Subject) {
	failures := make([]evaluator.Trial, len(conditions))
	for _, requests := range p.samples.Requests(p.name, action) {
		trials := make([][]evaluator.Trial, len(requests))
		for i, request := range requests {
			trials[i] = tryInTurn(request, conditions, caller)
		}
		for i := range conditions {
			if !slices.ContainsFunc(trials, func(t []evaluator.Trial) bool { return t[i].Cause == evaluator.Sound }) {
				failures[i] = trials[0][i]
			}
		}
	}
	for i, failure := range failures {
		p.reportFailure(action.Name, conditions[i].Text, failure)
	}
}

// tryInTurn tries the conditions in order. After a required one is false, the caller is given the permission that it
// lacked, so that the next one is reached.
func tryInTurn(request *evaluator.Request, conditions []policyparts.Condition, caller *evaluator.Subject) []evaluator.Trial {
	trials := make([]evaluator.Trial, len(conditions))
	for i, c := range conditions {
		trial := request.Try(caller, c.Text)
		lacksPermission := trial.Cause == evaluator.Sound && !trial.Holds && len(trial.Missing) > 0
		if c.Required && lacksPermission {
			caller = sample.Granting(caller, trial.Missing[len(trial.Missing)-1])
		}
		trials[i] = trial
	}
	return trials
}

func (p policyPart) reportFailure(action, text string, failure evaluator.Trial) {
	name, permission, _ := strings.Cut(text, ":")
	switch failure.Cause {
	case evaluator.Sound:
	case evaluator.NoObject:
		p.reportOn(action, noObject, name, "%s looks at the request's object, and there is none on %s, so a request that gets that far fails (%d); "+
			"use a condition such as has_model_or_domain_perms there", name, actionsPlaceholder, failure.Status)
	case evaluator.WrongType:
		p.reportOn(action, wrongPermissionType, permission, "%q is checked on an object of another type, so %s can fail (%d); "+
			"name a permission of the object that %s looks at", permission, actionsPlaceholder, failure.Status, name)
	case evaluator.Misplaced:
		// The evaluator's reason names the action and our sample, which would keep equal faults apart.
		p.reportOn(action, misplacedCondition, name, "%s needs something in the URL or the body that it cannot get on %s, "+
			"so a request that gets that far fails (%d); leave it out there", name, actionsPlaceholder, failure.Status)
	}
}
