// Package completion lists the names that a completion or a prompt offers.
package completion

import (
	"context"
	"net/url"
	"slices"
	"strings"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
)

// Source lists names, for a completion or a prompt. args are the arguments so far. It may
// use typed, the start of the word, to ask for less, and may return names that do not match it.
type Source = func(ctx context.Context, b backend.Backend, args []string, typed string) ([]string, error)

// listNames returns the sorted names of the records whose field has the text.
func listNames[T any](ctx context.Context, from backend.Lister[T], field, text string, name func(T) string) ([]string, error) {
	query := backend.Query{Filters: url.Values{}}
	if text != "" {
		query.Filters.Set(field+"__contains", text)
	}
	page, err := from.List(ctx, query)
	return sortedNames(page.Rows, name), err
}

func sortedNames[T any](rows []T, name func(T) string) []string {
	names := make([]string, len(rows))
	for i, row := range rows {
		names[i] = name(row)
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// Users lists usernames.
func Users(ctx context.Context, b backend.Backend, _ []string, typed string) ([]string, error) {
	return listNames(ctx, b.Users(), "username", typed, func(user backend.User) string { return user.Username })
}

// Groups lists the names of groups.
func Groups(ctx context.Context, b backend.Backend, _ []string, typed string) ([]string, error) {
	return listNames(ctx, b.Groups(), "name", typed, func(group backend.Group) string { return group.Name })
}

// Roles lists the names of roles.
func Roles(ctx context.Context, b backend.Backend, _ []string, typed string) ([]string, error) {
	return listNames(ctx, b.Roles(), "name", typed, func(role backend.Role) string { return role.Name })
}

// fromCatalog lists names from the catalog of the site.
func fromCatalog(ctx context.Context, b backend.Backend, names func(*catalog.Catalog) []string) ([]string, error) {
	info, err := b.Info(ctx)
	if err != nil {
		return nil, err
	}
	return names(info.Catalog), nil
}

// Permissions lists the permissions of the site's plugins.
func Permissions(ctx context.Context, b backend.Backend, _ []string, _ string) ([]string, error) {
	return fromCatalog(ctx, b, (*catalog.Catalog).Permissions)
}

// Policies lists the names of access policies.
func Policies(ctx context.Context, b backend.Backend, _ []string, _ string) ([]string, error) {
	return fromCatalog(ctx, b, (*catalog.Catalog).PolicyNames)
}

// Actions lists the actions of an endpoint.
func Actions(endpoint string) Source {
	return func(ctx context.Context, b backend.Backend, _ []string, _ string) ([]string, error) {
		return fromCatalog(ctx, b, func(c *catalog.Catalog) []string {
			if e := c.Endpoint(endpoint); e != nil {
				return e.ActionNames()
			}
			return nil
		})
	}
}

// ListObjects returns a name for each object of a type, sorted.
func ListObjects(ctx context.Context, b backend.Backend, typ string, name func(backend.Object) string) ([]string, error) {
	objects, err := b.Objects().List(ctx, backend.ObjectQuery{Type: typ})
	return sortedNames(objects, name), err
}

// Objects lists the names of the objects of a type, which may be a word such as "repo".
func Objects(typ string) Source {
	return func(ctx context.Context, b backend.Backend, _ []string, _ string) ([]string, error) {
		objects, err := matches(ctx, b, names.Target{Type: typ, Name: "*", Domain: "*"})
		return sortedNames(objects, func(o *rbac.Object) string { return o.Name }), err
	}
}

// Domains lists the names of domains.
func Domains(ctx context.Context, b backend.Backend, args []string, typed string) ([]string, error) {
	return Objects(rbac.TypeDomains)(ctx, b, args, typed)
}

// References completes a reference in two steps, its type and then its name, since a
// server would take too long to list the objects of every type.
func References(ctx context.Context, b backend.Backend, _ []string, typed string) ([]string, error) {
	head, _, hasType := strings.Cut(typed, ":")
	domain := head[:strings.IndexByte(head, '@')+1]
	if hasType {
		return referencesOf(ctx, b, strings.TrimSuffix(domain, "@"), head[len(domain):])
	}
	types, err := fromCatalog(ctx, b, func(c *catalog.Catalog) []string { return append(objectNouns(c), c.ObjectTypes()...) })
	for i, typ := range types {
		types[i] = domain + typ + ":"
	}
	return types, err
}

// objectNouns returns the words, such as "repo", for the types that roles are assigned on.
func objectNouns(c *catalog.Catalog) []string {
	types := c.ObjectTypes()
	return slices.DeleteFunc(names.Nouns(), func(noun string) bool {
		typ, err := names.ParseType(c, noun)
		return err != nil || !slices.Contains(types, typ.Endpoint)
	})
}

// referencesOf lists the references of a type. For a word they are short ones, in the domain of requests unless one is given.
func referencesOf(ctx context.Context, b backend.Backend, domain, typ string) ([]string, error) {
	info, err := b.Info(ctx)
	if err != nil {
		return nil, err
	}
	if (names.Target{Name: typ + ":NAME"}).IsFull(info.Catalog) {
		return ListObjects(ctx, b, typ, func(object backend.Object) string { return object.Reference })
	}
	objects, err := matches(ctx, b, names.Target{Type: typ, Name: "*", Domain: domain})
	return sortedNames(objects, func(o *rbac.Object) string {
		return rbac.Ref{Domain: domain, Type: typ, Name: o.Name}.String()
	}), err
}

// Callers lists usernames, and "group:NAME" once that is begun.
func Callers(ctx context.Context, b backend.Backend, args []string, typed string) ([]string, error) {
	users, err := Users(ctx, b, args, typed)
	if name, ok := strings.CutPrefix(typed, names.GroupPrefix); ok && err == nil {
		groups, err := GroupCallers(ctx, b, args, name)
		return append(users, groups...), err
	}
	if typed != "" {
		users = append(users, names.GroupPrefix)
	}
	return users, err
}

// GroupCallers lists "group:NAME" for each group.
func GroupCallers(ctx context.Context, b backend.Backend, args []string, typed string) ([]string, error) {
	groups, err := Groups(ctx, b, args, typed)
	for i, group := range groups {
		groups[i] = names.GroupPrefix + group
	}
	return groups, err
}
