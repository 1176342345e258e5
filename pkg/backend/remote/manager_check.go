package remote

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
	"time"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/rbac"
)

// ErrManagerDisagrees is wrapped by the error of a manager command that has another database, or other settings, than the API.
var ErrManagerDisagrees = errors.New("the manager command disagrees with the API")

// apiEvidence is what the API shows of the things that a manager command reports.
type apiEvidence struct {
	status *status
	// policies has one policy, if the caller may list them.
	policies []backend.Identity
	// cookieHashes are those of our session's cookies. Only the API's own database can have that session.
	cookieHashes []string
	roleBackend  RoleBackend
	settings     rbac.Settings
	// anonymousStatus is that of the refusal of a caller who has not signed in, or zero.
	anonymousStatus int
}

// startEvidence reads what has to exist before the manager command looks: the heartbeats, and a session.
func (s *Server) startEvidence(ctx context.Context) (*apiEvidence, error) {
	shown, err := s.api.plainStatus(ctx)
	if err != nil {
		return nil, err
	}
	s.api.signIn()
	policies, err := rowsOf[backend.Identity](ctx, s.api, whole("access_policies", "", "fields", "pulp_href").first(1))
	// The manager command needs no account, so a caller who may not list policies, or has no password, makes do with less.
	if status := statusOf(err); status == http.StatusTooManyRequests || status > http.StatusInternalServerError {
		return nil, err
	}
	return &apiEvidence{status: shown, policies: policies, cookieHashes: s.api.session.cookieHashes()}, nil
}

// cookieHashes stand for a working session, and cannot be used to sign in.
func (s *session) cookieHashes() []string {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.verified || s.expired {
		return nil
	}
	var hashes []string
	for pair := range strings.SplitSeq(s.cookie, "; ") {
		if name, value, _ := strings.Cut(pair, "="); slices.Contains(s.names, name) {
			sum := sha256.Sum256([]byte(value))
			hashes = append(hashes, hex.EncodeToString(sum[:]))
		}
	}
	return hashes
}

// probeSettings adds the settings that show in the API's behaviour.
func (s *Server) probeSettings(ctx context.Context, e *apiEvidence) (err error) {
	e.settings = s.api.settings(ctx, e.status.catalog)
	// A header or a certificate may sign in every request, and this one is then allowed.
	if status := s.api.tryAnonymously(ctx, s.api.locate(request{path: "roles"}, e.status.DomainEnabled)); status != http.StatusOK {
		e.anonymousStatus = status
	}
	if len(e.policies) > 0 {
		e.roleBackend, err = s.RoleBackend(ctx)
	}
	return err
}

// checkManager makes sure that a reply comes from the API's own database, under the API's settings.
func (s *Server) checkManager(ctx context.Context, r *managerReply, e *apiEvidence) error {
	const (
		wayOut = "check --manager and --base-url, and give the command the API's PULP_SETTINGS and other PULP_ variables, which sudo and ssh drop"
		copied = "it reaches another Pulp, whose database is a copy of the API's"
	)
	problem := r.otherInstallation(e)
	switch {
	case problem != "" || r.HasSession:
	case r.LacksSession:
		problem = copied
	default:
		later, err := s.api.readStatus(ctx)
		if err != nil {
			return err
		}
		if !heartbeatsFit(e.status.heartbeats(), r.Heartbeats, later.heartbeats()) {
			problem = copied
		}
	}
	if problem == "" {
		problem = strings.Join(r.otherSettings(e), "; ")
	}
	if problem == "" && e.anonymousStatus != 0 {
		problems, err := s.otherVerdicts(ctx, r)
		if err != nil {
			return err
		}
		problem = strings.Join(problems, "; ")
	}
	if problem == "" {
		return nil
	}
	return fmt.Errorf("%w at %s: %s; %s", ErrManagerDisagrees, s.api.base, s.api.log.quotable(problem), wayOut)
}

// otherInstallation compares versions, and the id of a policy, which each installation draws at random.
func (r *managerReply) otherInstallation(e *apiEvidence) string {
	for _, policy := range e.policies {
		if !slices.ContainsFunc(r.Policies, func(p backend.Policy) bool { return idIn(&p.Href) == idIn(&policy.Href) }) {
			return "it reaches another Pulp, with a database of its own"
		}
	}
	if !maps.Equal(r.Plugins, e.status.blankState().Plugins) {
		return "it reaches another Pulp, or one with other plugins or versions"
	}
	return ""
}

// heartbeat is when one of Pulp's processes last wrote to the database that it is alive.
type heartbeat struct {
	Name string    `json:"name"`
	Time time.Time `json:"last_heartbeat"`
}

// heartbeatsFit reports whether the manager command saw the API's processes as they were between two of the API's statuses.
// In a copy of the database they are older, or missing.
func heartbeatsFit(before, seen, after []heartbeat) bool {
	lasting, found := 0, 0
	for _, first := range before {
		named := func(h heartbeat) bool { return h.Name == first.Name }
		if !slices.ContainsFunc(after, named) {
			continue
		}
		lasting++
		if !slices.ContainsFunc(seen, named) {
			continue // It may have been restarted under the same name.
		}
		found++
		between := func(h heartbeat) bool {
			return named(h) && !h.Time.Before(first.Time) &&
				slices.ContainsFunc(after, func(last heartbeat) bool { return named(last) && !h.Time.After(last.Time) })
		}
		if !slices.ContainsFunc(seen, between) {
			return false
		}
	}
	return lasting == 0 || found > 0
}

func onOff(on bool) string {
	if on {
		return "on"
	}
	return "off"
}

// otherSettings names each setting that the API shows to be otherwise.
func (r *managerReply) otherSettings(e *apiEvidence) (problems []string) {
	compare := func(setting, shown, reported string) {
		if shown != reported {
			problems = append(problems, fmt.Sprintf("%s is %s for the API, and %s for the command", setting, shown, reported))
		}
	}
	compare("DOMAIN_ENABLED", onOff(e.status.DomainEnabled), onOff(r.DomainEnabled))
	// Another backend can answer in the role backend's place.
	if e.roleBackend == RoleBackendOff || e.roleBackend == RoleBackendOn && len(r.Authorization.UnknownBackends) == 0 {
		compare("the role backend", onOff(e.roleBackend == RoleBackendOn), onOff(!r.Authorization.NoRoleBackend))
	}
	if disabled := e.settings.TokenAuthDisabled; disabled != nil {
		compare("the registry's token auth", onOff(!*disabled), onOff(!r.TokenAuthDisabled))
	}
	if e.anonymousStatus != 0 {
		compare("the status that DEFAULT_AUTHENTICATION_CLASSES gives a stranger", fmt.Sprint(e.anonymousStatus), fmt.Sprint(r.AnonymousStatus))
	}
	// These decide no access. But nearly every site sets the first, so it shows a settings file that the command has not read.
	if shown := e.status.Content; shown != nil {
		compare("CONTENT_ORIGIN", shown.origin(), r.Content.origin())
		compare("CONTENT_PATH_PREFIX", shown.PathPrefix, r.Content.PathPrefix)
	}
	return problems
}
