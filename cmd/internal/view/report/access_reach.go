package report

import (
	"slices"

	"pulp-rbac/cmd/internal/view/fold"
	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// answer is how a holder's requests go, where that is not as for anyone signed in.
type answer int

const (
	allowed answer = iota
	refused
	untold
	answerCount
)

func (a answer) mood() fold.Mood { return [...]fold.Mood{fold.Has, fold.Refused, fold.Perhaps}[a] }

// reach is the holders who get one answer to some requests, by the same routes.
type reach struct {
	holders []*holder
	// more says that an extract leaves out some who are refused, or of whom it cannot be told.
	more    bool
	answer  answer
	actions []fold.Action
}

// ask returns all that anyone signed in and anyone at all may do to a place, and how the others differ from them.
func (a *access) ask(place fold.Place, p *placeRequests) (all []reach) {
	common := decisionsOf(p.requests, a.signedIn)
	public := decisionsOf(p.requests, a.anyone)
	add := func(holders []*holder, decisions, usual []evaluator.Decision, used [][]rbac.Assignment) {
		for each, actions := range differences(p.actions, decisions, usual, used) {
			if len(actions) == 0 || answer(each) != allowed && holders[0].isInactive() {
				continue
			}
			if r := a.kept(place, reach{holders: holders, answer: answer(each), actions: actions}); r.more || len(r.holders) > 0 {
				all = append(all, r)
			}
		}
	}
	for _, o := range a.callers.Ask(p.requests) {
		first := a.holders[o.Callers[0]]
		if first == nil || first == a.anyone || slices.Equal(o.Decisions, common) && !first.isInactive() {
			continue
		}
		holders := make([]*holder, len(o.Callers))
		for i, caller := range o.Callers {
			holders[i] = a.holders[caller]
		}
		if first.isInactive() {
			add(holders, o.Decisions, public, o.Used)
		} else {
			add(holders, o.Decisions, common, o.Used)
		}
	}
	nothing := slices.Repeat([]evaluator.Decision{{Verdict: rbac.Deny}}, len(p.requests))
	noRoles := make([][]rbac.Assignment, len(p.requests))
	add([]*holder{a.signedIn}, common, nothing, noRoles)
	add([]*holder{a.anyone}, public, nothing, noRoles)
	return all
}

func decisionsOf(requests []*evaluator.Request, h *holder) []evaluator.Decision {
	decisions := make([]evaluator.Decision, len(requests))
	for i, request := range requests {
		decisions[i] = request.Decide(h.subject)
	}
	return decisions
}

// differences sorts the actions whose verdicts are not the usual ones by their answers.
func differences(actions []fold.Action, decisions, usual []evaluator.Decision, used [][]rbac.Assignment) (byAnswer [answerCount][]fold.Action) {
	for i, action := range actions {
		switch verdict := decisions[i].Verdict; {
		case verdict == usual[i].Verdict:
		case verdict == rbac.Allow:
			for _, each := range used[i] {
				action.Through = append(action.Through, audit.RouteOf(each))
			}
			if len(used[i]) == 0 {
				action.Through = []audit.Route{words.NoRole}
			}
			byAnswer[allowed] = append(byAnswer[allowed], action)
		case verdict == rbac.Unknown:
			byAnswer[untold] = append(byAnswer[untold], action)
		case usual[i].Allowed() && !isAllowedOtherwise(action, actions, decisions):
			byAnswer[refused] = append(byAnswer[refused], action)
		}
	}
	return byAnswer
}

// isAllowedOtherwise reports whether another request with the same verb is allowed, as one to edit may be by PUT or by PATCH.
func isAllowedOtherwise(action fold.Action, all []fold.Action, decisions []evaluator.Decision) bool {
	for i := range all {
		if decisions[i].Allowed() && slices.Equal(fold.PlainVerbs(all[i:i+1]), fold.PlainVerbs([]fold.Action{action})) {
			return true
		}
	}
	return false
}

// kept leaves out the holders whom an extract must not name.
func (a *access) kept(place fold.Place, r reach) reach {
	if a.extract == nil {
		return r
	}
	all := r.holders
	r.holders = nil
	for _, h := range all {
		switch {
		case !a.has(h, place):
		case r.answer == allowed || a.isAbout(h):
			r.holders = append(r.holders, h)
		default:
			r.more = true
		}
	}
	return r
}
