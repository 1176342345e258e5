package remote

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"pulp-rbac/pkg/backend"
)

const (
	password   = "s3cr\"et-pässword"
	root       = "/pulp/api/v3/"
	statusBody = `{"versions": [{"component": "core", "version": "3.123.1"}, {"component": "rpm", "version": "3.39.4"}]}`
	noRows     = `{"count": 0, "results": []}`
)

// fake stands in for a server with a fault that a real one cannot be made to show. It keeps the requests that it got.
type fake struct {
	*httptest.Server
	mu       sync.Mutex
	requests []*http.Request
}

// unstarted answers status/ itself.
func unstarted(t *testing.T, handle http.HandlerFunc) *fake {
	f := &fake{}
	f.Server = httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == root+"status/" {
			fmt.Fprint(w, statusBody)
			return
		}
		f.mu.Lock()
		f.requests = append(f.requests, r)
		f.mu.Unlock()
		handle(w, r)
	}))
	t.Cleanup(f.Close)
	return f
}

func serve(t *testing.T, handle http.HandlerFunc) *fake {
	f := unstarted(t, handle)
	f.Start()
	return f
}

func answer(status int, body string, headerPairs ...string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		for pair := range slices.Chunk(headerPairs, 2) {
			w.Header().Add(pair[0], pair[1])
		}
		w.WriteHeader(status)
		fmt.Fprint(w, body)
	}
}

// inTurn gives each request the next answer, and the rest the last.
func inTurn(answers ...http.HandlerFunc) http.HandlerFunc {
	var mu sync.Mutex
	return func(w http.ResponseWriter, r *http.Request) {
		mu.Lock()
		next := answers[0]
		if len(answers) > 1 {
			answers = answers[1:]
		}
		mu.Unlock()
		next(w, r)
	}
}

// pageOf lists the roles from first to count, at most three a page, as a server with its own limit does.
func pageOf(r *http.Request, first, count int, next string) string {
	offset, _ := strconv.Atoi(r.URL.Query().Get("offset"))
	var rows []string
	for i := first + offset; i < min(first+offset+3, count); i++ {
		rows = append(rows, fmt.Sprintf(`{"name": "%d"}`, i))
	}
	return fmt.Sprintf(`{"count": %d, "next": %s, "results": [%s]}`, count-first, next, strings.Join(rows, ","))
}

func (f *fake) seen() []*http.Request {
	f.mu.Lock()
	defer f.mu.Unlock()
	return slices.Clone(f.requests)
}

func (f *fake) wantRequests(t *testing.T, count int) {
	t.Helper()
	if got := len(f.seen()); got != count {
		t.Errorf("the server got %d requests, want %d", got, count)
	}
}

func asAdmin(url string) Options { return Options{BaseURL: url, Username: "admin", Password: password} }

func open(t *testing.T, options Options) *Server {
	t.Helper()
	s, err := New(options)
	if err != nil {
		t.Fatal(err)
	}
	s.api.firstPause = time.Millisecond
	return s
}

func read(t *testing.T, s *Server) error {
	_, err := s.Roles().List(t.Context(), backend.Query{})
	return err
}

func write(t *testing.T, s *Server) error {
	_, err := s.Groups().Create(t.Context(), backend.GroupChange{Name: "ops"})
	return err
}

// wantError wants no error when words is empty.
func wantError(t *testing.T, err error, words string) {
	t.Helper()
	if (err == nil) != (words == "") || err != nil && !strings.Contains(err.Error(), words) {
		t.Errorf("got the error %v, want %q", err, words)
	}
	if err != nil && strings.ContainsAny(err.Error(), "\n\x1b") {
		t.Errorf("the error %q is not one plain line", err)
	}
}
