package words

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// KindPlugin is the kind of the [rbac.NotFoundError] for a plugin's name.
const KindPlugin = "plugin"

// ErrorText returns an error's message, with the way out where that is one of our commands.
func ErrorText(err error) string {
	missing, ok := errors.AsType[*rbac.NotFoundError](err)
	if !ok {
		return err.Error()
	}
	hinted := *missing
	if hasNoStoredPolicy(missing) {
		hinted.Nearest = nil
		hinted.Hint = "that endpoint has none that Pulp lets anyone list or edit"
	} else if plugin := unknownPluginIn(missing); plugin != "" {
		hinted.Nearest = nil
		hinted.Hint = fmt.Sprintf(`the plugin %q is unknown to this release; "pulp-rbac state pull" from a server that has it `+
			"teaches a state file its roles, permissions and policies", plugin)
	} else if plugin := optionalPluginIn(missing); plugin != "" {
		hinted.Nearest = nil
		hinted.Hint = fmt.Sprintf(`this site does not have the %s plugin; "pulp-rbac state init --plugin %[1]s" makes a state file that does`, plugin)
	} else if errors.As(err, new(*evaluator.AbsentError)) {
		hinted.Hint = strings.TrimPrefix(missing.Hint+"; "+ListHint(missing.Kind), "; ")
	}
	return strings.Replace(err.Error(), missing.Error(), hinted.Error(), 1)
}

// hasNoStoredPolicy reports whether a missing policy is that of an endpoint for which Pulp keeps none in its database.
func hasNoStoredPolicy(missing *rbac.NotFoundError) bool {
	e := catalog.Fresh().Endpoint(missing.Name)
	return missing.Kind == rbac.KindPolicy && e != nil && e.Policy != catalog.Stored
}

// ListHint names the command that lists the names of a kind.
func ListHint(kind string) string {
	if kind == rbac.KindUser {
		return `"pulp-rbac user list" shows those that exist`
	}
	return `"pulp-rbac object list" shows those that exist`
}

// unknownPluginIn returns the plugin in a missing name. It returns "" if we know that plugin or one spelt like it, or if the site has a similar name.
func unknownPluginIn(missing *rbac.NotFoundError) string {
	plugin := pluginIn(missing.Kind, missing.Name)
	if plugin == "" || hasSimilarName(missing, plugin) {
		return ""
	}
	var known []string
	for _, permission := range catalog.Fresh().Permissions() {
		known = append(known, catalog.PluginOf(permission))
	}
	if known = slices.Compact(known); slices.Contains(known, plugin) || len(rbac.Nearest(plugin, known)) > 0 {
		return ""
	}
	return plugin
}

// optionalPluginIn returns the plugin of a missing name that we know, if a state file has that plugin only on request.
func optionalPluginIn(missing *rbac.NotFoundError) string {
	plugin := pluginIn(missing.Kind, missing.Name)
	usual, err := catalog.Of(&rbac.State{Catalog: catalog.Newest})
	if plugin == "" || err != nil || usual.Installed()[plugin] != "" || hasSimilarName(missing, plugin) {
		return ""
	}
	all := catalog.Fresh()
	isType := all.ObjectModel(missing.Name) != nil && missing.Kind != rbac.KindPolicy
	if !isType && all.Role(missing.Name) == nil && !all.HasPermission(missing.Name) {
		return ""
	}
	return plugin
}

// hasSimilarName reports whether the site has a similar name of the same plugin.
func hasSimilarName(missing *rbac.NotFoundError, plugin string) bool {
	return slices.ContainsFunc(missing.Nearest, func(name string) bool { return pluginIn(missing.Kind, name) == plugin })
}

// pluginIn returns the part of a name that Pulp's conventions keep for the plugin, or "".
func pluginIn(kind, name string) string {
	prefix, rest, dotted := strings.Cut(name, ".")
	parts := strings.Split(name, "/")
	switch {
	case kind == KindPlugin:
		return name
	case kind == rbac.KindPermission && dotted:
		return prefix
	case kind == rbac.KindRole && slices.Contains([]string{"owner", "creator", "viewer", "admin"}, rest[strings.LastIndexByte(rest, '_')+1:]):
		return prefix
	case !slices.Contains([]string{rbac.KindType, rbac.KindObjectType, rbac.KindPolicy}, kind):
		return ""
	case len(parts) > 1 && strings.HasPrefix(name, "pulp_"):
		return strings.TrimPrefix(parts[0], "pulp_")
	case len(parts) > 2 && isFamily(parts[0]):
		return parts[1]
	default:
		return ""
	}
}

// isFamily reports whether a word starts the names of types and is followed by their plugin, as "repositories" is.
func isFamily(name string) bool {
	return slices.ContainsFunc(catalog.Fresh().EndpointNames(), func(other string) bool {
		return strings.HasPrefix(other, name+"/"+catalog.Fresh().Endpoint(other).Plugin+"/")
	})
}
