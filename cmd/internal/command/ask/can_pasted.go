package ask

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/cli/question"
	"pulp-rbac/cmd/internal/view/answers"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/requests"
)

// This file supplies what pasted text leaves out, and holds the status in that text against our answer.

// noUser is what a log has in place of a username.
const noUser = "-"

const noUserAssumption = `"-" is a caller who has not signed in, though a log has it also for one who uses a token or a session, and for every download`

// startsWithPasted reports whether the arguments are pasted text with no user before it.
func startsWithPasted(args []string) bool { return len(args) > 0 && question.IsPasted(args[0]) }

func checkHasUser(r question.Request) error {
	if r.InAccessLog {
		return nil
	}
	return rbac.Invalidf(`the text does not say who sent the request; give the user too, as in: can bob 'TEXT', or {"user": "bob", "request": "TEXT"} in a batch`)
}

// explainLogged answers a line of an access log for the user in it.
func (k asker) explainLogged(ctx context.Context, args []string, params rbac.Params) (answers.Verdict, error) {
	r, err := question.ParseRequest(args)
	if err == nil {
		err = checkHasUser(r)
	}
	if err != nil {
		return answers.Verdict{}, err
	}
	caller, err := k.loggedCaller(ctx, r.User)
	if err != nil {
		return answers.Verdict{}, err
	}
	k, caller, err = k.forCaller(ctx, caller, false)
	if err != nil {
		return answers.Verdict{}, err
	}
	return k.explainRequest(ctx, caller, args, params)
}

// loggedCaller lets a name be printed only once it is known to be a user's. Pulp logs whatever was sent as one, a token too.
func (k asker) loggedCaller(ctx context.Context, name string) (rbac.Caller, error) {
	if name == "" {
		return noUser, nil
	}
	info, err := k.backend.Info(ctx)
	if err != nil || info.Caller == name {
		return rbac.Caller(name), err
	}
	_, err = k.backend.Users().Find(ctx, frame.ByName(name))
	switch {
	case errors.As(err, new(*rbac.ForbiddenError)):
		return "(the line's user)", nil
	case question.IsNotFound(err):
		return "", rbac.Invalidf("no user has the name in the line, so Pulp refuses to sign them in; the name is not shown, since it may be a token. " +
			"To ask about someone else, put their name before the line")
	default:
		return rbac.Caller(name), err
	}
}

// completeLine returns a request's method and path, of which a message may lack either.
func (k asker) completeLine(ctx context.Context, reader *requests.Reader, r question.Request) (requests.Line, error) {
	if r.Operation != "" {
		info, err := k.backend.Info(ctx)
		if err != nil {
			return requests.Line{}, err
		}
		return requests.Operation(info.Catalog, r.Operation, info.Domain)
	}
	if r.Method != "" {
		return r.Line, nil
	}
	line := r.Line
	var taken []string
	for _, line.Method = range []string{http.MethodGet, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete} {
		m, err := reader.Read(line)
		if err == nil && (m.Answer == nil || m.Answer.Status != http.StatusMethodNotAllowed) || m.Absent {
			taken = append(taken, line.Method)
		}
	}
	if len(taken) > 1 {
		return line, rbac.Invalidf("the text does not say the method, and the path takes %s; put one before the text, as in: can USER %s 'TEXT'",
			strings.Join(taken, ", "), taken[0])
	}
	line.Method = append(taken, http.MethodGet)[0] // With none, reading the path says what is wrong with it.
	return line, nil
}

// compareStatus warns when Pulp answered otherwise than it would now.
func (k asker) compareStatus(v *answers.Verdict, r question.Request) {
	v.Request.LoggedStatus = r.Status
	isAnotherUser := r.User != "" && rbac.Caller(r.User) != v.Question.User
	if r.Status == 0 || isAnotherUser || k.whatIf.isSet() {
		return
	}
	if cause := likelyCause(v, r); cause != "" {
		v.Request.Mismatch = fmt.Sprintf("Pulp answered %s: %s", strings.TrimSpace(fmt.Sprint(r.Status, " ", http.StatusText(r.Status))), cause)
		v.Warnings = append(v.Warnings, v.Request.Mismatch)
	}
}

// likelyCause returns "" for a status that agrees with the verdict.
func likelyCause(v *answers.Verdict, r question.Request) string {
	isRedirect := slices.Contains([]int{http.StatusMovedPermanently, http.StatusPermanentRedirect}, r.Status)
	succeeded := r.Status < http.StatusBadRequest && !isRedirect
	isAnonymous := v.Question.User == rbac.Anonymous
	switch {
	case v.Verdict == rbac.Deny && r.Status == v.Status, v.Verdict != rbac.Deny && succeeded:
		return ""
	case isRedirect:
		return "that is a redirect, which comes before any check of access"
	case r.Status == http.StatusUnauthorized && r.User != "":
		return "the password was probably wrong, since a name is logged before it is checked"
	case r.Status == http.StatusUnauthorized:
		return "the client sent no credentials, or ones that were not accepted"
	case v.Verdict == rbac.Unknown:
		return ""
	case isAnonymous && v.Verdict == rbac.Deny && (succeeded || v.Status == http.StatusUnauthorized && r.Status == http.StatusForbidden):
		return "the caller had probably signed in, in a way that the line does not show. Put their name before it"
	case succeeded:
		return "access has probably been taken away since"
	case r.Status == http.StatusForbidden && v.Allowed() && v.Question.Action == "download":
		return "the client probably sent no password or a wrong one, or access has been given since"
	case r.Status == http.StatusForbidden && v.Allowed():
		return "access has probably been given since, or the request had a body or credentials other than these"
	case r.Status == http.StatusNotFound && v.Allowed():
		return "what it asked for was probably not there, or was hidden from the caller then"
	case r.Status == http.StatusForbidden, r.Status == http.StatusNotFound:
		return "the site has probably changed since"
	default:
		return "it failed for a reason other than access"
	}
}
