package plugins

import (
	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/internal/objectindex"
	"pulp-rbac/pkg/rbac"
)

// This file has what ansible-galaxy sends to install and to publish a collection.

const (
	galaxyClient  = "ansible-galaxy"
	galaxyPublish = "publish"
)

func installSteps() map[string][]Step {
	return map[string][]Step{"download": {
		{Client: galaxyClient, Does: "list the collection's versions", Action: "list", Type: "pulp_ansible/v3/collection-versions", SameObject: true},
		{Client: galaxyClient, Does: "read the version that it picks", Action: "retrieve", Type: "pulp_ansible/v3/collection-versions", SameObject: true},
		{Client: galaxyClient, Does: "ask where the collection's file is", Action: "download", Type: "pulp_ansible/v3/collections/download", SameObject: true},
		{
			Client: galaxyClient, Does: "get past a content guard with no credentials", Action: "download", Type: galaxyDistribution, SameObject: true,
			Anonymous: true, Unless: signsRedirects,
			Note: "It drops them when Pulp redirects it to the file. To limit who installs, make the repository private and use a redirect guard",
		},
	}}
}

// signsRedirects reports whether the Galaxy API signs the URL that it redirects to, so that the guard lets the client in.
func signsRedirects(distribution *rbac.Object) bool {
	guard, _ := rbac.ParseRef(distribution.ContentGuard)
	return guard.Type == redirectGuard
}

// publishJob is the upload at its short URL, where Pulp checks less than at the long one.
func publishJob() map[string]Job {
	parts := func(_ *catalog.Catalog, _ *objectindex.Index, distribution *object) []JobPart {
		return []JobPart{{Type: galaxyUpload, Action: "create", Object: distribution, Path: galaxyShortUpload}}
	}
	return map[string]Job{galaxyPublish: {Target: galaxyDistribution, Parts: parts}}
}

func publishSteps() map[string][]Step {
	wait := []Step{{Client: galaxyClient, Does: "read the import, to wait for it", Action: "retrieve", Type: "pulp_ansible/v3/collections/imports", Avoid: "--no-wait"}}
	return map[string][]Step{galaxyPublish: wait, "create": wait}
}
