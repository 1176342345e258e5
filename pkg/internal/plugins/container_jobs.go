package plugins

import (
	"cmp"
	"slices"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/internal/objectindex"
	"pulp-rbac/pkg/rbac"
)

// This file says what it means to pull from a namespace or to push to one. The registry knows only single images.

func namespaceJobs() map[string]Job {
	return map[string]Job{
		actionPull: {Target: Namespace, Parts: pullsOfNamespace},
		actionPush: {Target: Namespace, Parts: pushesToNamespace},
	}
}

// namespaceSteps keep the jobs working as the namespace fills, and so lead to roles on it and not on today's images.
func namespaceSteps() map[string][]Step {
	const client = "skopeo"
	return map[string][]Step{
		actionPull: {{Client: client, Does: "pull a private image that someone else adds later", Action: actionPull, Type: Image, Imagine: laterImage}},
		actionPush: {{Client: client, Does: "push to an image that someone else adds later", Action: actionPush, Type: Image, Imagine: laterImage}},
	}
}

// laterImage is as closed as an image of the namespace can be.
func laterImage(namespace *rbac.Object) rbac.Object {
	return rbac.Object{Type: Image, Name: namespace.Name + "/" + rbac.NewName, Domain: namespace.Domain, Namespace: namespace.Ref().String(), Private: true}
}

// imagesIn returns the images of a namespace, sorted by reference.
func imagesIn(objects *objectindex.Index, namespace *object) (images []*object) {
	for _, linked := range objects.InNamespace(namespace) {
		if linked.Type == Image {
			images = append(images, linked)
		}
	}
	// A state file may leave out the link, which Pulp always sets from the path.
	for _, image := range objects.In(namespace.Domain)[Image] {
		if image.Namespace == "" && namespaceIn(image.ServedAt) == namespace.Name {
			images = append(images, image)
		}
	}
	slices.SortFunc(images, func(a, b *object) int { return cmp.Compare(a.Reference, b.Reference) })
	return images
}

// pullsOfNamespace asks about an image to come where there is none yet, since a yes about nothing would mislead.
func pullsOfNamespace(_ *catalog.Catalog, objects *objectindex.Index, namespace *object) (parts []JobPart) {
	images := imagesIn(objects, namespace)
	if len(images) == 0 {
		image := objectindex.NewObject(new(laterImage(namespace.Object)))
		image.Imagined = true
		images = append(images, &image)
	}
	for _, image := range images {
		parts = append(parts, JobPart{Type: Image, Action: actionPull, Object: image})
	}
	return parts
}

// pushesToNamespace leaves out what nobody can push: a mirror, and a new image where one image has the namespace's whole path.
func pushesToNamespace(c *catalog.Catalog, objects *objectindex.Index, namespace *object) (parts []JobPart) {
	for _, image := range imagesIn(objects, namespace) {
		if !isMirror(c, objects.ByRef(image.Repository)) {
			parts = append(parts, JobPart{Type: Image, Action: actionPush, Object: image})
		}
	}
	if slices.ContainsFunc(parts, func(p JobPart) bool { return p.Object.ServedAt == namespace.ServedAt }) {
		return parts
	}
	return slices.Insert(parts, 0, JobPart{Type: Namespace, Action: actionPushNew, Object: namespace})
}

// containerTasks has a push for each of the registry's writes, as its URLs do.
func containerTasks() Tasks {
	push := TaskRequest{Type: Image, Action: actionPush}
	pull := TaskRequest{Type: Image, Action: actionPull}
	return Tasks{
		"synchronize.synchronize":                         onLocked("sync"),
		"tag.tag_image":                                   onLocked("tag"),
		"untag.untag_image":                               onLocked("untag"),
		"sign.sign":                                       onLocked("sign"),
		"builder.build_image":                             onLocked("build_image"),
		"recursive_add.recursive_add_content":             onLocked("add", "copy_tags", "copy_manifests"),
		"recursive_remove.recursive_remove_content":       append(onLocked("remove", "remove_image", "remove_signatures"), push),
		"migrate_push_repository.migrate_push_repository": request(pushRepository, "migrate"),
		"download_image_data.aadd_and_remove":             {push, pull},
		"download_image_data.download_image_data":         {pull},

		coreTask + "repository.add_and_remove": {push, pull}, // In older releases.
	}
}
