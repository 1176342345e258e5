package remote

import (
	"cmp"
	"context"
	"maps"
	"net/http"
	"strings"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/rbac"
)

// noObject is the content_object filter's word for the global and domain levels.
const noObject = "null"

type assignments struct {
	*Server
	holder backend.Holder
}

// level is a grant's object and domain as hrefs. Pulp wants content_object even when it is null.
type level struct {
	Object *string `json:"content_object"`
	Domain *string `json:"domain,omitempty"`
}

func (a assignments) path(ctx context.Context) (string, error) {
	locate, key := a.users().locate, a.holder.User
	if key == (backend.Key{}) {
		locate, key = a.groups().locate, a.holder.Group
	}
	holder, err := locate(ctx, key)
	return holder.path() + "/roles", err
}

// missing names the holder whose href led nowhere.
func (a assignments) missing(err error) error {
	if a.holder.User == (backend.Key{}) {
		return a.groups().missing(a.holder.Group, err)
	}
	return a.users().missing(a.holder.User, err)
}

func (a assignments) List(ctx context.Context, query backend.Query) (page backend.Page[backend.Assignment], err error) {
	grant := backend.Grant{Object: query.Filters.Get("content_object"), Domain: query.Filters.Get("domain")}
	if grant.Object == noObject {
		grant.Object = ""
	}
	if grant.Domain == noObject {
		grant.Domain = ""
	}
	path, at, err := a.resolve(ctx, grant)
	if err != nil {
		return page, err
	}
	query.Filters = maps.Clone(query.Filters)
	if at.Object != nil {
		query.Filters.Set("content_object", *at.Object)
	}
	if at.Domain != nil {
		query.Filters.Set("domain", *at.Domain)
	}
	page, err = list[backend.Assignment](ctx, a.api, listing{path: path, Query: query})
	return page, a.explain(ctx, grant, err)
}

func (a assignments) Add(ctx context.Context, grant backend.Grant) (made backend.Assignment, err error) {
	path, at, err := a.resolve(ctx, grant)
	if err != nil {
		return made, err
	}
	body := struct {
		Role string `json:"role"`
		level
	}{grant.Role, at}
	err = a.api.call(ctx, request{method: http.MethodPost, path: path, body: body}, &made)
	return made, a.explain(ctx, grant, err)
}

func (a assignments) Remove(ctx context.Context, grant backend.Grant) error {
	if grant.Object != "" && grant.Domain != "" {
		return rbac.Invalidf("an assignment is on an object or in a domain, not both")
	}
	path, at, err := a.resolve(ctx, grant)
	if err != nil {
		return err
	}
	object := noObject
	if at.Object != nil {
		object = *at.Object
	}
	rows, err := rowsOf[backend.Assignment](ctx, a.api, whole(path, "", "fields", "pulp_href,role,domain", "role", grant.Role, "content_object", object))
	if err != nil {
		return a.explain(ctx, grant, err)
	}
	removed := false
	for _, row := range rows {
		if row.Role != grant.Role || idIn(row.Domain) != idIn(at.Domain) {
			continue
		}
		// Someone else may have removed it since it was listed.
		if err := a.api.deleteRecord(ctx, "", path+"/"+idIn(&row.Href)); err != nil && !isGone(err) {
			return err
		}
		removed = true
	}
	if removed {
		return nil
	}
	where := "at the global level"
	if grant.Object != "" {
		where = "on " + grant.Object
	} else if grant.Domain != "" {
		where = "in domain " + grant.Domain
	}
	return cmp.Or[error](firstMissing(ctx, a.roles(), []string{grant.Role}),
		&rbac.NotFoundError{Kind: "assignment of role", Name: grant.Role, Where: where, Hint: "role-assignment list shows those there are"})
}

// resolve finds the holder's list, and the hrefs of the grant's level.
func (a assignments) resolve(ctx context.Context, grant backend.Grant) (path string, at level, err error) {
	domain := grant.Domain
	if domain != "" && !rbac.IsAddress(domain) {
		domain = rbac.TypeDomains + ":" + domain
	}
	err = together(
		func() (err error) {
			path, err = a.path(ctx)
			return err
		},
		func() (err error) {
			at.Object, err = a.hrefOf(ctx, grant.Object)
			return err
		},
		func() (err error) {
			at.Domain, err = a.hrefOf(ctx, domain)
			return err
		},
	)
	return path, at, err
}

// hrefOf returns nil for an empty ref. An href is left for the server to judge, so that it may name any kind of object.
func (a assignments) hrefOf(ctx context.Context, ref string) (*string, error) {
	if ref == "" {
		return nil, nil
	}
	if strings.HasPrefix(ref, "/") {
		return &ref, nil
	}
	object, err := a.finder().find(ctx, ref)
	return &object.Href, err
}

// explain replaces the server's refusal with an error that names the missing holder, role or object, if there is one.
func (a assignments) explain(ctx context.Context, grant backend.Grant, err error) error {
	if statusOf(err) != http.StatusBadRequest {
		return a.missing(err)
	}
	for _, ref := range []string{grant.Object, grant.Domain} {
		if strings.HasPrefix(ref, "/") {
			if _, missing := a.finder().find(ctx, ref); isNotFound(missing) {
				return missing
			}
		}
	}
	return a.explainMissingName(ctx, backend.RoleHolders{Role: grant.Role}, err)
}

// idIn returns the id at the end of an href, or nothing.
func idIn(href *string) string {
	if href == nil {
		return ""
	}
	address, err := rbac.ParseAddress(*href)
	if err != nil || !isID(address.ID) {
		return ""
	}
	return address.ID
}
