package remote

import (
	"context"
	"encoding/json"
	"errors"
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
	// History asks for the tasks of so many seconds before the newest.
	History *float64 `json:"history"`
	// KnownPlugins need no recording.
	KnownPlugins []string `json:"known_plugins"`
	// Types are the types and families of which every object is wanted, and Fields the API's fields to give for each.
	Types  []string            `json:"types"`
	Fields map[string][]string `json:"fields"`
	// MostContent is how much content a domain may have for content to be read.
	MostContent int    `json:"most_content"`
	Recorder    string `json:"recorder"`
	// SettingsReader is a module's source, as Recorder is. It reads pulpcore's settings, and PluginSettings.
	SettingsReader string            `json:"settings_reader"`
	PluginSettings []plugins.Setting `json:"plugin_settings"`
	// CookieHashes are the SHA-256 of each cookie of our session with the API.
	CookieHashes []string `json:"cookie_hashes"`
	// Seconds is how long the script may run. Ending ssh or podman does not end what they started on the server.
	Seconds int `json:"seconds"`
}

func newManagerRequest(whole, tasks bool) managerRequest {
	known := catalog.Fresh()
	request := managerRequest{
		Whole: whole, Tasks: tasks, KnownPlugins: slices.Sorted(maps.Keys(known.Recorded())), Types: snapshotTypes(known, tasks),
		Fields: map[string][]string{}, MostContent: mostContent, Recorder: catalog.Recorder,
		SettingsReader: settingsReader, PluginSettings: plugins.Settings(),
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

	// These serve only to compare the command with the API.
	Content         contentSettings `json:"content_settings"`
	AnonymousStatus int             `json:"anonymous_status"`
	Heartbeats      []heartbeat     `json:"heartbeats"`
	// Both are false if there is no session, or if the server keeps sessions outside its database.
	HasSession   bool `json:"has_session"`
	LacksSession bool `json:"lacks_session"`

	History []taskRow `json:"history"`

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
	if err == nil && hasRegistry(site) {
		state.Settings.TokenAuthDisabled = new(r.TokenAuthDisabled)
	}
	return state, site, err
}

// askManager runs the manager command, and checks its reply against the API, if there is one.
func (s *Server) askManager(ctx context.Context, request managerRequest) (*managerReply, error) {
	var reply managerReply
	run := func() error {
		text, err := s.manager.run(ctx, request)
		if err == nil && json.Unmarshal(text, &reply) != nil {
			err = errors.New("the manager command's reply is not in the form that was asked for")
		}
		return err
	}
	if s.api.absent {
		return &reply, run()
	}
	evidence, err := s.startEvidence(ctx)
	if err != nil {
		return nil, err
	}
	request.CookieHashes = evidence.cookieHashes
	if err := together(run, func() error { return s.probeSettings(ctx, evidence) }); err != nil {
		return nil, err
	}
	return &reply, s.checkManager(ctx, &reply, evidence)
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
