package remote

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"path"
)

// A gateway in front of Pulp can answer a write with a success of its own, such as a sign-in page. So a write counts
// only when the reply is the one that Pulp gives to that request.

// mayBeMade ends the error of a write whose fate is unknown.
const mayBeMade = "; the change may or may not have been made, so look before you try again"

func (c *client) foreignReply(r request, answer *reply) error {
	contentType := c.log.quotable(cmp.Or(answer.headers.Get("Content-Type"), "no content type"))
	return fmt.Errorf("the reply to %s is not Pulp's (%d, %s), so a gateway or a sign-in page may have answered%s",
		r.operation(), answer.status, contentType, mayBeMade)
}

// isPulpsReply reports whether a successful reply has the status and the body that Pulp gives to the write.
func isPulpsReply(r request, answer *reply) bool {
	if r.method == http.MethodDelete {
		return answer.status == http.StatusNoContent
	}
	var body struct {
		Href string `json:"pulp_href"`
		Task string `json:"task"`
		Role string `json:"role"`
	}
	if json.Unmarshal(answer.body, &body) != nil {
		return false
	}
	switch last := path.Base(r.path); {
	case r.method == http.MethodPatch && answer.status == http.StatusAccepted:
		// Of what we change, only a distribution is left to a task.
		return familyOf(r.path) == "distributions" && idIn(&body.Task) != ""
	case r.method == http.MethodPatch || last == "reset":
		return answer.status == http.StatusOK && idIn(&body.Href) != ""
	case last == "add_role" || last == "remove_role":
		return answer.status == http.StatusCreated && body.Role != ""
	default:
		return answer.status == http.StatusCreated && idIn(&body.Href) != ""
	}
}

// deleteRecord deletes the record at a place, and makes sure that it is gone.
func (c *client) deleteRecord(ctx context.Context, domain, path string) error {
	r := request{method: http.MethodDelete, domain: domain, path: path}
	return c.deleteAndCheck(ctx, r, func() (bool, error) {
		var record struct {
			Href string `json:"pulp_href"`
		}
		err := c.call(ctx, request{method: http.MethodGet, domain: domain, path: path}, &record)
		if err == nil && record.Href == "" {
			err = errors.New("the reply is not Pulp's")
		}
		return err == nil, err
	})
}

// deleteAndCheck sends a DELETE, and then asks stillThere. Pulp's reply is an empty 204, or a 404 if someone else was
// quicker, and nothing in either shows who sent it.
func (c *client) deleteAndCheck(ctx context.Context, r request, stillThere func() (bool, error)) error {
	failure := c.call(ctx, r, nil)
	if failure != nil && !isGone(failure) {
		return failure
	}
	there, err := stillThere()
	switch {
	case there:
		return fmt.Errorf("%s was answered, but Pulp still has the record, so a gateway may have answered in its place", r.operation())
	case err == nil || isHidden(err):
		return failure
	default:
		// The read's error is not wrapped: its status says nothing about the write.
		return cmp.Or(ctx.Err(), fmt.Errorf("%s was answered, but could not be checked (%s)%s", r.operation(), err.Error(), mayBeMade))
	}
}

// isHidden reports whether the API says that a record is gone, or that the caller may no longer read it. Callers can
// delete their own account, or the role that let them look.
func isHidden(err error) bool {
	refused, ok := errors.AsType[*statusError](err)
	return ok && refused.fromAPI &&
		(refused.status == http.StatusNotFound || refused.status == http.StatusForbidden || refused.status == http.StatusUnauthorized)
}
