package plugins

// The places of the scoping functions' permissions.
const (
	onDistribution = iota
	onNamespace
	onRepository
)

func containerScopings() map[string]*Scoping {
	const needs = "a public distribution, or a view permission on it, its distribution or its namespace"
	withoutRepository := []string{"dist_perm", "ns_perm"}
	withRepository := []string{"dist_perm", "ns_perm", "repo_perm"}
	return map[string]*Scoping{
		"ContainerDistributionViewSet":   {Parameters: withoutRepository, Needs: needs, Sees: seesListedImage},
		"ContainerPushRepositoryViewSet": {Parameters: withoutRepository, Needs: needs, Sees: seesImageRepository},
		"ContainerRepositoryViewSet":     {Parameters: withRepository, Needs: needs, Sees: seesImageRepository},
		"ContainerContentQuerySetMixin": {
			Parameters: withRepository, Needs: needs, Sees: seesImageContent, SeesTwice: seesImageContentTwice,
			Since: pushesIntoAnyRepository(), Earlier: &Scoping{
				Parameters: []string{"mirror_perm", "push_perm"}, Sees: seesHeldContent, SeesTwice: seesHeldContentTwice,
				Needs: "a view permission on a repository that holds it, or on the distribution of a push repository that does",
			},
		},
	}
}

// seesImage reports whether a distribution is public, or the user holds a permission on it or on its namespace.
func seesImage(r Run, view []permission, image *object) bool {
	return !image.Private || r.Reaches(&view[onDistribution], image, r.Domain()) || reachesNamespace(r, &view[onNamespace], image)
}

// seesListedImage is for the distributions' own endpoint, where their permission also counts on a namespace.
func seesListedImage(r Run, view []permission, image *object) bool {
	return seesImage(r, view, image) || reachesNamespace(r, &view[onDistribution], image)
}

func reachesNamespace(r Run, p *permission, image *object) bool {
	namespace := r.Objects().ByRef(image.Namespace)
	return namespace != nil && r.Reaches(p, namespace, r.Domain())
}

// seesImageRepository reports whether a repository is seen directly, or through a distribution.
func seesImageRepository(r Run, view []permission, repository *object) bool {
	if len(view) > onRepository && repository.Type == imageRepository && r.Reaches(&view[onRepository], repository, r.Domain()) {
		return true
	}
	for _, distribution := range r.Objects().DistributionsOf(repository) {
		if distribution.Type == Image && seesImage(r, view, distribution) {
			return true
		}
	}
	return false
}

func seesImageContent(r Run, view []permission, content *object) bool {
	return seesAllImageContent(r, view) || visibleHolders(r, view, content) > 0
}

// seesImageContentTwice follows from Pulp's giving a row for each visible repository that holds the content.
func seesImageContentTwice(r Run, view []permission, content *object) bool {
	return !seesAllImageContent(r, view) && visibleHolders(r, view, content) > 1
}

func seesAllImageContent(r Run, view []permission) bool {
	return r.HasGlobally(&view[onNamespace]).Holds || r.HasGlobally(&view[onDistribution]).Holds && r.HasGlobally(&view[onRepository]).Holds
}

func visibleHolders(r Run, view []permission, content *object) (count int) {
	for _, ref := range content.Repositories {
		if repository := r.Objects().ByRef(ref); repository != nil && seesImageRepository(r, view, repository) {
			count++
		}
	}
	return count
}
