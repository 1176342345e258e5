package rules

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"pulp-rbac/pkg/rbac"
)

// This file decides which guard a distribution is behind, where it has one already or several of the file's protect it.

// claim is a guard of the file that protects one distribution.
type claim struct {
	*guard
	// ref is the guard in the distribution's domain, and at is the place that names the distribution.
	ref string
	at  place
}

// takesFrom reports whether "replaces" has a guard, as NAME or as DOMAIN@NAME. A guard's name is unique in its domain, whatever its type.
func (g *guard) takesFrom(ref string) bool {
	other, err := rbac.ParseRef(ref)
	return err == nil && slices.ContainsFunc(g.replaces, func(w word) bool { return isGuard(w, other) })
}

func isGuard(w word, guard rbac.Ref) bool {
	return w.text == guard.Name || w.text == cmp.Or(guard.Domain, rbac.DefaultDomain)+"@"+guard.Name
}

// chooseGuard starts from the distribution's own guard, or else from the first that claims it, and follows "replaces" to its end.
// So the next apply finds no further step. Guards that would take it from each other for ever leave it where it started.
func chooseGuard(own string, claims []claim) (chosen string, endless bool) {
	start := cmp.Or(own, claims[0].ref)
	chosen = start
	for range len(claims) + 1 {
		next := slices.IndexFunc(claims, func(c claim) bool { return c.ref != chosen && c.takesFrom(chosen) })
		if next < 0 {
			return chosen, false
		}
		chosen = claims[next].ref
	}
	return start, true
}

// settle puts a distribution behind its guard, and warns for each other guard that claims it.
func (e *expansion) settle(o *rbac.Object, claims []claim) {
	var endless bool
	o.ContentGuard, endless = chooseGuard(o.ContentGuard, claims)
	keeper, _ := rbac.ParseRef(o.ContentGuard) // A state's references are sound.
	isClaimed := slices.ContainsFunc(claims, func(c claim) bool { return c.ref == o.ContentGuard })
	isKept := false
	for _, c := range claims {
		if c.ref == o.ContentGuard {
			continue
		}
		givesWay := isClaimed && slices.ContainsFunc(claims, func(other claim) bool { return other.takesFrom(c.ref) })
		advice := fmt.Sprintf(`to move it, add "replaces: [%s]" to that guard`, keeper.Name)
		switch {
		case endless:
			advice = `the guards that protect it replace each other, so narrow their "protects"`
		case givesWay && !c.at.IsExact():
			continue
		case givesWay:
			advice = `another guard of the file replaces that one, so take the name out of "protects"`
		}
		own, _ := rbac.ParseRef(c.ref)
		e.warnf(c.at.word, "%s stays behind another guard, %s, and is not put behind %q; %s", o.Ref(), o.ContentGuard, own.Name, advice)
		isKept = isKept || c.at.IsExact()
	}
	if isKept {
		e.KeptByOtherGuards = append(e.KeptByOtherGuards, o.Ref().String())
	}
}

// checkReplaced only warns of a guard that does not exist, since it may have been deleted once it was replaced.
func (e *expansion) checkReplaced(g *guard) error {
	if len(g.replaces) == 0 {
		return nil
	}
	var guards []rbac.Ref
	var names []string
	for i := range e.State.Objects {
		if o := &e.State.Objects[i]; (rbac.Link{Kind: "contentguards"}).Fits(o.Type) {
			guards = append(guards, o.Ref())
			names = append(names, o.Name)
		}
	}
	for _, w := range g.replaces {
		if w.text == g.name.text || strings.HasSuffix(g.name.text, "@"+w.text) {
			return w.faultf("a guard cannot replace itself; name the guard that has the distributions now")
		}
		if !slices.ContainsFunc(guards, func(ref rbac.Ref) bool { return isGuard(w, ref) }) {
			e.warnf(w, "%v", rbac.NotFound("content guard", w.text, names))
		}
	}
	return nil
}
