package remote

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/internal/plugins"
	"pulp-rbac/pkg/rbac"
)

// errNoAPI is the result of any request when only [Options.Manager] is set.
var errNoAPI = errors.New("this needs the server's API, since the manager command serves only reads of the whole site; add --base-url")

// managerRequest tells manager.py what to read.
type managerRequest struct {
	// Whole asks for the site's records too, and not only for how it is installed.
	Whole bool `json:"whole"`
	Tasks bool `json:"tasks"`
	// KnownPlugins need no recording.
	KnownPlugins []string `json:"known_plugins"`
	// Types are the types and families of which every object is wanted, and Fields the API's fields to give for each.
	Types  []string            `json:"types"`
	Fields map[string][]string `json:"fields"`
	// MostContent is how much content a domain may have for content to be read.
	MostContent int    `json:"most_content"`
	Recorder    string `json:"recorder"`
}

func newManagerRequest(whole, tasks bool) managerRequest {
	known := catalog.Fresh()
	request := managerRequest{
		Whole: whole, Tasks: tasks, KnownPlugins: slices.Sorted(maps.Keys(known.Recorded())), Types: snapshotTypes(known, tasks),
		Fields: map[string][]string{}, MostContent: mostContent, Recorder: catalog.Recorder,
	}
	for _, typ := range known.ObjectTypes() {
		request.Fields[typ] = strings.Split(fieldsOf(typ), ",")
		if family := familyOf(typ); family != "" {
			request.Fields[family] = strings.Split(fieldsOf(family), ",")
		}
	}
	return request
}

// managerReply is what manager.py prints.
type managerReply struct {
	Plugins           map[string]string  `json:"plugins"`
	DomainEnabled     bool               `json:"domain_enabled"`
	TokenAuthDisabled bool               `json:"token_auth_disabled"`
	Authorization     rbac.Authorization `json:"authorization"`
	Recordings        []rbac.Recording   `json:"recordings"`
	Policies          []backend.Policy   `json:"policies"`

	// The rest is there only for a whole read.
	Users []struct {
		backend.User
		IsSuperuser bool   `json:"is_superuser"`
		LastLogin   string `json:"last_login"`
	} `json:"users"`
	Roles []backend.Role `json:"roles"`
	// Listed are the types and families of which Objects has all.
	Listed  []string `json:"listed"`
	Objects []struct {
		item
		Repositories []string `json:"repositories"`
	} `json:"objects"`
	UserGrants  map[int][]grant `json:"user_grants"`
	GroupGrants map[int][]grant `json:"group_grants"`
}

// installation returns a state with the server's plugins and settings, and none of its records.
func (r *managerReply) installation() (*rbac.State, *catalog.Catalog, error) {
	state := &rbac.State{
		Format: 1, Catalog: catalog.Nearest(r.Plugins[catalog.Core]), Plugins: r.Plugins,
		Authorization: r.Authorization, Shipped: rbac.Shipped{Recordings: r.Recordings},
	}
	site, err := catalog.Of(state)
	if err == nil && site.Endpoint(plugins.Image) != nil {
		state.Settings.TokenAuthDisabled = new(r.TokenAuthDisabled)
	}
	return state, site, err
}

// askManager runs the manager command, and makes sure that it reached the same server as the API does.
func (s *Server) askManager(ctx context.Context, request managerRequest) (*managerReply, error) {
	var (
		reply  managerReply
		shown  *status
		policy []backend.Identity
	)
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	var apiErr error
	err := together(
		func() error {
			text, err := s.manager.run(ctx, request)
			if err == nil && json.Unmarshal(text, &reply) != nil {
				err = errors.New("the manager command's reply is not in the form that was asked for")
			}
			return err
		},
		func() error {
			if s.api.absent {
				return nil
			}
			if shown, apiErr = s.api.plainStatus(ctx); apiErr != nil {
				cancel()
			} else {
				// Only a superuser may list policies. For anyone else, the status has to do.
				policy, _ = rowsOf[backend.Identity](ctx, s.api, whole("access_policies", "", "fields", "pulp_href").first(1))
			}
			return nil
		},
	)
	switch {
	case apiErr != nil:
		return nil, apiErr
	case err != nil:
		return nil, err
	case shown != nil && !reply.isOf(shown, policy):
		return nil, fmt.Errorf("the manager command reaches another Pulp than the one at %s; check --manager and --base-url, and their config keys", s.api.base)
	default:
		return &reply, nil
	}
}

// isOf compares versions, and the id of a policy, which each installation draws at random.
func (r *managerReply) isOf(shown *status, policies []backend.Identity) bool {
	for _, policy := range policies {
		if !slices.ContainsFunc(r.Policies, func(p backend.Policy) bool { return idIn(&p.Href) == idIn(&policy.Href) }) {
			return false
		}
	}
	return r.DomainEnabled == shown.DomainEnabled && maps.Equal(r.Plugins, shown.blankState().Plugins)
}

// installed returns how the server is installed, from the first run of the manager command.
func (s *Server) installed(ctx context.Context, read *managerReply) (*managerReply, error) {
	return s.manager.firstReply.get(ctx, struct{}{}, func() (*managerReply, error) {
		if read != nil {
			return read, nil
		}
		return s.askManager(ctx, newManagerRequest(false, false))
	})
}

// statusFromManager completes the API's status, which may be nil, with the recordings of the plugins that we lack.
func (s *Server) statusFromManager(ctx context.Context, shown *status) (*status, error) {
	if shown != nil && len(shown.catalog.UnknownPlugins()) == 0 {
		return shown, nil
	}
	reply, err := s.installed(ctx, nil)
	if err != nil {
		return nil, err
	}
	complete := &status{DomainEnabled: reply.DomainEnabled, recordings: reply.Recordings}
	for plugin, version := range reply.Plugins {
		complete.Versions = append(complete.Versions, component{plugin, version})
	}
	_, complete.catalog, err = reply.installation()
	return complete, err
}
