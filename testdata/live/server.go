// Package live gives tests a real Pulp: a lab server that the script pulp-server started.
// It wipes the server, builds any state on it, and makes requests as its users.
// The work is done inside Pulp, by the Python in the folder rig.
package live

import (
	"cmp"
	"encoding/json"
	"net"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// Password is that of admin, and of every user that [Server.Build] makes.
const Password = "password"

// Server is a lab server, which one test at a time may use. Its methods fail the test when they cannot do their job.
type Server struct {
	// URL is the API's origin, and ContentURL that of downloads.
	URL, ContentURL string
	// Domains says that domains are on.
	Domains bool

	t       testing.TB
	fresh   *evaluator.Site
	mutex   sync.Mutex
	calls   *json.Encoder
	replies *json.Decoder
}

// Start returns the server at PULP_RBAC_LIVE_URL, which has domains off, as a fresh Pulp.
func Start(t testing.TB) *Server {
	t.Helper()
	return With(t, &rbac.State{})
}

// StartWithDomains returns the server at PULP_RBAC_LIVE_DOMAINS_URL as a fresh Pulp.
func StartWithDomains(t testing.TB) *Server {
	t.Helper()
	return With(t, &rbac.State{Domains: []string{rbac.DefaultDomain}})
}

// With returns the server that suits the state, holding that state and nothing else.
func With(t testing.TB, state *rbac.State) *Server {
	t.Helper()
	// The state's catalog has the routes of its version, for whichever plugins the lab runs.
	fresh, err := evaluator.New(&rbac.State{Catalog: state.Catalog, Plugins: catalog.Fresh().Installed()})
	if err != nil {
		t.Fatal(err)
	}
	s := &Server{t: t, fresh: fresh, Domains: len(state.Domains) > 0}
	variable := "PULP_RBAC_LIVE_URL"
	if s.Domains {
		variable = "PULP_RBAC_LIVE_DOMAINS_URL"
	}
	port := labPort(t, variable)
	s.URL = "http://127.0.0.1:" + strconv.Itoa(port)
	s.ContentURL = "http://127.0.0.1:" + strconv.Itoa(port+1)
	s.connect(port)
	s.Build(state)
	return s
}

// labPort accepts loopback only, since the server is about to be wiped.
func labPort(t testing.TB, variable string) int {
	t.Helper()
	if address, err := url.Parse(os.Getenv(variable)); err == nil && address.Hostname() == "127.0.0.1" {
		if port, err := strconv.Atoi(address.Port()); err == nil {
			return port
		}
	}
	t.Fatalf("%s is %q, not a lab server such as http://127.0.0.1:24817; testdata/live/run starts them", variable, os.Getenv(variable))
	return 0
}

// Script returns the path of pulp-server, which also runs pulp-cli against a lab server.
func Script() string {
	for dir := startDir; ; dir = filepath.Dir(dir) {
		path := filepath.Join(dir, "testdata", "live", "pulp-server")
		if _, err := os.Stat(path); err == nil || dir == filepath.Dir(dir) {
			return path
		}
	}
}

// Manager returns the words of a command that runs the server's pulpcore-manager, with more variables as NAME=value.
func (s *Server) Manager(variables ...string) []string {
	return s.command("manage", variables)
}

// Upgrade migrates the server's data to a value of LAB_PULP, or with "" to the newest Pulp, which it then runs.
// Only pulp-server can take that back, with "reset".
func (s *Server) Upgrade(version string) {
	s.t.Helper()
	words := s.command("upgrade", []string{"LAB_PULP=" + version, "LAB_DOMAINS=" + strconv.FormatBool(s.Domains)})
	if output, err := exec.Command(words[0], words[1:]...).CombinedOutput(); err != nil {
		s.t.Fatalf("upgrading: %v: %s", err, output)
	}
}

// TokenAPI returns the address of a second API for the same site, whose registry has token auth on.
func (s *Server) TokenAPI() string { return s.start("tokens") }

// Nginx returns the address of a proxy before the API, the content app and the registry with token auth. Its log has the stock format.
func (s *Server) Nginx() string { return s.start("nginx") }

// start has pulp-server start one more process, and returns its address.
func (s *Server) start(name string) string {
	s.t.Helper()
	words := s.command(name, nil)
	cmd := exec.Command(words[0], words[1:]...)
	cmd.Stderr = os.Stderr
	address, err := cmd.Output()
	if err != nil {
		s.t.Fatalf("pulp-server %s: %v", name, err)
	}
	return strings.TrimSpace(string(address))
}

// Port is the API's, by which pulp-server knows the server.
func (s *Server) Port() string { return s.URL[strings.LastIndexByte(s.URL, ':')+1:] }

func (s *Server) command(name string, variables []string) []string {
	return slices.Concat([]string{"env", "PULP_LAB=" + Lab(), "LAB_PORT=" + s.Port()}, variables, []string{Script(), name})
}

// Lab returns the folder in which pulp-server keeps everything.
func Lab() string { return cmp.Or(os.Getenv("PULP_LAB"), "/var/tmp/pulp-lab") }

// startDir is the folder of the package under test, which a test may leave.
var startDir, _ = os.Getwd()

func (s *Server) connect(port int) {
	s.t.Helper()
	var complaint strings.Builder
	start := exec.Command(Script(), "rig")
	start.Env = append(os.Environ(), "LAB_PORT="+strconv.Itoa(port))
	start.Stderr = &complaint
	socket, err := start.Output()
	if err != nil {
		s.t.Fatalf("starting the rig: %v: %s", err, &complaint)
	}
	connection, err := net.Dial("unix", strings.TrimSpace(string(socket)))
	if err != nil {
		s.t.Fatalf("reaching the rig: %v", err)
	}
	s.t.Cleanup(func() { _ = connection.Close() })
	s.calls, s.replies = json.NewEncoder(connection), json.NewDecoder(connection)
}

// call is one request to rig/calls.py.
type call struct {
	Call     string         `json:"call"`
	Password string         `json:"password"`
	Text     string         `json:"text,omitempty"`
	State    *rbac.State    `json:"state,omitempty"`
	Question *rbac.Question `json:"question,omitempty"`
	Route    *route         `json:"route,omitempty"`
}

func ask[T any](s *Server, c call) T {
	s.t.Helper()
	s.mutex.Lock()
	defer s.mutex.Unlock()
	var reply struct {
		Result T
		Error  string
	}
	c.Password = Password
	err := s.calls.Encode(c)
	if err == nil {
		err = s.replies.Decode(&reply)
	}
	if err != nil {
		s.t.Fatalf("the rig's %s: %v", c.Call, err)
	}
	if reply.Error != "" {
		s.t.Fatalf("the rig's %s of %s%+v:\n%s", c.Call, c.Text, c.Question, reply.Error)
	}
	return reply.Result
}

// Href returns the href of the object with that reference.
func (s *Server) Href(ref string) string {
	s.t.Helper()
	return ask[string](s, call{Call: "href", Text: ref})
}

// Ref returns the reference of the object at that href, with the name that the built state gave it.
func (s *Server) Ref(href string) string {
	s.t.Helper()
	return ask[string](s, call{Call: "ref", Text: href})
}
