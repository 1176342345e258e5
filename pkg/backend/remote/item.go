package remote

import (
	"cmp"
	"slices"
	"strings"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/internal/plugins"
	"pulp-rbac/pkg/rbac"
)

const (
	typeContent       = "content"
	typeTaskGroups    = "task-groups"
	typeTaskSchedules = "task-schedules"
	typeRepositories  = "repositories"
	typeComposite     = "contentguards/core/composite"
)

// item is an object as the API shows it: its links are hrefs. Only the fields of [fieldsOf] are read,
// which keeps lists quick and a remote's or a domain's secrets on the server.
type item struct {
	backend.Identity
	Name         string   `json:"name"`
	Description  string   `json:"description"`
	Repository   string   `json:"repository"`
	Version      string   `json:"repository_version"`
	Publication  string   `json:"publication"`
	ContentGuard string   `json:"content_guard"`
	DefaultGuard string   `json:"default_content_guard"`
	Guards       []string `json:"guards"`
	Namespace    string   `json:"namespace"`
	Private      bool     `json:"private"`
	TaskGroup    string   `json:"task_group"`
	ParentTask   string   `json:"parent_task"`
	BasePath     string   `json:"base_path"`
	Autopublish  bool     `json:"autopublish"`
	AllowUploads *bool    `json:"allow_uploads"`
	Paths        []string `json:"paths"`
	// Images are the distributions that a pull-through cache has made.
	Images []string          `json:"distributions"`
	Labels map[string]string `json:"pulp_labels"`

	place
	// holders are the repositories of a piece of content, once they have been looked up.
	holders []string
	// cache is the pull-through cache that made a container distribution; see [inventory.linkCachedImages].
	cache string
	// notCached marks one that is under a cache's path, and that no cache made.
	notCached bool
	// serves is the repository of a distribution's version or publication; see [inventory.linkPublications].
	serves string
	// servesNothing is set for a distribution that names nothing to serve. mayServe is set instead where only its
	// family's endpoint was read, which shows no publication.
	servesNothing, mayServe bool
	// unread is why the type's own fields are missing: only its family's endpoint would show the object.
	unread error
}

// familyOf returns the general endpoint that lists the type with its siblings, or nothing.
func familyOf(typ string) string {
	switch family, _, _ := strings.Cut(typ, "/"); family {
	case typeRepositories, "remotes", "distributions", "publications", "contentguards", typeContent:
		if typ != "repositories/reclaim_space" {
			return family
		}
	}
	return ""
}

// ownFields are those that access depends on and that the type's family does not show.
func ownFields(typ string) string {
	switch typ {
	case typeComposite:
		return "guards"
	case rbac.TypeDomains:
		return "default_content_guard"
	case rbac.TypeTasks:
		return "task_group,parent_task"
	default:
		return plugins.TypeOf(typ).Fields
	}
}

// optionalFields are like ownFields, but so few answers depend on them that an object is of use without them.
func optionalFields(typ string) string { return plugins.TypeOf(typ).OptionalFields }

// familyShows reports whether the list of a type's family has all the fields that we read of the type.
func familyShows(typ string) bool { return ownFields(typ) == "" && optionalFields(typ) == "" }

func fieldsOf(typ string) string {
	fields := []string{"pulp_href", "prn", "name", ownFields(typ), optionalFields(typ)}
	switch familyOf(typ) {
	case typeContent:
		if plugins.TypeOf(typ).ShownWithArtifacts {
			return "pulp_href,prn,artifacts"
		}
		return "pulp_href,prn"
	case "distributions":
		fields = append(fields, "repository", "repository_version", "publication", "content_guard", "base_path")
	case "publications":
		fields = append(fields, "repository", "repository_version")
	case "contentguards":
		fields = append(fields, "description")
	}
	return strings.Join(slices.DeleteFunc(fields, func(field string) bool { return field == "" }), ",")
}

// settle fills in where the item is, and keeps only what its type means by each field.
func (it *item) settle(c *client, known *catalog.Catalog) (err error) {
	if it.Href == "" {
		return &rbac.CannotTellError{Reason: "the server shows such objects without their hrefs"}
	}
	if it.place, err = c.placeOf(it.Href); err != nil {
		return err
	}
	// A task has a name too, but many tasks share it.
	if model := known.ObjectModel(it.typ); it.Name == "" || model != nil && !model.Named {
		it.Name = it.id
	}
	if it.typ != rbac.TypeRBACGuards {
		it.Description = ""
	}
	if it.ParentTask != "" {
		it.TaskGroup = ""
	}
	if it.Repository == "" && (familyOf(it.typ) == "publications" || plugins.TypeOf(it.typ).FollowsVersion) {
		it.Repository = repositoryOf(it.Version)
	}
	if it.Repository == "" && plugins.ServesVersions(known.Endpoint(it.typ)) {
		it.serves = repositoryOf(it.Version)
		it.servesNothing = it.Version == "" && it.Publication == ""
	}
	return nil
}

// repositoryOf returns the href of a version's repository.
func repositoryOf(version string) string {
	if cut := strings.LastIndex(version, "/versions/"); cut >= 0 {
		return version[:cut+1]
	}
	return ""
}

func (it item) ref() rbac.Ref { return rbac.NewRef(it.domain, it.typ, it.Name) }

// servedAt is the base path, but for a pull-through cache, whose base path is a random one.
func (it item) servedAt() string {
	return cmp.Or(it.Labels[plugins.TypeOf(it.typ).PathLabel], it.BasePath)
}

// object returns the item with its links still hrefs.
func (it item) object() rbac.Object {
	object := rbac.Object{
		Type: it.typ, Name: it.Name, Domain: it.ref().Domain, ID: it.id, Description: it.Description,
		Serves: it.serves, ServesNothing: it.servesNothing, Repository: it.Repository, Repositories: slices.Clone(it.holders),
		ContentGuard: it.ContentGuard + it.DefaultGuard, Guards: slices.Clone(it.Guards),
		Namespace: it.Namespace, Private: it.Private, TaskGroup: it.TaskGroup,
		BasePath: it.servedAt(), PullThrough: it.cache, NotCached: it.notCached,
		Autopublish: it.Autopublish, AllowUploads: it.AllowUploads, PathCount: len(it.Paths),
	}
	object.DropDefaults()
	return object
}
