package live

import (
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"time"
)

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
	defer log.Close()
	words := append(s.command("api", variables), address)
	api := exec.Command(words[0], words[1:]...)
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
	words := s.command("copy", nil)
	if output, err := exec.Command(words[0], words[1:]...).CombinedOutput(); err != nil {
		s.t.Fatalf("copying the database: %v: %s", err, output)
	}
	return "PULP_DATABASES__default__NAME=restored"
}
