package plugins

import (
	"net/http"

	"pulp-rbac/pkg/internal/decision"
)

func python() *Plugin {
	readIndex := Step{Client: "pip", Does: "read the package's page in the index", Action: "retrieve", Type: "pypi/simple", SameObject: true}
	return &Plugin{
		Name: "python",
		Types: map[string]*Type{
			"repositories/python/python": autopublishing("repair_metadata"),
			"distributions/python/pypi": {
				Facts: []string{"allow_uploads"}, OptionalFields: "allow_uploads", Word: "python",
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
		Usual:             map[string]string{"distributions": "pypi", "publications": "pypi", "content": "packages"},
		AddedContent:      "content/python/packages",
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
