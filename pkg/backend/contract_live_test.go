//go:build live

package backend_test

import (
	"testing"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/backend/remote"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/testdata/live"
)

func onAServer(t *testing.T, state *rbac.State) opener {
	server := live.With(t, state)
	return func(caller, domain string) backend.Backend {
		return got(remote.New(remote.Options{BaseURL: server.URL, Domain: domain, Username: caller, Password: live.Password}))
	}
}

func TestLiveTheContractWithDomainsOff(t *testing.T) { checkContract(t, false, onAServer) }

func TestLiveTheContractWithDomainsOn(t *testing.T) { checkContract(t, true, onAServer) }
