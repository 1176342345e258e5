package clients

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/internal/plugins"
	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/rbac"
)

// This file has what pulp-cli does in the same way for every plugin.

const (
	pulpCLI = "pulp-cli"

	create   = "create"
	list     = "list"
	retrieve = "retrieve"

	typeTaskGroups = "task-groups"
	sourceNote     = "This supposes a repository that the user has no role on; name it as the source repository for a narrower fix"
)

// lookups find each object that a command names. Even one given by its href is read first.
func (j job) lookups(action *catalog.Action) []Step {
	var steps []Step
	if j.Object != "" {
		steps = j.lookUp(j.Object, "")
	}
	if action.Detail && strings.HasPrefix(j.endpoint.Parent, "repositories/") {
		steps = append(steps, Step{Client: pulpCLI, Does: "find it in the repository's list", Question: rbac.Question{Action: list, Type: j.Type, Object: j.Object}})
	}
	// A publication, an upload and the repositories of a copy are sent as they are typed.
	for _, text := range []string{j.Params.Remote, j.Params.Repository, j.Params.RepositoryVersion, j.Params.ContentGuard} {
		if text != "" {
			steps = append(steps, j.lookUp(text, "")...)
		}
	}
	return steps
}

// lookUp finds an object by its name in its type's list, or reads one that has no name.
func (j job) lookUp(text, role string) []Step {
	o := j.find(text)
	model := j.catalog.ObjectModel(o.Type)
	if refs.IsRecord(o.Type) {
		return nil
	}
	read := Step{Client: pulpCLI, Does: "read " + role + text, Question: rbac.Question{Action: retrieve, Type: o.Type, Object: text}}
	if model != nil && !model.Named {
		return []Step{read}
	}
	read.Does = "find " + role + text + " by its name"
	read.Listed = true
	listing := Step{Client: pulpCLI, Does: "list " + o.Type + " to look up a name", Question: rbac.Question{Action: list, Type: o.Type, Domain: o.Domain}}
	return []Step{listing, read}
}

// contentLookup reads the content that a command adds, which is seen only through a repository that holds it.
func (j job) contentLookup() []Step {
	own := plugins.Named(j.endpoint.Plugin)
	if own.AddedContent == "" || j.Action != cmp.Or(own.AddAction, "modify") || !strings.HasPrefix(j.Type, "repositories/") {
		return nil
	}
	objects := []rbac.Object{j.imagine(own.AddedContent)}
	source, note := j.Params.SourceRepository, ""
	if source == "" {
		objects = append(objects, j.imagine(j.Type))
		source, note = objects[1].Ref().String(), sourceNote
	}
	objects[0].Repositories = []string{source}
	step := readImagined("find the content to add, through a repository that holds it", objects...)
	step.Note = note
	return []Step{step}
}

// afterwards are the reads of what the request makes.
func (j job) afterwards(action *catalog.Action, own plugins.Client) []Step {
	var steps []Step
	if j.Params.Chunked {
		steps = append(steps, readCreated("read the upload that it starts", j.imagine(rbac.TypeUploads)))
	}
	switch {
	case !action.StartsTask:
		return steps
	case slices.Contains(own.StartGroup, j.Action):
		return append(steps, j.waitForGroup()...)
	}
	steps = append(steps, readCreated("read its task, to wait for it", j.imagine(rbac.TypeTasks)))
	// Most tasks return what they made, but not in every version, and none did before pulpcore 3.86.
	otherVersion := j.catalog.Differs(catalog.Core) || j.catalog.Differs(j.endpoint.Plugin) || j.catalog.Before(catalog.Core, catalog.Release{Major: 3, Minor: 86})
	if j.Action == create && j.endpoint.Parent == "" && j.endpoint.Action(retrieve) != nil && (otherVersion || own.ReadsBack) {
		made := j.imagine(j.Type)
		made.Private = false
		if len(j.endpoint.RepositoryTypes) > 0 {
			made.Repositories = []string{j.Params.Repository}
		} else {
			made.Repository = j.Params.Repository
		}
		steps = append(steps, readCreated("read back what it made", made))
	}
	return steps
}

// waitForGroup reads a task group, which is seen through its tasks. An alternate content source starts one for each path.
func (j job) waitForGroup() []Step {
	objects := []rbac.Object{j.imagine(typeTaskGroups)}
	for i := range 2 {
		task := j.imagine(rbac.TypeTasks)
		task.Name += strconv.Itoa(i)
		task.TaskGroup = objects[0].Ref().String()
		objects = append(objects, task)
	}
	steps := []Step{readCreated("read its task group, to wait for it", objects[:2]...)}
	if j.Object != "" && j.find(j.Object).PathCount > 1 {
		several := readCreated("read a task group of several tasks, one for each path", objects...)
		several.Note = "The tasks run all the same, and only the client fails. A source with one path has no such fault"
		steps = append(steps, several)
	}
	return steps
}

// imagine returns an object in the request's domain that is not on the site, and is private if its type can be.
func (j job) imagine(typ string) rbac.Object {
	return rbac.Object{Type: typ, Name: rbac.NewName, Domain: j.domain, Private: true}
}

func readImagined(does string, objects ...rbac.Object) Step {
	read := rbac.Question{Action: retrieve, Type: objects[0].Type, Domain: objects[0].Domain, Future: true}
	return Step{Client: pulpCLI, Does: does, Imagined: objects, Question: read}
}

func readCreated(does string, objects ...rbac.Object) Step {
	step := readImagined(does, objects...)
	step.Created = true
	step.Note = "As Pulp ships it, a creation hook of the policy " + objects[len(objects)-1].Type +
		" gives the creator a role on each new one, which is narrower than any assignment"
	return step
}
