package plan

import (
	"context"
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/rbac"
)

// Overtaken returns what has changed between two readings of a server. An object that was created or deleted
// counts only through the roles on it. [Push.DiffersFrom] says whether the changes matter to a plan.
func Overtaken(planned, now *rbac.State) ([]Change, error) {
	changes, err := Changes(planned.WithoutTasks(), now.WithoutTasks())
	return slices.DeleteFunc(changes, func(c Change) bool { return c.Kind == KindObject && c.Op != Update }), err
}

// DiffersFrom compares this plan with the same push planned from a later reading of the server. It returns the
// difference as a clause for a message, or "" if approving one also covers the other.
func (p *Push) DiffersFrom(later *Push) string {
	if !reflect.DeepEqual(p.Diff.Changes, later.Diff.Changes) {
		return "the push would now make other changes"
	}
	for _, shift := range []Shift{Gained, Lost, MaybeGained, MaybeLost} {
		was, is := p.splitEffect(later, shift), later.splitEffect(p, shift)
		for kind := range is.onOwnObjects {
			if !was.kinds[kind] {
				return otherEffect
			}
		}
		if !maps.Equal(was.onSharedObjects, is.onSharedObjects) {
			return otherEffect
		}
	}
	return ""
}

const otherEffect = "who gains and loses by the push is no longer the same"

// splitQuestions holds the questions whose verdict a push changes, split by whether the other reading of the server has
// their objects too. A new object does not count as a difference if the plan already changed that action, for that
// user, on other objects of its type.
type splitQuestions struct {
	onSharedObjects map[rbac.Question]bool
	// onOwnObjects and kinds hold only the user, the action and the type. kinds is for all of the questions.
	onOwnObjects, kinds map[rbac.Question]bool
}

func (p *Push) splitEffect(other *Push, shift Shift) splitQuestions {
	own := map[string]bool{}
	forEachPair(p.Diff.To.State().Objects, other.Diff.To.State().Objects, (*rbac.Object).Ref, func(mine, theirs *rbac.Object) {
		if theirs == nil {
			own[mine.Ref().String()] = true
		}
	})
	forEachPair(p.Diff.To.State().Groups, other.Diff.To.State().Groups, groupName, func(mine, theirs *rbac.Group) {
		if theirs == nil {
			own[rbac.NewRef("", rbac.TypeGroups, mine.Name).String()] = true
		}
	})
	e := splitQuestions{map[rbac.Question]bool{}, map[rbac.Question]bool{}, map[rbac.Question]bool{}}
	for q := range p.Diff.Questions(shift) {
		kind := rbac.Question{User: q.User, Action: q.Action, Type: q.Type}
		e.kinds[kind] = true
		// Which examples a diff lists for a body, and whether it needs a new object for one, depends on what else exists.
		intoRepository := q.Object == "" && q.Params == rbac.Params{Repository: q.Params.Repository} && !strings.HasPrefix(q.Type, "distributions/")
		isExample := q.Future || q.Params != (rbac.Params{}) && !intoRepository
		if isExample || own[q.Object] || own[q.Shows] || own[q.Params.Repository] {
			e.onOwnObjects[kind] = true
		} else {
			e.onSharedObjects[q] = true
		}
	}
	return e
}

// isDeleted reports whether a record that was not found by its name is gone, and was not only renamed.
func (r *simulator) isDeleted(ctx context.Context, b backend.Backend, c Change, notFound *rbac.NotFoundError) bool {
	byID := func(model, id string) backend.Key { return backend.Key{Href: "prn:" + model + ":" + id} }
	var err error
	switch notFound.Kind {
	case rbac.KindUser:
		_, err = b.Users().Find(ctx, byID("auth.user", strconv.Itoa(r.numberOf(KindUser, notFound.Name))))
	case rbac.KindGroup:
		_, err = b.Groups().Find(ctx, byID("core.group", strconv.Itoa(r.numberOf(KindGroup, notFound.Name))))
	case rbac.KindRole:
		if role := r.serverRoles[notFound.Name]; role != nil && role.ID != "" {
			_, err = b.Roles().Find(ctx, byID("core.role", role.ID))
		}
	default:
		ref, _ := rbac.ParseRef(c.Object) // No object has the empty reference that an error leaves.
		object := r.serverObjects[ref]
		if model := r.catalog.ObjectModel(ref.Type); object != nil && model != nil {
			_, err = b.Objects().Find(ctx, byID(model.Name, object.PrimaryKey()).Href)
		}
	}
	return isNotFound(err)
}

// numberOf returns the id that a user or a group had when the push was planned. It is zero for any other record.
func (r *simulator) numberOf(kind Kind, name string) int {
	if user := r.serverUsers[name]; kind == KindUser && user != nil {
		return user.ID
	}
	if group := r.serverGroups[name]; kind == KindGroup && group != nil {
		return group.ID
	}
	return 0
}
