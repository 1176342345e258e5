package activity

import (
	"encoding/binary"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/bodies"
	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/requests"
)

// This file follows the requests of one pulp-cli command. It looks up each object that it is going to name in a body.

// commandTime is how long a command may pause between two requests, and still be followed.
const commandTime = 10 * time.Minute

// command is what one command has done so far.
type command struct {
	found []string
	wrote bool
	// whole says that the log has its requests from the first on, so that what it did not look up, it did not name.
	whole bool
}

// emptyList is the size of a list with nothing in it. Packed, or from an older Pulp, it is below largestEmptyList.
const emptyList, largestEmptyList = 52, 100

// notSignedIn is the size of a content guard's 403 to a caller whose password it did not take. One who lacks the role gets a longer text.
const notSignedIn = 50

func (r *interpreter) followCommand(req *request, e *Event, line requests.Line) {
	q := &e.Question
	if q.Action == evaluator.ActionDownload && req.byProxy {
		e.Unknown = e.Unknown.without(unknownUser)
		if e.Status == http.StatusForbidden && req.Size == notSignedIn && e.User != "" {
			e.Status = http.StatusUnauthorized
		}
	}
	r.noteCreation(e)
	e.FollowUp = e.Unknown.has(unknownObject) && r.isOwnObject(e)
	if q.Action == "list" && isSuccess(e.Status) {
		r.readList(req, e, line.Query)
	}
	c := r.commandOf(req)
	if isRead(req.Method) {
		c.read(r, e)
		return
	}
	if keys := r.keysOfBody(q); len(keys) > 0 {
		e.Unknown = e.Unknown.with(keys...)
		c.fillBody(r, e, keys)
	}
	r.tasks.join(req, e)
	// Without an id, the next read may be another command's, and of what someone else made.
	c.wrote = c.wrote || isSuccess(e.Status) && req.CorrelationID != ""
}

// commandOf goes by the correlation id. A proxy logs none, so there a user's requests count as one command that is not whole.
func (r *interpreter) commandOf(req *request) *command {
	if !strings.HasPrefix(req.Agent, "Pulp-CLI") {
		return &command{}
	}
	key := req.CorrelationID
	if key == "" {
		key = req.Address + " " + req.User
	}
	c := r.commands.get(key, req.Time)
	if c == nil {
		c = &command{whole: req.CorrelationID != "" && isRead(req.Method)}
	}
	r.commands.put(key, c, req.Time)
	return c
}

func (c *command) read(r *interpreter, e *Event) {
	const mostFound = 8
	q := &e.Question
	object := q.Object + q.Shows
	model := r.site.Catalog().ObjectModel(refs.Type(object))
	switch {
	case !e.Succeeded() || object == "":
	case e.Unknown.has(unknownObject):
		e.FollowUp = e.FollowUp || c.wrote && model != nil && !model.Named
		c.whole = c.whole && (model == nil || !model.Named)
	case len(c.found) == mostFound:
		c.whole = false
	case !slices.Contains(c.found, object):
		c.found = append(c.found, object)
	}
	// A name that led to no object of today's site may have been one that is gone.
	c.whole = c.whole && (!e.Unknown.has(unknownShown) || !r.isNamed(q.Type))
}

func (r *interpreter) isNamed(typ string) bool {
	model := r.site.Catalog().ObjectModel(typ)
	return model == nil || model.Named
}

// fillBody puts into the question the objects that the command looked up. It takes a remote, a repository and an upload
// to be absent if none was. A publication and the repositories of a copy are sent without a lookup.
func (c *command) fillBody(r *interpreter, e *Event, keys []string) {
	if !c.whole {
		return
	}
	q := &e.Question
	for _, key := range []string{"remote", "repository", "repository_version"} {
		if !slices.Contains(keys, key) || !e.Unknown.has(key) {
			continue
		}
		family := rbac.Link{Kind: bodies.FamilyOf(r.site.Catalog(), *q, key)}
		named := slices.DeleteFunc(slices.Clone(c.found), func(ref string) bool { return ref == q.Object || !family.Fits(refs.Type(ref)) })
		switch len(named) {
		case 0:
			e.Unknown = e.Unknown.without(key)
		case 1:
			setParam(e, key, named[0])
		}
	}
}

