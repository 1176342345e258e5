package activity

import (
	"errors"
	"net/http"
	"strings"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/bodies"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/requests"
)

// noSuchUser stands for a name that Pulp did not check and that no user has. It may be a password or a token.
const noSuchUser = "(no such user)"

// interpreter turns requests into events.
type interpreter struct {
	site     *evaluator.Site
	reader   *requests.Reader
	coverage *Coverage
	each     func(*Event) error
	// users has the name of each that the site, or its earlier snapshot, knows.
	users    map[string]rbac.Caller
	commands *recent[string, command]
	tokens   *recent[tokenKey, token]
	creators *recent[creation, rbac.Caller]
	tasks    *taskQueue
	// bodyKeys keeps the results of [bodies.Keys].
	bodyKeys map[[2]string][]string
}

func newInterpreter(site, earlier *evaluator.Site, coverage *Coverage, each func(*Event) error) *interpreter {
	sites := []*evaluator.Site{site}
	if earlier != nil {
		sites = append(sites, earlier)
	}
	r := &interpreter{
		site: site, reader: requests.InSite(site, sites[1:]...), coverage: coverage, each: each, users: map[string]rbac.Caller{},
		commands: newRecent[string, command](commandTime), tokens: newRecent[tokenKey, token](tokenTime), bodyKeys: map[[2]string][]string{},
		creators: newRecent[creation, rbac.Caller](Day),
	}
	for _, each := range sites {
		for _, name := range each.Usernames() {
			r.users[name] = rbac.Caller(name)
		}
	}
	return r
}

func isRead(method string) bool { return method == http.MethodGet || method == http.MethodHead }

// isOwnRead includes this tool's signing in and out.
func isOwnRead(l *Line) bool {
	return strings.HasPrefix(l.Agent, "pulp-rbac") && (isRead(l.Method) || strings.HasSuffix(l.Target, "/login/"))
}

func isHealthCheck(target string) bool {
	return strings.HasSuffix(target, "/status/") || strings.HasSuffix(target, "/livez/")
}

func (r *interpreter) emit(e *Event) error {
	if err := r.emitTasksBefore(e.Time); err != nil {
		return err
	}
	return r.emitNow(e)
}

func (r *interpreter) emitNow(e *Event) error {
	e.Question.User = e.User
	r.coverage.count(e)
	return r.each(e)
}

func (r *interpreter) interpret(req *request) error {
	switch {
	case req.event != nil:
		req.event.Covers = nil
		r.tasks.skipTaskOf(req.event)
		return r.emit(req.event)
	case isOwnRead(&req.Line) || req.retried || req.Method == http.MethodOptions || req.Status == http.StatusMovedPermanently:
		r.coverage.PassedOver++
		return nil
	}
	e := r.eventOf(req)
	line, err := requests.ParseLine(req.Method, req.Target)
	var m requests.Meaning
	if err == nil {
		m, err = r.reader.Read(line)
	}
	switch {
	case err != nil && !m.Absent:
		return r.notUnderstood(req, &e, err)
	case m.URL.Deed != "":
		return r.signIn(req, &e, &m)
	case m.Question.Action == "" || m.Absent && req.Status == http.StatusNotFound:
		r.coverage.PassedOver++
		return nil
	}
	e.Question = m.Question
	e.Question.Params.BasePath = strings.Clone(e.Question.Params.BasePath)
	e.Question.Domain = rbac.NewRef(strings.Clone(e.Question.Domain), "", "").Domain
	r.nameObject(&e, &m)
	if e.Question.Params.BasePath == "" {
		r.followCommand(req, &e, line)
	} else if !r.followToken(req, &e) {
		r.coverage.PassedOver++
		return nil
	}
	return r.emit(&e)
}

// eventOf has all but the question.
func (r *interpreter) eventOf(req *request) Event {
	e := Event{Time: req.Time, Status: req.Status, User: r.users[req.User]}
	checked := req.Writer == ByAPI && isSuccess(req.Status)
	switch {
	case e.User != "":
	case req.User != "" && checked: // The user has been deleted or renamed since.
		e.User = rbac.Caller(strings.Clone(req.User))
	case req.User != "":
		e.User = noSuchUser
	case req.Status != http.StatusUnauthorized: // That is the answer to a caller who has not signed in.
		e.Unknown = unknownUser
	}
	return e
}

// nameObject makes the question's object and domain what the evaluator would have them be.
func (r *interpreter) nameObject(e *Event, m *requests.Meaning) {
	q := &e.Question
	if endpoint := r.site.Catalog().Endpoint(q.Type); m.ID != "" {
		q.Object = rbac.NewRef(q.Domain, evaluator.TargetType(endpoint, endpoint.Action(q.Action)), m.ID).String()
	}
	if m.Absent || isGone(r.site, q.Object) {
		e.Unknown = e.Unknown.with(unknownObject)
	}
	if o := r.site.Lookup(q.Object); o != nil && r.isInDomain(o.Type) {
		q.Domain = ""
	}
}

func (r *interpreter) isInDomain(typ string) bool {
	model := r.site.Catalog().ObjectModel(typ)
	return model == nil || model.InDomain
}

// isGone reports whether a site lacks the object of a reference. It is false for an empty one.
func isGone(site *evaluator.Site, reference string) bool {
	if reference == "" || site.Lookup(reference) != nil {
		return false
	}
	_, err := site.Object(reference) // It also knows users, roles and policies.
	return err != nil
}

// notUnderstood still gives an event for a request that Pulp carried out, since it may have needed any grant.
func (r *interpreter) notUnderstood(req *request, e *Event, reason error) error {
	inAPI := r.reader.IsAPI(req.Target)
	isSigned := errors.As(reason, new(*rbac.CannotTellError)) && !inAPI && len(r.site.Catalog().UnknownPlugins()) == 0
	if isSigned { // The registry sends a client on to such a path, where a signature decides.
		r.coverage.PassedOver++
		return nil
	}
	r.coverage.notUnderstood(req.place, reason)
	isDownload := req.Writer == ByContentApp || r.reader.IsDownload(req.Target)
	// Elsewhere, a request with credentials may be under a prefix that the site's state lacks. One without is for a page or an asset.
	if !isSuccess(req.Status) || !inAPI && !isDownload && req.User == "" {
		return nil
	}
	e.Unknown = e.Unknown.with(unknownRequest)
	if isDownload {
		e.Question.Action = evaluator.ActionDownload
	}
	r.tasks.join(req, e)
	return r.emit(e)
}

func (r *interpreter) keysOfBody(q *rbac.Question) []string {
	route := [2]string{q.Type, q.Action}
	keys, known := r.bodyKeys[route]
	if !known {
		keys = bodies.Keys(r.site.Catalog(), *q)
		r.bodyKeys[route] = keys
	}
	return keys
}
