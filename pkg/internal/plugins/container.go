package plugins

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
	"sync"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/internal/decision"
	"pulp-rbac/pkg/internal/objectindex"
	"pulp-rbac/pkg/rbac"
)

// These are exported only for the deprecated constants of pkg/vocabulary. General code asks a [Type] what it needs to know.
const (
	Image     = "distributions/container/container"
	Cache     = "distributions/container/pull-through"
	Namespace = "pulp_container/namespaces"
)

const (
	imageRepository = "repositories/container/container"
	pushRepository  = "repositories/container/container-push"
	imageRemote     = "remotes/container/container"
	// Pulp makes one guard of this type and name, for a domain's first container distribution.
	redirectGuard, redirectGuardName = "contentguards/core/content_redirect", "content redirect"
)

// The rest of this plugin is in the files container_*.go.
func container() *Plugin {
	return &Plugin{
		Name:        "container",
		Types:       containerTypes(),
		Conditions:  containerConditions(),
		Scopings:    containerScopings(),
		CheckBody:   checkImageBody,
		ReadBody:    readImageBody,
		Assumptions: imageAssumptions,
		Registry: &Registry{
			Routes: registryRoutes, Locate: locateImage, Decide: useRegistry, Checks: decidingChecks, Warnings: registryWarnings,
			Check:     func(r Run) (outcome, string) { return passAny(r, decidingChecks(r)) },
			ActionFor: registryActionFor, Describe: describeRegistryRequest,
			Phrases: map[string]Phrase{actionPushNew: {"push new images to", actionPush}, actionFirstPush: {"push new", "create"}},
		},
		URLs:     registryURLs,
		Needs:    containerNeeds,
		ScopedBy: []string{Image, Cache, Namespace},
		Ambient: func(domain string) []string {
			return []string{rbac.NewRef(domain, redirectGuard, redirectGuardName).String()}
		},
		PathOwner: func(endpoint, action string) string {
			if savesImage(endpoint, action) || action == actionFirstPush || endpoint == Namespace && action == "create" {
				return Namespace
			}
			return ""
		},
		Tasks:        containerTasks(),
		Usual:        map[string]string{"content": "manifests"},
		Nouns:        []Noun{{Words: []string{"namespace"}, Type: Namespace}},
		AddAction:    "add",
		AddedContent: "content/container/tags",
	}
}

func containerTypes() map[string]*Type {
	return map[string]*Type{
		Image: {
			Facts: []string{"namespace", "private", "pull_through"}, Fields: "namespace,private",
			FoundByPath: true, Namespace: Namespace,
			Related: foundByImagePath, NameClass: imagePathClass, Verbs: []string{actionPull, actionPush},
			Links: []Link{
				{Types: []string{Namespace, Cache}, Required: true},
				{Types: []string{imageRepository, pushRepository}, OnlyPresence: true},
			},
		},
		Cache: {
			Facts: []string{"namespace", "private"}, Fields: "namespace,private,distributions,pulp_labels",
			RandomPath: true, PathLabel: "pulp_container.pull_through", Namespace: Namespace,
			Related: foundByImagePath, NameClass: imagePathClass, Verbs: []string{actionPull},
			Links: []Link{{Types: []string{Namespace}, Required: true}},
			Attach: func(o, cache *rbac.Object) {
				o.PullThrough = cache.Ref().String()
				o.Namespace = cache.Namespace
				o.BasePath = cache.Path() + "/" + o.Name
			},
		},
		Namespace: {
			Related: foundByImagePath, NameClass: imagePathClass, MatchedToUsername: true, Verbs: []string{actionPush},
			Jobs: namespaceJobs(), Client: Client{Steps: namespaceSteps()},
			Attach: func(o, namespace *rbac.Object) {
				o.Namespace = namespace.Ref().String()
				o.BasePath = namespace.Name + "/" + o.Name
			},
		},
		imageRepository: {
			SeenThrough: Image, Related: foundByImagePath, CopyActions: []string{"copy_tags", "copy_manifests"},
			ReadOnlyByView: []string{"tag", "untag"}, ReadWithRepository: []string{"sign"},
		},
		pushRepository: {
			SeenThrough: Image, Related: foundByImagePath, HiddenUnlessServed: true, Word: "push",
			ReadOnlyByView: []string{"tag", "untag", "remove_image", "remove_signatures"}, ReadWithRepository: []string{"sign"},
		},
	}
}

func containerNeeds(c *catalog.Catalog, e *catalog.Endpoint, q rbac.Question) (needs Needs) {
	named := q.Params.BasePath != ""
	switch {
	case savesImage(e.Name, q.Action):
		needs.Hooks = []string{Namespace, redirectGuard}
	case q.Action == actionPush, q.Action == actionPushNew, q.Action == actionFirstPush:
		needs.Policies = []string{Image, Cache, Namespace}
		needs.Hooks = []string{pushedInto(c), redirectGuard, Namespace, Image, rbac.TypeTasks}
		// Any plugin's distribution can hold the image's path, and any plugin's repository its name.
		if named || e.Name == Namespace {
			needs.Types = append(needs.Types, "distributions")
		}
		if named || q.Action == actionPush {
			needs.Types = append(needs.Types, "repositories")
		}
	case q.Action == actionPull:
		needs.Policies = []string{Image, Cache, Namespace}
		if named || e.Name == Cache {
			needs.Hooks = []string{imageRepository, imageRemote, Image, rbac.TypeTasks}
		}
		if named {
			needs.Types = append(needs.Types, "repositories")
		}
	}
	if slices.Contains(needs.Hooks, redirectGuard) {
		needs.Types = append(needs.Types, redirectGuard)
	}
	return needs
}

