package evaluator

import (
	"cmp"
	"slices"
	"strings"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/internal/decision"
	"pulp-rbac/pkg/internal/plugins"
	"pulp-rbac/pkg/rbac"
)

// This file looks up and checks what a request's body names.

// Params returns the keys of the objects that a request for the action can name in its body.
func Params(e *catalog.Endpoint, action *catalog.Action) []string {
	var keys []string
	for i, param := range new(rbac.Params).AllObjects() {
		if takes(e, action, plugins.Param(i), param.Key) {
			keys = append(keys, param.Key)
		}
	}
	return keys
}

func takes(e *catalog.Endpoint, action *catalog.Action, place plugins.Param, key string) bool {
	switch {
	case place == plugins.Guard:
		hasDefaultGuard := e.Name == rbac.TypeDomains && !e.NoDefaultGuard
		return plugins.Saves(action.Name) && (isDistribution(e.Name) || hasDefaultGuard || e.Name == typeCompositeGuard)
	case place == plugins.Source && (slices.Contains(plugins.TypeOf(e.Name).CopyActions, action.Name) || addsContent(e, action)):
		return true
	case place == plugins.Source || place == plugins.Destination:
		return strings.HasSuffix(e.Name, "/copy")
	case plugins.TypeOf(e.Name).TakesRepository:
		return place == plugins.Repository
	default:
		return action.OwnBody && action.Takes(key)
	}
}

// addsContent reports whether the body lists content to add, which a question names by a repository that holds it.
func addsContent(e *catalog.Endpoint, action *catalog.Action) bool {
	return strings.HasPrefix(e.Name, "repositories/") && (action.Name == "modify" || action.Name == plugins.Named(e.Plugin).AddAction)
}

func (r *Request) resolveParams(params rbac.Params) error {
	typePrefixes := [plugins.ParamCount]string{
		plugins.Remote:            "remotes/",
		plugins.Repository:        "repositories/",
		plugins.RepositoryVersion: "repositories/",
		plugins.Publication:       "publications/",
		plugins.Upload:            rbac.TypeUploads,
		plugins.Source:            "repositories/",
		plugins.Destination:       "repositories/",
		plugins.Guard:             "contentguards/",
	}
	// The errors clone the key, or else params would move to the heap for every verdict.
	for i, param := range params.AllObjects() {
		taken := (*param.Value != "" || r.endpoint.traits.Copies) && takes(r.endpoint.Endpoint, r.route.Action, plugins.Param(i), param.Key)
		switch {
		case *param.Value == "" && taken:
			return rbac.Invalidf("a copy names a source_repository and a dest_repository; %s is missing", strings.Clone(param.Key))
		case *param.Value == "":
			continue
		case !taken:
			return r.notTaken(strings.Clone(param.Key), strings.Clone(param.Key))
		}
		o, err := r.site.object(*param.Value)
		if err != nil {
			return err
		}
		// The views that copy and prune work on their own plugin's repositories alone.
		ofOtherPlugin := r.endpoint.Model == "" && !strings.Contains(o.Type, "/"+r.endpoint.Plugin+"/")
		if !strings.HasPrefix(o.Type, typePrefixes[i]) || ofOtherPlugin {
			return rbac.Invalidf("%q cannot be the request's %s", o.Reference, strings.Clone(param.Key))
		}
		r.named[i] = o
	}
	switch {
	case r.labels && (!r.route.OwnBody || !r.route.Takes("pulp_labels")):
		return r.notTaken("labels", "pulp_labels")
	case r.chunked && (!r.route.OwnBody || !r.route.Takes("upload")):
		return r.notTaken("chunked upload", "upload")
	case r.chunked && r.named[plugins.Upload] != nil:
		return rbac.Invalidf("a chunked upload makes a new upload; name an existing upload or ask for chunks, not both")
	}
	return nil
}

