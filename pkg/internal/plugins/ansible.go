package plugins

import (
	"net/http"
	"strings"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/internal/decision"
	"pulp-rbac/pkg/internal/objectindex"
	"pulp-rbac/pkg/rbac"
)

const (
	galaxyDistribution = "distributions/ansible/ansible"
	galaxyUpload       = "pulp_ansible/v3/collections/upload"
)

func ansible() *Plugin {
	return &Plugin{
		Name: "ansible",
		Types: map[string]*Type{
			"repositories/ansible/ansible": {Facts: []string{"private"}, Fields: "private", Client: Client{Steps: map[string][]Step{
				"sign": {{Does: "find the signing service by its name", Action: "list", Type: "signing-services"}},
			}}},
			"content/ansible/roles": {Client: Client{Steps: map[string][]Step{"create": {
				{Does: "look for the file among the artifacts", Action: "list", Type: "artifacts"},
				{Does: "upload the file as an artifact", Action: "create", Type: "artifacts"},
			}}}},
			galaxyDistribution: {
				FollowsVersion: true, Related: relatedByPath,
				UploadEndpoint: galaxyUpload, UploadAction: galaxyPublish, Client: Client{Steps: installSteps()},
			},
			galaxyUpload:          {ReadsEveryDomain: galaxyDistribution, Jobs: publishJob(), Client: Client{Steps: publishSteps()}},
			"ansible/collections": {ListsNoObjects: true},
		},
		Conditions: []ConditionDef{
			{Name: "v3_can_view_repo_content", Subject: ServedRepository, Fixed: []string{"ansible.view_ansiblerepository"}, Test: mayViewCollections},
			{Name: "v3_can_modify_repo_content", Subject: ServedRepository, Fixed: []string{"ansible.modify_ansible_repo_content"}, Test: mayModifyCollections},
		},
		Refuse: refuseGalaxy,
		URLs:   galaxyURLs,
		ClientObject: func(action *catalog.Action) string {
			if !strings.Contains(action.Path, "{distro_base_path}") {
				return ""
			}
			return galaxyDistribution
		},
		Tasks:        ansibleTasks(),
		Usual:        map[string]string{"remotes": "collection", "content": "collection_versions"},
		AddedContent: "content/ansible/collection_versions",
	}
}

// servesCollections reports whether the request is to the Galaxy API, with a distribution in its URL.
func servesCollections(r Run) bool {
	return r.Endpoint().Plugin == "ansible" && IsClientAPI(r.Endpoint()) && r.Object() != nil
}

func cannotReadURL(r Run, c *Condition) result {
	return decision.Stopped(decision.ServerError("%s reads the URL, which Pulp cannot do on %s", c.Name, r.Action().Name))
}

func mayViewCollections(r Run, c *Condition) result {
	if r.Service() != API {
		return cannotReadURL(r, c)
	}
	if !servesCollections(r) || r.Action().Path == galaxyShortUpload {
		return decision.Is(true)
	}
	repository := r.Objects().ByRef(r.Object().Repository)
	if repository == nil || !repository.Private {
		return decision.Is(repository != nil)
	}
	view := &c.Others[0]
	if got := r.HasGlobally(view); got.Final() {
		return got
	}
	return r.HasOn(view, repository)
}

func mayModifyCollections(r Run, c *Condition) result {
	modify := &c.Others[0]
	if got := r.HasGlobally(modify); got.Final() {
		return got
	}
	if r.Service() != API {
		return cannotReadURL(r, c)
	}
	if servesCollections(r) && r.Action().Path != galaxyShortUpload {
		if repository := r.Objects().ByRef(r.Object().Repository); repository != nil {
			return r.HasOn(modify, repository)
		}
	}
	return decision.Is(false)
}

func refuseGalaxy(r Run) outcome {
	if !servesCollections(r) {
		return outcome{}
	}
	distribution := r.Object()
	if r.Endpoint().Name == galaxyUpload {
		if other := samePathElsewhere(r.Objects(), distribution.Object); other != nil {
			return decision.ServerError("%s has the same base path, and Pulp looks for an upload's distribution in every domain", other.Reference)
		}
	}
	if r.Action().Method != http.MethodGet && distribution.Repository == "" {
		return decision.ServerError("%s serves no repository", distribution.Reference)
	}
	return outcome{}
}

// samePathElsewhere returns a distribution of another domain with the same base path, or nil.
func samePathElsewhere(objects *objectindex.Index, distribution *rbac.Object) *object {
	return objects.ServedElsewhere(distribution.Domain, galaxyDistribution, distribution.Path())
}

func relatedByPath(objects *objectindex.Index, distribution *rbac.Object) []string {
	if other := samePathElsewhere(objects, distribution); other != nil {
		return []string{other.Reference}
	}
	return nil
}

func ansibleTasks() Tasks {
	const collections, versions = "pulp_ansible/v3/collections", "pulp_ansible/v3/collection-versions"
	return Tasks{
		"collections.sync":  onLocked("sync"),
		"roles.synchronize": onLocked("sync"),
		"git.synchronize":   onLocked("sync"),
		"signature.sign":    onLocked("sign"),
		"mark.mark":         onLocked("mark"),
		"mark.unmark":       onLocked("unmark"),
		"copy.copy_content": request("ansible/copy", "create"),
		"copy.copy_or_move_and_sign": {
			{Type: Locked, Action: "copy_collection_version", OnShared: true},
			{Type: Locked, Action: "move_collection_version", OnShared: true},
		},
		"collections.rebuild_repository_collection_versions_metadata": {
			{Type: Locked, Action: "rebuild_metadata"}, {Type: LockedVersions, Action: "rebuild_metadata"},
		},
		"collectionversion_index.rebuild_index": request("pulp_ansible/v3/search/collection_versions", "rebuild"),
		"deletion.delete_collection":            request(collections, "destroy"),
		"deletion.delete_collection_version":    request(versions, "destroy"),

		coreTask + "repository.add_and_remove": request(collections, "update"),
		coreTask + "base.general_create":       {{Type: galaxyUpload, Action: galaxyPublish, Makes: "content/ansible/collection_versions"}},
	}
}
