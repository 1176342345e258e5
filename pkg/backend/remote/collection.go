package remote

import (
	"context"
	"encoding/json"
	"net/http"
	"path"
	"slices"
	"strings"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/internal/stored"
	"pulp-rbac/pkg/rbac"
)

// collection is one of the API's lists of named records: T as it shows one, C as it changes one.
type collection[T, C any] struct {
	api                   *client
	kind, path, nameField string
	// models are those that a PRN of such a record may name.
	models   []string
	identify func(T) (name, href string)
	// explain may find a clearer error for a change that the server called invalid.
	explain func(ctx context.Context, change C, refusal error) error
}

func (c collection[T, C]) List(ctx context.Context, query backend.Query) (backend.Page[T], error) {
	return list[T](ctx, c.api, listing{path: c.path, Query: query})
}

func (c collection[T, C]) Find(ctx context.Context, key backend.Key) (record T, err error) {
	if key.Href != "" && key.Name == "" {
		err := c.at(ctx, key, request{method: http.MethodGet}, &record)
		return record, err
	}
	record, found, err := c.named(ctx, key.Name)
	if err != nil || found {
		return record, err
	}
	// The name is missing whether or not others can be suggested.
	names, _ := c.api.names(ctx, c.path, "", c.nameField)
	return record, rbac.NotFound(c.kind, key.Name, names)
}

// named checks the name of what it gets, so that a filter which a proxy dropped finds nobody else.
// Pulp trims a name, both when it saves one and when it looks for one.
func (c collection[T, C]) named(ctx context.Context, name string) (record T, found bool, err error) {
	if !isFilterable(name) {
		return record, false, nil
	}
	rows, err := rowsOf[T](ctx, c.api, whole(c.path, "", c.nameField, name))
	for _, row := range rows {
		if rowName, _ := c.identify(row); rowName == stored.Text(name) {
			return row, true, nil
		}
	}
	return record, false, err
}

func isFilterable(name string) bool {
	return stored.Text(name) != "" && !strings.ContainsRune(name, 0)
}

func (c collection[T, C]) Create(ctx context.Context, change C) (record T, err error) {
	body, err := c.api.bodyOf(change)
	if err == nil {
		err = c.api.call(ctx, request{method: http.MethodPost, path: c.path, body: body}, &record)
	}
	return record, c.explained(ctx, change, err)
}

func (c collection[T, C]) Update(ctx context.Context, key backend.Key, change C) (record T, err error) {
	body, err := c.api.bodyOf(change)
	if err == nil {
		err = c.at(ctx, key, request{method: http.MethodPatch, body: body}, &record)
	}
	return record, c.explained(ctx, change, err)
}

func (c collection[T, C]) Destroy(ctx context.Context, key backend.Key) error {
	where, err := c.locate(ctx, key)
	if err != nil {
		return err
	}
	return c.missing(key, c.api.deleteRecord(ctx, where.domain, where.path()))
}

func (c collection[T, C]) explained(ctx context.Context, change C, err error) error {
	if c.explain != nil && statusOf(err) == http.StatusBadRequest {
		return c.explain(ctx, change, err)
	}
	return err
}

// at sends a request about one record. The request's path, if any, follows the record's own.
func (c collection[T, C]) at(ctx context.Context, key backend.Key, r request, into any) error {
	where, err := c.locate(ctx, key)
	if err != nil {
		return err
	}
	r.domain, r.path = where.domain, path.Join(where.path(), r.path)
	return c.missing(key, c.api.call(ctx, r, into))
}

// missing turns the 404 for an href into the error for a name.
func (c collection[T, C]) missing(key backend.Key, err error) error {
	if key.Name == "" && isMissing(err) {
		return &rbac.NotFoundError{Kind: c.kind, Name: key.Href}
	}
	return err
}

// locate asks the server only for a name.
func (c collection[T, C]) locate(ctx context.Context, key backend.Key) (place, error) {
	href := key.Href
	if href == "" || key.Name != "" {
		record, err := c.Find(ctx, key)
		if err != nil {
			return place{}, err
		}
		_, href = c.identify(record)
	}
	address, err := rbac.ParseAddress(href)
	if err != nil {
		return place{}, err
	}
	if address.Path != c.path && !slices.Contains(c.models, address.Model) {
		return place{}, rbac.Invalidf("%q is not the href or the PRN of any %s", href, c.kind)
	}
	if !isID(address.ID) {
		return place{}, &rbac.NotFoundError{Kind: c.kind, Name: href}
	}
	where := place{typ: c.path, id: address.ID}
	if c.path == rbac.TypeRBACGuards {
		where.domain = c.api.domainIn(href)
	}
	return where, nil
}

// bodyOf encodes a change. Pulp refuses an empty password or description, and takes null for none.
func (c *client) bodyOf(change any) (map[string]json.RawMessage, error) {
	text, err := json.Marshal(change)
	if err != nil {
		return nil, err
	}
	var body map[string]json.RawMessage
	if err := json.Unmarshal(text, &body); err != nil {
		return nil, err
	}
	var password string
	if json.Unmarshal(body["password"], &password) == nil {
		c.log.hide(password, stored.Text(password))
	}
	for _, key := range []string{"password", "description"} {
		if string(body[key]) == `""` {
			body[key] = json.RawMessage("null")
		}
	}
	// A policy's name is read-only.
	delete(body, "viewset_name")
	return body, nil
}

type policies struct {
	collection[backend.Policy, rbac.Policy]
}

func (p policies) Reset(ctx context.Context, key backend.Key) (policy backend.Policy, err error) {
	err = p.at(ctx, key, request{method: http.MethodPost, path: "reset"}, &policy)
	return policy, err
}
