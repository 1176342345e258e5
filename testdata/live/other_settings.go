package live

import (
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"
)

// home is the folder in which pulp-server keeps the server's settings, database and logs.
func (s *Server) home() string {
	return filepath.Join(Lab(), s.Port())
}

// WithSettings starts a second API on the same database, with more variables as NAME=value, until the test ends.
// In the result, URL and [Server.Request] are that API's. [Server.Manager] has to be asked of the first server.
func (s *Server) WithSettings(variables ...string) *Server {
	s.t.Helper()
	free, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		s.t.Fatal(err)
	}
	address := free.Addr().String()
	_ = free.Close()
	log, err := os.Create(filepath.Join(s.t.TempDir(), "api.log"))
	if err != nil {
		s.t.Fatal(err)
	}
	defer func() { _ = log.Close() }()
	venv, err := os.ReadFile(filepath.Join(s.home(), "venv"))
	if err != nil {
		s.t.Fatal(err)
	}
	api := exec.Command(filepath.Join(strings.TrimSpace(string(venv)), "bin", "pulpcore-api"), "--bind", address, "--workers", "1")
	api.Env = slices.Concat(os.Environ(), []string{"PULP_SETTINGS=" + filepath.Join(s.home(), "settings.py")}, variables)
	api.Stderr = log
	if err := api.Start(); err != nil {
		s.t.Fatal(err)
	}
	s.t.Cleanup(func() {
		_ = api.Process.Signal(syscall.SIGTERM)
		_ = api.Wait()
	})
	other := &Server{URL: "http://" + address, ContentURL: s.ContentURL, Domains: s.Domains, t: s.t}
	for range 1200 {
		if response, err := http.Get(other.URL + "/pulp/api/v3/status/"); err == nil {
			_ = response.Body.Close()
			return other
		}
		time.Sleep(100 * time.Millisecond)
	}
	complaint, _ := os.ReadFile(log.Name())
	s.t.Fatalf("the second API did not start: %s", complaint)
	return nil
}

// CopyDatabase restores a dump of the server's database beside it, and returns the variable that leads Pulp there.
func (s *Server) CopyDatabase() string {
	s.t.Helper()
	restore := exec.Command("bash", "-eo", "pipefail", "-c",
		`dropdb --if-exists restored; createdb restored; pg_dump postgres | psql -q -1 -v ON_ERROR_STOP=1 restored`)
	restore.Env = append(os.Environ(), "PGUSER=postgres", "PGHOST="+filepath.Join(s.home(), "pg"))
	if output, err := restore.CombinedOutput(); err != nil {
		s.t.Fatalf("copying the database: %v: %s", err, output)
	}
	return "PULP_DATABASES__default__NAME=restored"
}
