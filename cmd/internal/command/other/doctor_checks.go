package other

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"net"
	"net/url"
	"slices"
	"strings"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/backend/remote"
	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

const fixHiddenSettings = "Read the settings with --manager, or declare them with --settings-from."

// examination is one run of doctor's checks.
type examination struct {
	app    *frame.App
	server *remote.Server
	info   backend.Info
	checks []check
}

func (e *examination) add(name string, status checkStatus, detail, fix string) {
	e.checks = append(e.checks, check{name, status, detail, fix})
}

// fail reports an error, whose own text has the way out.
func (e *examination) fail(name string, err error) {
	e.add(name, checkProblem, words.ErrorText(err), "")
}

func (e *examination) run(ctx context.Context) {
	if !e.checkConnection(ctx) {
		e.add("the rest", checkUnchecked, "It needs a connection.", "")
		return
	}
	superuser := e.checkCaller(ctx)
	e.checkVersions()
	e.checkPlugins()
	var site *evaluator.Site
	if superuser || e.app.Settings.Manager.Value != "" {
		site = e.readSite(ctx)
	}
	if site == nil {
		e.add("the rest", checkUnchecked, "Settings and verdicts need the site's users, roles and policies.", "")
		return
	}
	e.checkRoleBackend(ctx, &site.State().Authorization, superuser)
	e.checkSettings(&site.State().Authorization)
	e.checkVerdicts(ctx, site, superuser)
}

func (e *examination) hasAPI() bool { return e.app.Settings.BaseURL.IsSet() }

func (e *examination) checkConnection(ctx context.Context) bool {
	var err error
	if e.info, err = e.server.Info(ctx); err != nil {
		e.fail("connection", err)
		return false
	}
	if !e.hasAPI() {
		e.add("connection", checkUnchecked, "No API is set, so only reads of the whole site work.", "Add --base-url.")
		return true
	}
	address, domains := frame.WithoutCredentials(e.app.Settings.BaseURL.Value), "off"
	if e.info.Domain != "" {
		domains = "on"
	}
	e.add("connection", checkOK, address+" answers, with domains "+domains+".", "")
	e.checkTLS(address)
	return true
}

func (e *examination) checkTLS(address string) {
	parsed, _ := url.Parse(address) // The server has answered there.
	switch host := parsed.Hostname(); {
	case parsed.Scheme == "https" && e.app.Settings.VerifySSL.Value:
		e.add("tls", checkOK, "The certificate is trusted.", "")
	case parsed.Scheme == "https":
		e.add("tls", checkProblem, "The certificate is not checked ("+e.app.Settings.VerifySSL.Source.String()+"), so anyone on the way can answer.",
			"Name its authority with --ca-bundle instead.")
	case host == "localhost" || net.ParseIP(host).IsLoopback():
		e.add("tls", checkOK, "None, and the connection stays on this machine.", "")
	default:
		e.add("tls", checkProblem, "None, so your credentials cross the network in the clear.", "Use https:// in base_url.")
	}
}

// checkCaller reports whether the caller is a superuser.
func (e *examination) checkCaller(ctx context.Context) bool {
	if !e.hasAPI() {
		return false
	}
	who := cmp.Or(e.info.Caller, "The caller")
	_, err := e.server.Roles().List(ctx, backend.Query{Limit: 1})
	switch {
	case err == nil:
		e.add("caller", checkOK, who+" is a superuser.", "")
	case errors.As(err, new(*rbac.ForbiddenError)):
		e.add("caller", checkProblem, who+` may not read roles, so "can" tells only part of their own access, and nothing of others'.`, "Sign in as a superuser, with --username.")
	default:
		e.fail("caller", err)
	}
	return err == nil
}

func (e *examination) checkVersions() {
	c := e.info.Catalog
	var other []string
	for _, plugin := range slices.Sorted(maps.Keys(c.Recorded())) {
		if c.Differs(plugin) {
			other = append(other, fmt.Sprintf("%s %s (we know %s)", plugin, c.Installed()[plugin], c.RecordedAs(plugin)))
		}
	}
	if len(other) > 0 {
		e.add("versions", checkUnchecked, "The server runs "+vocabulary.List(other)+". Its own policies and roles are read, but its code is taken to decide alike.", "")
		return
	}
	known := len(c.Installed()) - len(c.UnknownPlugins()) - 1
	e.add("versions", checkOK, fmt.Sprintf("pulpcore %s and %s, each as recorded.", c.Installed()[catalog.Core], vocabulary.Count(known, "known plugin")), "")
}

