package live

import (
	"io"
	"net/http"
	"strings"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// Response is the server's reply to [Server.Request].
type Response struct {
	Status int
	Body   []byte
}

// Request sends one request to the API's port, and what it changes stays changed.
// The path is an href, or else follows the default domain's "api/v3/". The body is JSON, or empty.
func (s *Server) Request(user rbac.Caller, method, path, body string) Response {
	s.t.Helper()
	switch {
	case strings.HasPrefix(path, "/"):
	case s.Domains:
		path = "/pulp/default/api/v3/" + path
	default:
		path = "/pulp/api/v3/" + path
	}
	return s.send(user, method, s.URL+path, body)
}

func (s *Server) send(user rbac.Caller, method, address, body string) Response {
	s.t.Helper()
	request, err := http.NewRequestWithContext(s.t.Context(), method, address, strings.NewReader(body))
	if err != nil {
		s.t.Fatal(err)
	}
	request.Header.Set("Content-Type", "application/json")
	if user != rbac.Anonymous {
		request.SetBasicAuth(string(user), Password)
	}
	// The bare transport follows no redirect, and uses no proxy for loopback.
	response, err := http.DefaultTransport.RoundTrip(request)
	if err != nil {
		s.t.Fatal(err)
	}
	defer response.Body.Close()
	reply, err := io.ReadAll(response.Body)
	if err != nil {
		s.t.Fatal(err)
	}
	return Response{Status: response.StatusCode, Body: reply}
}

// Outcome is what the server did with a question's request.
type Outcome struct {
	Status int
	// Absent says that the server is of a version that lacks the action, so that no request was made.
	Absent bool
	// Visible is the sorted references in an allowed list.
	Visible []string
	// Gains are the assignments that the request made.
	Gains []Gain
	// Request and Body, the start of the reply, are for a failing test to print.
	Request, Body string
}

// Allowed reports whether the request passed.
func (o Outcome) Allowed() bool { return !o.Absent && o.Status < http.StatusBadRequest }

// GainsOn returns the assignments made on the new object of one model, with no object.
func (o Outcome) GainsOn(model string) []rbac.Assignment {
	gains := []rbac.Assignment{}
	for _, gain := range o.Gains {
		if gain.Model == model {
			gains = append(gains, rbac.Assignment{User: gain.User, Group: gain.Group, Role: gain.Role})
		}
	}
	return gains
}

// Gain is a role that a user or a group got on a new object, whose model is "app.model".
type Gain struct {
	User  string `json:"user,omitempty"`
	Group string `json:"group,omitempty"`
	Role  string `json:"role"`
	Model string `json:"model"`
}

type route struct {
	Method string `json:"method"`
	Path   string `json:"path"`
}

// Try makes the well-formed request that a question stands for, as its user, and leaves the server as it was.
// The question names objects by reference; they and the user may also have been made through the API.
func (s *Server) Try(q rbac.Question) Outcome {
	s.t.Helper()
	if q.Action == evaluator.ActionDownload && strings.HasPrefix(q.Type, "distributions/") {
		return s.download(q)
	}
	return s.attempt("try", q)
}

// Do is like [Server.Try], but keeps what a success did. Of its tasks, those that create an object run, and the rest are canceled.
func (s *Server) Do(q rbac.Question) Outcome {
	s.t.Helper()
	return s.attempt("do", q)
}

func (s *Server) attempt(how string, q rbac.Question) Outcome {
	s.t.Helper()
	for _, action := range s.fresh.Actions(q.Type) {
		if action.Named(q.Action) {
			return ask[Outcome](s, call{Call: how, Question: &q, Route: &route{action.Method, action.Path}})
		}
	}
	s.t.Fatalf("the catalog has no action %q on %q", q.Action, q.Type)
	return Outcome{}
}

// download asks the content app for a file. The rig's distributions hold none, so a 404 has passed the guard.
func (s *Server) download(q rbac.Question) Outcome {
	s.t.Helper()
	address := s.ContentURL + ask[string](s, call{Call: "content", Text: q.Object}) + "sample"
	response := s.send(q.User, http.MethodGet, address, "")
	if response.Status == http.StatusNotFound {
		response.Status = http.StatusOK
	}
	return Outcome{Status: response.Status, Request: "GET " + address, Body: string(response.Body)}
}
