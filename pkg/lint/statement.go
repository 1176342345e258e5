package lint

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unique"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

func (r *policyCheck) checkStatement(number int, st rbac.Statement) {
	p := policyPart{policyCheck: r, where: r.name + ", statement " + strconv.Itoa(number), source: unique.Make(fmt.Sprint(st))}
	p.checkRequired("principal", st.Principal, `say whom it is for, as in "principal": "authenticated"`)
	p.checkRequired("action", st.Action, `say what it is for, as in "action": ["list"]`)
	p.checkActions(st.Action.Items)

	p.affected = covered(st, r.actions)
	p.checkKeys(st)
	switch {
	case !st.HasEffect:
		p.report(missingKey, "effect", `it has no "effect", so a request that it matches fails (500); add "effect": "allow" or "deny"`)
	case st.Effect != "allow" && st.Effect != "deny":
		p.report(unknownEffect, st.Effect, `the effect %q denies, as anything but "allow" does%s`,
			st.Effect, suggest(st.Effect, []string{"allow", "deny"}, `write "allow" or "deny"`))
	}
	for _, word := range st.Principal.Items {
		p.checkPrincipal(word)
	}
	p.checkConditions(st)
}

func covered(st rbac.Statement, actions []*catalog.Action) []*catalog.Action {
	return slices.DeleteFunc(slices.Clone(actions), func(a *catalog.Action) bool { return !evaluator.Covers(st.Action.Items, a) })
}

func (p policyPart) checkRequired(key string, words rbac.Words, hint string) {
	switch {
	case !words.Present:
		p.report(missingKey, key, "it has no %q, so every request to the endpoint fails (500), a superuser's too; %s", key, hint)
	case words.Broken:
		p.report(badValue, key, "%q is neither a string nor a list, so requests fail (500); %s", key, hint)
	case len(words.Items) == 0:
		p.report(badValue, key, "%q is empty, so the statement never matches; %s", key, hint)
	}
}

// checkKeys reports unknown keys. A misspelt key is an error, since Pulp drops what it says; a remark such as "comment"
// is only a warning.
func (p policyPart) checkKeys(st rbac.Statement) {
	meant := []string{"condition", "condition_expression"}
	for key, present := range map[string]bool{"principal": st.Principal.Present, "action": st.Action.Present, "effect": st.HasEffect} {
		if !present {
			meant = append(meant, key)
		}
	}
	for _, key := range st.UnknownKeys {
		if hint := suggest(key, meant, ""); hint != "" {
			p.report(misspeltKey, key, "Pulp ignores the key %q, and all that it says%s", key, hint)
		} else {
			p.report(ignoredKey, key, "Pulp ignores the key %q", key)
		}
	}
}

func (p policyPart) checkPrincipal(word string) {
	switch named := evaluator.DescribePrincipal(word); {
	case named == evaluator.Principal{}:
		known := []string{"authenticated", "anonymous", "admin", "staff"}
		for _, group := range p.site.GroupNames() {
			known = append(known, "group:"+group)
		}
		p.report(unknownPrincipal, word, "the principal %q matches nobody%s", word,
			suggest(word, known, `write *, authenticated, anonymous, admin, staff, group:NAME or id:NUMBER`))
	case named.Group != nil && !p.hasGroup(*named.Group):
		p.report(unknownGroup, word, "there is no group %q, so the principal matches nobody%s", *named.Group,
			suggest(*named.Group, p.site.GroupNames(), "create the group first"))
	case named.ID != 0 && !p.hasUserWithID(named.ID):
		p.report(unknownUser, word, "no user has the id %d, so the principal matches nobody", named.ID)
	}
}

func (l *linter) hasGroup(name string) bool {
	return slices.ContainsFunc(l.site.State().Groups, func(g rbac.Group) bool { return g.Name == name })
}

func (l *linter) hasUserWithID(id int) bool {
	admin, err := l.site.Subject(rbac.Admin)
	return err == nil && admin.User().ID == id || slices.ContainsFunc(l.site.State().Users, func(u rbac.User) bool { return u.ID == id })
}

func (p policyPart) checkActions(words []string) {
	if p.endpoint == nil {
		return
	}
	known := p.words
	matches := slices.ContainsFunc(words, func(word string) bool { return slices.Contains(known, word) })
	for _, word := range words {
		switch {
		case slices.Contains(known, word):
		case !p.recorded() && !strings.HasPrefix(word, "<"):
			p.reportUnchecked("action", word, known)
		case matches && p.isActionElsewhere(word) && p.endpoint.Action(word) == nil:
			p.report(spareAction, word, "the endpoint has no action %q, though others do", word)
		default:
			p.report(unknownAction, word, "the endpoint has no action %q, so that never matches%s", word,
				suggest(word, known, "its actions are "+vocabulary.List(wordsFor(p.endpoint))))
		}
	}
}

// wordsFor returns a word for each of an endpoint's actions. Those of a view with no actions of its own go by their methods.
func wordsFor(e *catalog.Endpoint) []string {
	words := e.ActionNames()
	for i, action := range e.Actions {
		if action.PolicyName != "" {
			words[i] = "<method:" + strings.ToLower(action.Method) + ">"
		}
	}
	return words
}

// actionWords returns the values of "action" that can match a request. An OPTIONS request is the action "metadata". The
// shipped policy's own words count too, because other views, such as the container registry, ask under those names.
func (r *policyCheck) actionWords() []string {
	words := []string{"*", "<safe_methods>", "metadata"}
	for _, method := range []string{"get", "head", "options", "post", "put", "patch", "delete"} {
		words = append(words, "<method:"+method+">")
	}
	for _, action := range r.actions {
		words = append(words, action.Word())
	}
	if shipped := r.site.Catalog().Policy(r.name); shipped != nil {
		statements, _ := rbac.ParseStatements(shipped.Statements) // Unreadable ones name nothing.
		for _, st := range statements {
			words = append(words, st.Action.Items...)
		}
	}
	return words
}

func (r *policyCheck) isActionElsewhere(word string) bool {
	c := r.site.Catalog()
	return slices.ContainsFunc(c.PolicyNames(), func(name string) bool {
		e := c.Endpoint(name)
		return e != nil && e.Action(word) != nil
	})
}
