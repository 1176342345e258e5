package plugins

import "pulp-rbac/pkg/internal/decision"

func deb() *Plugin {
	return &Plugin{
		Name: "deb",
		Types: map[string]*Type{
			"repositories/deb/apt":        autopublishing(),
			"acs/deb/deb":                 {Client: Client{StartGroup: []string{"refresh"}}},
			"content/deb/source_packages": {ShownWithArtifacts: true},
			"publications/deb/apt":        {Client: Client{ReadsBack: true}},
			"publications/deb/verbatim":   {Client: Client{ReadsBack: true}},
		},
		CheckBody: func(r Run) outcome {
			if name := r.Endpoint().Name; name == "content/deb/source_indices" && r.Action().Name == "create" {
				return decision.BadRequest("%s needs a release, and Pulp accepts none there", name)
			}
			return outcome{}
		},
		Autopublishes:    "publications/deb/apt",
		SourceRepository: "repositories/deb/apt",
		Tasks: Tasks{
			"synchronizing.synchronize":     onLocked("sync", "refresh"),
			"publishing.publish":            request("publications/deb/apt", "create"),
			"publishing.publish_verbatim":   request("publications/deb/verbatim", "create"),
			"signing.sign_and_create":       request("content/deb/packages", "create"),
			"signing.signed_add_and_remove": onLocked("modify"),
			"copy.copy_content":             request("deb/copy", "create"),
		},
		Usual:        map[string]string{"repositories": "apt", "remotes": "apt", "distributions": "apt", "publications": "apt", "content": "packages"},
		AddedContent: "content/deb/packages",
	}
}