func (e *examination) checkPlugins() {
	c := e.info.Catalog
	switch unknown := c.UnknownPlugins(); {
	case len(unknown) == 0:
		e.add("plugins", checkOK, "None is unknown.", "")
	case slices.ContainsFunc(unknown, c.RecordedBySite):
		e.add("plugins", checkUnchecked, "The server recorded "+vocabulary.List(unknown)+" for us. A recording has policies and roles, but no code.", "")
	default:
		e.add("plugins", checkProblem, "This release does not know "+vocabulary.List(unknown)+`, so the answers there are "cannot tell".`,
			"With --manager, the server records its plugins for us.")
	}
}

// readSite reads what the caller's own verdicts need. It returns nil after a failure.
func (e *examination) readSite(ctx context.Context) *evaluator.Site {
	name, scope := "reading", &backend.Scope{NoOtherUsers: true, NoObjects: true}
	if e.info.Caller != "" {
		scope.Users = []string{e.info.Caller}
	}
	if e.app.Settings.Manager.Value != "" {
		name = "manager"
	}
	var site *evaluator.Site
	state, err := e.app.SnapshotWithin(ctx, e.server, scope, false)
	if err == nil {
		site, err = evaluator.New(state)
	}
	switch {
	case err != nil:
		e.fail(name, err)
	case name == "manager" && e.hasAPI():
		e.add(name, checkOK, "The command reads the API's own database, and has the settings that the API shows.", "")
	case name == "manager":
		e.add(name, checkUnchecked, "The command reads a site, but there is no API to compare its database and settings with.", "Add --base-url.")
	}
	return site
}

func (e *examination) checkRoleBackend(ctx context.Context, a *rbac.Authorization, superuser bool) {
	const name, off = "roles", "The role backend is off: roles grant nothing, and hide nothing. The answers follow that."
	seen := remote.RoleBackendUnseen
	if superuser {
		var err error
		if seen, err = e.server.RoleBackend(ctx); err != nil {
			e.fail(name, err)
			return
		}
	}
	switch {
	case a.NoRoleBackend && e.app.Settings.SeesHiddenSettings():
		e.add(name, checkOK, off, "")
	case a.NoRoleBackend:
		e.add(name, checkProblem, off+" Only direct permissions count, and the API hides those.",
			"Add pulpcore.backends.ObjectRolePermissionBackend to AUTHENTICATION_BACKENDS. If it is meant to be off, use --manager or --settings-from.")
	case seen != remote.RoleBackendUnseen:
		e.add(name, checkOK, "The role backend is on.", "")
	case e.app.Settings.Manager.Value != "":
		e.add(name, checkUnchecked, "The manager command has the role backend on. The API confirms that only to a superuser who holds a role on an object.", "")
	default:
		e.add(name, checkUnchecked, "The role backend is taken to be on. The API shows that only to a caller who holds a role on an object.", "--manager reads it.")
	}
}

func (e *examination) checkSettings(a *rbac.Authorization) {
	const name = "settings"
	switch {
	case !a.KnowsPermissionClass():
		e.add(name, checkProblem, "The permission class "+a.PermissionClass+` is not Pulp's own, so the answers are "cannot tell".`,
			"If it decides as one of Pulp's does, declare that one with --settings-from.")
	case len(a.UnknownBackends) > 0:
		e.add(name, checkProblem, vocabulary.List(a.UnknownBackends)+` may grant any permission, so most answers are "cannot tell".`,
			`If it grants none, take it out of "unknown_backends" in a pulled file, and ask that file.`)
	case !e.app.Settings.SeesHiddenSettings():
		e.add(name, checkUnchecked, "The API hides the permission class, direct permissions, workload identities and how users sign in. "+
			"They are taken to be Pulp's defaults.", fixHiddenSettings)
	default:
		source := "the database"
		if !a.UsesStoredPolicies() {
			source = a.PermissionClass[strings.LastIndexByte(a.PermissionClass, '.')+1:] + ", which ignores edits"
		}
		detail := fmt.Sprintf("Policies come from %s; %s.", source, vocabulary.Count(len(a.DirectPermissions), "direct permission"))
		if e.app.Settings.Manager.Value == "" {
			detail += " That is as declared in " + e.app.Settings.SettingsFrom.Value + "."
		}
		e.add(name, checkOK, detail, "")
	}
	if len(a.Other) > 0 {
		e.add("other settings", checkUnchecked, "Not at Pulp's default: "+vocabulary.List(slices.Sorted(maps.Keys(a.Other)))+
			`. An answer that one of them touches is "cannot tell", or says what it assumes.`, "")
	}
	if a.UnstoredIdentities {
		e.add("identities", checkUnchecked, "Workload identities get roles from the settings, so a list of all callers is partial.", "")
	}
}
