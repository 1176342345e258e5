package remote

import (
	"cmp"
	"context"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/rbac"
)

// withoutTasks drops, on the server, the grant that each task gives its starter. That role may also be held globally.
const withoutTasks = "(NOT role=core.task_owner) OR content_object=" + noObject

// grant is an assignment as the API lists it. Object and Domain are hrefs. Its role's permissions
// are not asked for: Pulp would look each one up again for every row.
type grant struct {
	Href   string `json:"pulp_href"`
	Role   string `json:"role"`
	Object string `json:"content_object"`
	Domain string `json:"domain"`
	// Created is read only when asked for.
	Created string `json:"pulp_created"`
	// roleHref is set once a snapshot knows which custom role had the name.
	roleHref string
}

// grantQuery asks for some of a holder's grants.
type grantQuery struct {
	holder
	// object is an href or [noObject]. When it is empty, tasks says whether grants on tasks are wanted.
	object string
	tasks  bool
	// times asks when each was made.
	times bool
	// limit, unless zero, is how many to read.
	limit int
}

// grants returns the grants that give something, and reports whether those are all that match.
func (s *Server) grants(ctx context.Context, q grantQuery) (found []grant, complete bool, err error) {
	fields := "pulp_href,role,content_object,domain"
	if q.times {
		fields += ",pulp_created"
	}
	l := whole(q.path(), "", "fields", fields).first(q.limit)
	if q.object != "" {
		l.Filters.Set("content_object", q.object)
	} else if !q.tasks {
		l.Filters.Set("q", withoutTasks)
	}
	page, err := s.listGrants(ctx, l)
	if statusOf(err) == http.StatusBadRequest && l.Filters.Has("q") {
		// Old servers have no such filter.
		l.Filters.Del("q")
		page, err = s.listGrants(ctx, l)
	}
	if err != nil {
		return nil, false, err
	}
	found = page.Rows
	complete = len(page.Rows) >= page.Count
	switch {
	case q.object == noObject || !slices.ContainsFunc(found, grant.looksGlobal):
	case q.object == "":
		found, err = s.withoutOrphans(ctx, q.holder, found)
	default:
		// The object was deleted while the server wrote its reply.
		found = slices.DeleteFunc(found, grant.looksGlobal)
	}
	return found, complete, err
}

func (g grant) looksGlobal() bool { return g.Object == "" && g.Domain == "" }

// withoutOrphans drops the grants on objects that are gone. Deleting a group leaves those on it
// behind; they give nothing, but are listed just as global ones are. Only the filter tells them apart.
func (s *Server) withoutOrphans(ctx context.Context, h holder, grants []grant) ([]grant, error) {
	wide, err := rowsOf[backend.Identity](ctx, s.api, whole(h.path(), "", "fields", "pulp_href", "content_object", noObject))
	isWide := map[string]bool{}
	for _, each := range wide {
		isWide[each.Href] = true
	}
	return slices.DeleteFunc(grants, func(g grant) bool { return g.looksGlobal() && !isWide[g.Href] }), err
}

// assignment returns a grant as a state has it, unless its object or domain is not in the inventory.
func (v *inventory) assignment(h holder, g grant) (rbac.Assignment, bool) {
	a := rbac.Assignment{User: h.user, Group: h.group, Role: g.Role}
	if g.looksGlobal() {
		return a, true
	}
	target, found := v.lookup(cmp.Or(g.Object, g.Domain))
	if g.Object != "" {
		a.Object = target.ref().String()
	} else {
		a.Domain = target.Name
	}
	return a, found
}

// sortedAssignments also drops the duplicates that hooks can make.
func sortedAssignments(all []rbac.Assignment) []rbac.Assignment {
	slices.SortFunc(all, func(a, b rbac.Assignment) int {
		return cmp.Or(strings.Compare(a.User, b.User), strings.Compare(a.Group, b.Group),
			strings.Compare(a.Role, b.Role), strings.Compare(a.Domain, b.Domain), strings.Compare(a.Object, b.Object))
	})
	return slices.Compact(all)
}

// holder is a user or a group whose assignments can be read. One of the names is set.
type holder struct {
	user, group string
	id          int
}

func userHolder(u backend.User) holder { return holder{user: u.Username, id: u.ID} }

func groupHolder(name, href string) holder {
	id, _ := strconv.Atoi(idIn(&href)) // Pulp has no group 0, so a broken href ends in a 404.
	return holder{group: name, id: id}
}

func (h holder) groupPlace() place {
	return place{domain: rbac.DefaultDomain, typ: rbac.TypeGroups, id: strconv.Itoa(h.id)}
}

func (h holder) path() string {
	if h.group != "" {
		return "groups/" + strconv.Itoa(h.id) + "/roles"
	}
	return "users/" + strconv.Itoa(h.id) + "/roles"
}