// setParam says for sure which object a body named. It names only one of a repository, a version and a publication.
func setParam(e *Event, key, object string) {
	bodies.Choice{Key: key, Value: object}.AddTo(&e.Question.Params)
	e.Unknown = e.Unknown.without(key)
	if served := []string{"repository", "repository_version", "publication"}; slices.Contains(served, key) {
		e.Unknown = e.Unknown.without(served...)
	}
	if e.Question.Object == "" {
		e.Question.Domain = ""
	}
}

// readList finds what a list showed: the object of a name, nothing, or what cannot be known.
func (r *interpreter) readList(req *request, e *Event, query url.Values) {
	q := &e.Question
	var named *rbac.Object
	endpoint := r.site.Catalog().Endpoint(q.Type)
	if name := query.Get("name"); name != "" && endpoint != nil {
		for _, typ := range evaluator.ListedTypes(endpoint) {
			domain := q.Domain
			if !r.isInDomain(typ) {
				domain = ""
			}
			if o := r.site.Lookup(rbac.NewRef(domain, typ, name).String()); o != nil && !madeAfter(o, e.Time) {
				named = o
			}
		}
	}
	isEmpty := req.Size == emptyList
	if named != nil && req.Size <= largestEmptyList && !isEmpty {
		isEmpty = !r.sees(e.User, named)
	}
	switch {
	case named != nil && !isEmpty, named != nil && onlyByName(query) && r.wasHidden(e, named):
		q.Shows, e.Hidden = named.Ref().String(), isEmpty
		if r.isInDomain(named.Type) {
			q.Domain = ""
		}
	case isEmpty || q.Object != "":
	case !r.isNamed(q.Type) && !onlyByName(query): // A search, as for the content that a command is to add.
		e.Unknown = e.Unknown.with(unknownObject, unknownShown)
	default:
		e.Unknown = e.Unknown.with(unknownShown)
		e.FollowUp = query.Has("name") && r.hasCreated(e)
	}
}

// onlyByName reports whether a query has no filter but the name, and asks for the first page.
func onlyByName(query url.Values) bool {
	for key := range query {
		if !slices.Contains([]string{"name", "limit", "offset", "fields", "exclude_fields", "ordering"}, key) {
			return false
		}
	}
	return strings.Trim(query.Get("offset"), "0") == ""
}

// sees is true of a caller who is not known.
func (r *interpreter) sees(user rbac.Caller, o *rbac.Object) bool {
	subject, unknown := r.site.Subject(user)
	request, err := r.site.Sight(o.Ref().String())
	return user == "" || unknown != nil || err != nil || request.Decide(subject).Verdict != rbac.Deny
}

// wasHidden reports whether an object that a lookup did not find was there. A client also looks for a name before it creates it.
func (r *interpreter) wasHidden(e *Event, o *rbac.Object) bool {
	made, known := timeOf(o)
	return known && made.Before(e.Time.Add(-time.Second)) || !r.sees(e.User, o)
}

// madeAfter allows for a log's whole seconds.
func madeAfter(o *rbac.Object, t time.Time) bool {
	made, known := timeOf(o)
	return known && made.After(t.Add(time.Second))
}

// timeOf returns when an object was made. Pulp's ids are UUIDs of version 7, which start with that time.
func timeOf(o *rbac.Object) (made time.Time, known bool) {
	id, err := uuid.Parse(o.PrimaryKey())
	if err != nil || id.Version() != 7 {
		return made, false
	}
	return time.UnixMilli(int64(binary.BigEndian.Uint64(id[:8]) >> 16)), true //nolint:gosec // 48 bits fit.
}
