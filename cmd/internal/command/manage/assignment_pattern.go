package manage

import (
	"context"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strings"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/cli/writes"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

const (
	objectFilter = "content_object"
	// noObject is that filter's word for the global and domain levels.
	noObject = "null"
)

// assignmentChange adds or removes one holder's assignments.
type assignmentChange struct {
	app         *frame.App
	backend     backend.Backend
	assignments backend.Assignments
	adds        bool
}

func (c assignmentChange) run(ctx context.Context, grant backend.Grant) (frame.Result, error) {
	one := func(ref string) (frame.Result, error) {
		grant.Object = ref
		if c.adds {
			return frame.Shown(c.assignments.Add(ctx, grant))
		}
		return frame.Result{}, c.assignments.Remove(ctx, grant)
	}
	return writes.ByPattern(ctx, c.app, c.backend, grant.Object, writes.Work{One: one, Many: func(matches writes.Matches) (frame.Result, error) {
		if grant.Domain != "" {
			return frame.Result{}, rbac.Invalidf("an assignment is on an object or in a domain, not both; for objects in a domain, write DOMAIN@TYPE:NAME")
		}
		fits, held, err := c.fitsAndHeld(ctx, grant.Role, matches)
		if err != nil {
			return frame.Result{}, err
		}
		if fitting := slices.Collect(maps.Keys(fits)); !matches.ByPattern && len(fitting) == 1 {
			c.app.Note(fmt.Sprintf("%q names %s, and the role fits only %s.", matches.Text, vocabulary.Count(len(matches.Objects), "object"), render.Safe(fitting[0])))
			return one(fitting[0])
		}
		return c.onEach(ctx, grant.Role, matches, fits, held)
	}})
}

// fitsAndHeld returns, by reference, the matches that the role fits and those on which the holder has it.
func (c assignmentChange) fitsAndHeld(ctx context.Context, roleName string, matches writes.Matches) (fits, held map[string]bool, err error) {
	info, err := c.backend.Info(ctx)
	if err != nil {
		return nil, nil, err
	}
	role, err := c.backend.Roles().Find(ctx, frame.ByName(roleName))
	if err != nil {
		return nil, nil, err
	}
	rows, err := c.assignments.List(ctx, backend.Query{Filters: url.Values{"role": {roleName}}})
	if err != nil {
		return nil, nil, err
	}
	fits, held = map[string]bool{}, map[string]bool{}
	on := objectsOf(matches)
	for _, row := range rows.Rows {
		if ref := on.of(row); ref != "" {
			held[ref] = true
		}
	}
	var types []string
	for _, o := range matches.Objects {
		types = append(types, o.Type)
		// A role that was edited since it was assigned may be held where it no longer fits.
		if held[o.Reference] || fitsType(info.Catalog, role.Permissions, o.Type) {
			fits[o.Reference] = true
		}
	}
	if len(fits) == 0 {
		return nil, nil, rbac.Invalidf("the role %q has no permission for what %q matches, which is of the type %s",
			roleName, matches.Text, strings.Join(slices.Compact(slices.Sorted(slices.Values(types))), " or "))
	}
	return fits, held, nil
}

// fitsType reports whether one of the permissions applies to objects of a type.
// For a plugin that we do not know, any of that plugin's permissions may, and the server decides.
func fitsType(c *catalog.Catalog, permissions []string, typ string) bool {
	model := c.ObjectModel(typ)
	return slices.ContainsFunc(permissions, func(permission string) bool {
		if model != nil {
			return slices.Contains(model.Permissions, permission)
		}
		plugin, _, _ := strings.Cut(permission, ".")
		return slices.Contains(strings.Split(typ, "/"), plugin)
	})
}

func (c assignmentChange) onEach(ctx context.Context, role string, matches writes.Matches, fits, held map[string]bool) (res frame.Result, err error) {
	made := []backend.Assignment{}
	res.Notes, err = matches.Write(ctx, c.app, c.backend, func(o backend.Object) (writes.Step, error) {
		grant := backend.Grant{Role: role, Object: o.Href}
		switch {
		case !fits[o.Reference]:
			return writes.Step{Skip: "the role is not for this type"}, nil
		case c.adds && held[o.Reference]:
			return writes.Step{Skip: "already assigned"}, nil
		case c.adds:
			return writes.Step{Write: func() error {
				assignment, err := c.assignments.Add(ctx, grant)
				if err == nil {
					made = append(made, assignment)
				}
				return err
			}}, nil
		case held[o.Reference]:
			return writes.Step{Write: func() error { return c.assignments.Remove(ctx, grant) }}, nil
		default:
			return writes.Step{Skip: "not assigned"}, nil
		}
	})
	if c.adds {
		res.Data, res.List = made, true
		res.Table = func(*render.Stream) error { return nil } // The list of matches has said it all.
	}
	return res, err
}

// objectsByAddress gives the reference of each match. Hrefs of one object may differ in their domain.
type objectsByAddress map[rbac.Address]string

func objectsOf(matches writes.Matches) objectsByAddress {
	all := objectsByAddress{}
	for _, o := range matches.Objects {
		if address, err := rbac.ParseAddress(o.Href); err == nil {
			all[address] = o.Reference
		}
	}
	return all
}

// of returns the reference of the match that an assignment is on, or "".
func (all objectsByAddress) of(row backend.Assignment) string {
	if row.Object == nil {
		return ""
	}
	address, _ := rbac.ParseAddress(*row.Object)
	return all[address]
}

// matchingAssignments lists assignments, with a filter on the object that may be a short reference or a pattern.
type matchingAssignments struct {
	app     *frame.App
	backend backend.Backend
	all     backend.Assignments
}

func (l matchingAssignments) List(ctx context.Context, query backend.Query) (page backend.Page[backend.Assignment], err error) {
	text := query.Filters.Get(objectFilter)
	if text == "" || text == noObject {
		return l.all.List(ctx, query)
	}
	query.Filters = maps.Clone(query.Filters)
	_, err = writes.ByPattern(ctx, l.app, l.backend, text, writes.Work{
		One: func(ref string) (_ frame.Result, err error) {
			query.Filters.Set(objectFilter, ref)
			page, err = l.all.List(ctx, query)
			return frame.Result{}, err
		},
		Many: func(matches writes.Matches) (frame.Result, error) {
			query.Filters.Del(objectFilter)
			whole, err := l.all.List(ctx, backend.Query{Filters: query.Filters, Ordering: query.Ordering})
			on := objectsOf(matches)
			rows := slices.DeleteFunc(whole.Rows, func(row backend.Assignment) bool { return on.of(row) == "" })
			page = pageOf(rows, query)
			return frame.Result{}, err
		},
	})
	return page, err
}