func (r *Request) notTaken(key, field string) error {
	if later := r.laterAction(r.route.Name); later != nil {
		isDefaultGuard := field == "content_guard" && r.endpoint.NoDefaultGuard && plugins.Saves(later.Name)
		if isDefaultGuard || later.OwnBody && later.Takes(field) {
			return r.mayHaveCome("the field " + field)
		}
	}
	return rbac.Invalidf("%s on %s takes no %s; leave it out", r.route.Name, r.endpoint.Name, key)
}

// checkBody finds what Pulp would refuse in the body, whoever sends it. Of several faults, the last counts.
func (r *run) checkBody() {
	for i, o := range &r.named {
		if o == nil {
			continue
		}
		if fault := r.checkNamed(plugins.Param(i), o); fault.Ends() {
			r.bodyFault = fault
		}
	}
	if r.basePath != "" && isDistribution(r.endpoint.Name) && plugins.Saves(r.route.Name) {
		r.bodyFault = cmp.Or(plugins.CheckOverlap(r, r.object), r.bodyFault)
	}
	if check := r.endpoint.plugin.CheckBody; check != nil {
		r.bodyFault = cmp.Or(check(r), r.bodyFault)
	}
}

// checkNamed checks one object that the body names.
func (r *Request) checkNamed(place plugins.Param, o *object) outcome {
	defaultGuard := place == plugins.Guard && r.endpoint.Name == rbac.TypeDomains
	switch {
	case place == plugins.Source && addsContent(r.endpoint.Endpoint, r.route.Action):
		return outcome{}
	case defaultGuard && r.route.Name == "create":
		return decision.BadRequest("a new domain cannot have a default guard, which must be one of its own")
	case defaultGuard && r.object != nil:
		if o.DomainName() != r.object.Name {
			return decision.BadRequest("%s is not in the domain %s, so it cannot be its default guard", o.Reference, r.object.Name)
		}
	case !r.inDomain(o):
		return decision.BadRequest("%s is not in the request's domain, %s", o.Reference, r.domain)
	case !r.accepts(place, o):
		return decision.BadRequest("%s on %s takes no object of the type of %s", r.route.Name, r.endpoint.Name, o.Reference)
	}
	return outcome{}
}

// unnamedObject returns the key of an object that the body must name and the question does not, or "".
func (r *Request) unnamedObject() string {
	switch {
	case r.route.Name != "create":
		return ""
	case r.basePath == "" && r.endpoint.traits.Namespace != "": // The plugin says what it assumes of the path.
		return ""
	case r.named[plugins.Remote] == nil && slices.Contains(r.route.Required, "remote"):
		return "remote"
	case r.named[plugins.Repository] == nil && r.named[plugins.RepositoryVersion] == nil && strings.HasPrefix(r.endpoint.Name, "publications/"):
		return "repository"
	default:
		return ""
	}
}

func (r *Request) inDomain(o *object) bool { return o.DomainName() == r.domain }

// accepts reports whether the body may name an object of that type. Pulp checks less than one would think:
// a distribution, for one, takes any plugin's repository.
func (r *Request) accepts(place plugins.Param, o *object) bool {
	e := r.endpoint
	only := r.route.Accepts[new(rbac.Params).AllObjects()[place].Key]
	switch {
	case !r.site.knows(o.Type), place == plugins.Guard:
		return true
	case place == plugins.Source && slices.Contains(e.traits.CopyActions, r.route.Name):
		return o.Type == e.Name
	case only != nil:
		return slices.Contains(only, o.Type)
	case place == plugins.Remote && r.route.Name == "sync" && r.site.syncsFromAnyRemote():
		return true
	case place == plugins.Remote && (e.RemoteTypes != nil || strings.HasPrefix(e.Name, "repositories/")): // A keyring takes none.
		return slices.Contains(e.RemoteTypes, o.Type)
	case place == plugins.Repository && e.RepositoryTypes != nil:
		return slices.Contains(e.RepositoryTypes, o.Type)
	case place == plugins.RepositoryVersion:
		return o.Type != "repositories/core/openpgp_keyring" // Its versions have no URL.
	default:
		return true
	}
}
