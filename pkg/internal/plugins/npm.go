package plugins

import (
	"net/http"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/internal/decision"
)

func npm() *Plugin {
	return &Plugin{
		Name: "npm",
		Types: map[string]*Type{
			"npm/ping": {SignsNobodyIn: true, AlwaysStored: true}, "npm/publish": {AlwaysStored: true}, "npm/whoami": {AlwaysStored: true},
			"distributions/npm/npm": {UploadEndpoint: "npm/publish", UploadAction: "put"},
		},
		Conditions: []ConditionDef{
			{Name: "npm_has_repository_perm", Levels: decision.AnyLevel, Subject: ServedRepository, Fallback: "npm.view_npmrepository"},
		},
		Refuse:            refuseAnonymousWhoami,
		ReadBody:          readNpmBody,
		KnowsDistribution: func(e *catalog.Endpoint) bool { return e.Name == "npm/publish" },
		URLs:              npmURLs,
		Tasks: Tasks{
			"synchronizing.synchronize": onLocked("sync"),
			"publish.aadd_and_remove":   request("npm/publish", "put"),
		},
		Usual:        map[string]string{"content": "packages"},
		AddedContent: "content/npm/packages",
	}
}

func refuseAnonymousWhoami(r Run) outcome {
	if r.Endpoint().Name == "npm/whoami" && r.User() == nil {
		return decision.Deny(SignInStatus(&r.State().Authorization), "npm/whoami needs a signed-in user")
	}
	return outcome{}
}

func readNpmBody(r Run, _ bool) outcome {
	if fault := r.BodyFault(); fault.Ends() || !uploadsFromChunks(r) {
		return fault
	}
	return decision.BadRequest(takesNoUpload, r.Endpoint().Name)
}

func npmURLs() []URL {
	const registry = `/npm/{domain}(?P<at>.+?)/`
	get := map[string]string{http.MethodGet: "get"}
	return []URL{
		{Pattern: registry + `-/ping`, Type: "npm/ping", Actions: get},
		{Pattern: registry + `-/whoami`, Type: "npm/whoami", Actions: get},
		{Pattern: registry + `(?:@[^/]+/[^/]+|[^/@][^/]*)`, Type: "npm/publish", Actions: map[string]string{http.MethodPut: "put"}},
	}
}