// namespaceIn returns the name of an image's namespace, which is the first part of its path and never more.
func namespaceIn(path string) string {
	name, _, _ := strings.Cut(path, "/")
	return name
}

// imagePathPart is what the OCI distribution specification allows between two slashes.
var imagePathPart = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^[a-z0-9]+((\.|_|__|-+)[a-z0-9]+)*$`) })

// IsImagePath reports whether the registry can serve an image at the path.
// A part in brackets, such as [rbac.NewName], stands for one that is still to be chosen.
func IsImagePath(path string) bool {
	const longest = 255
	for part := range strings.SplitSeq(path, "/") {
		if !strings.HasPrefix(part, "(") && !imagePathPart().MatchString(part) {
			return false
		}
	}
	return len(path) <= longest
}

func imagePathClass(o *rbac.Object) string {
	if IsImagePath(o.Path()) {
		return ""
	}
	return "no image path"
}

// foundByImagePath returns what Pulp finds by the object's path or by a part of it.
func foundByImagePath(objects *objectindex.Index, o *rbac.Object) []string {
	path := o.Path()
	found := []string{
		rbac.NewRef(o.Domain, Namespace, namespaceIn(path)).String(),
		rbac.NewRef(o.Domain, imageRepository, path).String(),
		rbac.NewRef(o.Domain, pushRepository, path).String(),
	}
	others := []*object{objects.RepositoryNamed(o.Domain, path), objects.AliasedOver(o.Domain, path)}
	if o.Type == Namespace {
		others = append(others, objects.ServedOver(o.Domain, path, nil))
	}
	for _, other := range others {
		if other != nil {
			found = append(found, other.Reference)
		}
	}
	return found
}

// savesImage reports whether the request's body describes a container distribution.
func savesImage(endpoint, action string) bool {
	return (endpoint == Image || endpoint == Cache) && Saves(action)
}

func checkImageBody(r Run) outcome {
	if pushesNew(r) {
		return checkNewImage(r)
	}
	if !savesImage(r.Endpoint().Name, r.Action().Name) {
		return outcome{}
	}
	if r.BasePath() != "" {
		if r.Endpoint().Name == Cache && r.Object() != nil {
			return decision.BadRequest("the path of a pull-through cache cannot be changed")
		}
		if fault := checkImagePath(r, r.Object()); fault.Ends() {
			return fault
		}
	}
	if guard := r.Named(Guard); guard != nil {
		return decision.BadRequest("a container distribution takes no content guard by its href, %s included; make the distribution private instead", guard.Reference)
	}
	return outcome{}
}

const badImagePath = `the registry takes no path such as "%s": each part is small letters and digits, joined by . _ or -`

// checkImagePath checks the base path of a distribution, which is own unless it is new.
func checkImagePath(r Run, own *object) outcome {
	if !IsImagePath(r.BasePath()) {
		return decision.BadRequest(badImagePath, r.BasePath())
	}
	return CheckOverlap(r, own)
}

// readImageBody does what merely reading a distribution's body does: it makes the guard and the namespace, if they are missing.
func readImageBody(r Run, _ bool) outcome {
	endpoint, action := r.Endpoint().Name, r.Action().Name
	if fault := cmp.Or(r.BodyFault(), refuseUnservedSigning(r)); fault.Ends() || !savesImage(endpoint, action) {
		return fault
	}
	if stop := makeRedirectGuard(r); stop.Ends() {
		return stop
	}
	if version := r.Named(RepositoryVersion); version != nil && endpoint == Image {
		if version.Type == pushRepository {
			return decision.BadRequest("a version of %s cannot be distributed", version.Reference)
		} else if version.Type != imageRepository {
			return decision.ServerError("%s is no container repository, which Pulp fails on here", version.Reference)
		}
	}
	namespaceIsNew := r.BasePath() != "" && newPathsNamespace(r) == nil
	// A whole update of a cache repeats its random base path, which Pulp takes for the name of a new namespace.
	repeatsRandomPath := endpoint == Cache && action == "update"
	if namespaceIsNew || repeatsRandomPath {
		return r.Create(Namespace)
	}
	return outcome{}
}

func makeRedirectGuard(r Run) outcome {
	if r.Objects().Named(r.Domain(), redirectGuard, redirectGuardName) != nil {
		return outcome{}
	}
	return r.Create(redirectGuard)
}

// newPathsNamespace returns the namespace that the body's base path starts with, or nil.
func newPathsNamespace(r Run) *object {
	return r.Objects().Named(r.Domain(), Namespace, namespaceIn(r.BasePath()))
}

func imageAssumptions(r Run, allowed bool) []string {
	if r.Service() == RegistryAPI {
		return registryAssumptions(r)
	}
	if !allowed && r.BasePath() == "" && r.Action().Name == "create" && savesImage(r.Endpoint().Name, "create") {
		return []string{"the base path, which the question does not give, is in someone else's namespace; one in a new namespace may be allowed"}
	}
	return nil
}
