package self

import (
	"context"
	"errors"
	"net/http"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/rbac"
)

// find takes an object of a type that the caller may not list for one that they cannot see.
func (v *View) find(ctx context.Context, text string) (rbac.Object, error) {
	if o, known := v.found[text]; known || v.unseen[text] != nil {
		return o, v.unseen[text]
	}
	record, err := v.Objects().Find(ctx, text)
	ref, _ := rbac.ParseRef(text)
	if e := v.info.Catalog.Endpoint(ref.Type); isForbidden(err) && e != nil && rbac.IsUUID(ref.Name) {
		record, err = v.Objects().Find(ctx, "prn:"+e.Model+":"+ref.Name) // A policy can close the list and leave each object open.
	}
	if isForbidden(err) {
		err = &rbac.NotFoundError{Kind: rbac.KindObject, Name: text}
	}
	if isServerError(err) { // As for content that the caller sees in two ways.
		err = &rbac.CannotTellError{Reason: "Pulp fails with 500 when it is asked to show you " + text}
	}
	if isNotFound(err) {
		v.unseen[text] = err
	}
	if err != nil {
		return rbac.Object{}, err
	}
	v.found[text] = record.Object
	v.found[record.Reference] = record.Object
	return record.Object, nil
}

func (v *View) list(ctx context.Context, query backend.ObjectQuery) ([]backend.Object, error) {
	if objects, known := v.listed[query]; known {
		return objects, nil
	}
	objects, err := v.Objects().List(ctx, query)
	if isForbidden(err) {
		return nil, &rbac.CannotTellError{Reason: "the list of " + query.Type + " is refused, which the shipped policy shows to anyone who has signed in"}
	}
	if err == nil {
		v.listed[query] = objects
	}
	return objects, err
}

// checkDomain makes sure that a domain exists, and that the caller has signed in. Pulp hides a domain itself from most
// of its users, so this reads a short list in it.
func (v *View) checkDomain(ctx context.Context, domain string) error {
	query := backend.ObjectQuery{Type: rbac.TypeRBACGuards, Name: rbac.NewName}
	if v.info.Domain != "" {
		query.Domain = domain
	}
	_, err := v.list(ctx, query)
	return err
}

func isForbidden(err error) bool { return errors.As(err, new(*rbac.ForbiddenError)) }

func isServerError(err error) bool {
	var failure interface{ HTTPStatus() int }
	return errors.As(err, &failure) && failure.HTTPStatus() == http.StatusInternalServerError
}

func isNotFound(err error) bool { return errors.As(err, new(*rbac.NotFoundError)) }
