package plugins

import (
	"net/http"

	"pulp-rbac/pkg/internal/decision"
)

func python() *Plugin {
	readIndex := Step{Client: "pip", Does: "read the package's page in the index", Action: "retrieve", Type: "pypi/simple", SameObject: true}
	upload := []TaskRequest{{Type: "pypi/legacy", Action: "create"}, {Type: "pypi/simple", Action: "create", OtherForm: true}}
	return &Plugin{
		Name: "python",
		Types: map[string]*Type{
			"repositories/python/python": autopublishing("repair_metadata"),
			"distributions/python/pypi": {
				Facts: []string{"allow_uploads"}, OptionalFields: "allow_uploads", Word: "python",
				UploadEndpoint: "pypi/legacy", UploadAction: "create",
				Client: Client{Steps: map[string][]Step{"download": {readIndex}}},
			},
		},
		Conditions: []ConditionDef{
			{Name: "index_has_perm", Levels: decision.AnyLevel, Subject: ServedDistribution, Fallback: "python.view_pythondistribution"},
			{Name: "index_has_repo_perm", Levels: decision.AnyLevel, Subject: ServedRepository, Fallback: "python.view_pythonrepository"},
		},
		Refuse:            refuseBlockedUpload,
		ReadBody:          readPythonBody,
		Autopublishes:     "publications/python/pypi",
		KnowsDistribution: IsClientAPI,
		URLs:              pypiURLs,
		Tasks: Tasks{
			"sync.sync":            onLocked("sync"),
			"publish.publish":      request("publications/python/pypi", "create"),
			"repair.repair":        onLocked("repair_metadata"),
			"upload.upload":        upload,
			"upload.upload_group":  upload,
			"yank.ayank_package":   request("pypi/yank", "yank"),
			"yank.aunyank_package": request("pypi/yank", "unyank"),
		},
		Usual:        map[string]string{"distributions": "pypi", "publications": "pypi", "content": "packages"},
		AddedContent: "content/python/packages",
	}
}

func refuseBlockedUpload(r Run) outcome {
	if IsClientAPI(r.Endpoint()) && r.Action().Name == "create" && !r.Object().TakesUploads() {
		return decision.Deny(http.StatusForbidden, "%s takes no uploads from anyone: its allow_uploads is off", r.Object().Reference)
	}
	return outcome{}
}

func readPythonBody(r Run, again bool) outcome {
	switch {
	case uploadsFromChunks(r):
		return decision.ServerError(takesNoUpload, r.Endpoint().Name)
	case again && r.Action().Name == "upload":
		return decision.ServerError("a condition of %s reads the body of an upload, which uses up its file", r.Endpoint().Name)
	default:
		return r.BodyFault()
	}
}

func pypiURLs() []URL {
	at := func(rest, endpoint string, actions map[string]string) URL {
		return URL{Pattern: `/pypi/{domain}(?P<at>.+)/` + rest, Type: "pypi/" + endpoint, Actions: actions}
	}
	retrieve := map[string]string{http.MethodGet: "retrieve"}
	return []URL{
		at(`legacy/`, "legacy", map[string]string{http.MethodPost: "create"}),
		at(`integrity/[^/]+/[^/]+/[^/]+/provenance/`, "integrity", retrieve),
		at(`pypi/.+/`, "pypi", retrieve),
		at(`simple/[^/]+/`, "simple", retrieve),
		at(`simple/`, "simple", map[string]string{http.MethodGet: "list", http.MethodPost: "create"}),
		at(`yank/`, "yank", map[string]string{http.MethodPost: "yank"}),
		at(`unyank/`, "yank", map[string]string{http.MethodPost: "unyank"}),
		at(`rss/updates\.xml`, "rss", map[string]string{http.MethodGet: "updates"}),
		at(`rss/packages\.xml`, "rss", map[string]string{http.MethodGet: "packages"}),
		at(`rss/project/[^/]+/releases\.xml`, "rss", map[string]string{http.MethodGet: "project_releases"}),
		at(``, "root", retrieve),
	}
}
