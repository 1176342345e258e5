package clients

import (
	"slices"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// plugin is what the clients do for one plugin, beyond what pulp-cli does for all.
type plugin struct {
	// adds is the repositories' action that adds existing content, and content the usual type of that.
	adds, content string
	// startGroup are the requests that answer with a task group in place of a task.
	startGroup requests
	// readBack are the types whose creating task does not return the new object.
	readBack []string
	rules    []rule
}

// requests maps endpoints to some of their actions.
type requests map[string][]string

func (r requests) has(j job) bool { return slices.Contains(r[j.Type], j.Action) }

// rule adds steps to some requests.
type rule struct {
	on    requests
	steps func(job) []Step
}

func pluginOf(name string) plugin {
	switch name {
	case "core":
		return plugin{
			startGroup: requests{"upstream-pulps": {"replicate"}},
			rules: []rule{{requests{"groups/users": {"destroy"}}, always(Step{
				Does: "list the users, to find the member", Question: rbac.Question{Action: list, Type: "users"},
				Avoid: "pulp-rbac group user remove",
			})}},
		}
	case "rpm":
		return plugin{
			adds: "modify", content: "content/rpm/packages",
			startGroup: requests{"acs/rpm/rpm": {"refresh"}, "rpm/prune": {"prune_packages"}},
			rules:      []rule{{requests{"content/rpm/packages": {create}}, publishAfterUpload}},
		}
	case "file":
		return plugin{adds: "modify", content: "content/file/files", startGroup: requests{"acs/file/file": {"refresh"}}}
	case "deb":
		return plugin{
			adds: "modify", content: "content/deb/packages",
			startGroup: requests{"acs/deb/deb": {"refresh"}},
			readBack:   []string{"publications/deb/apt", "publications/deb/verbatim"},
		}
	case "python":
		return plugin{
			adds: "modify", content: "content/python/packages",
			rules: []rule{{requests{"distributions/python/pypi": {evaluator.ActionDownload}}, readSimpleIndex}},
		}
	case "container":
		return plugin{
			adds: "add", content: "content/container/tags",
			rules: []rule{
				{requests{"repositories/container/container": {"copy_tags", "copy_manifests"}}, findSource},
			},
		}
	case "ansible":
		return plugin{
			adds: "modify", content: "content/ansible/collection_versions",
			rules: []rule{
				{requests{"repositories/ansible/ansible": {"sign"}}, always(
					Step{Does: "find the signing service by its name", Question: rbac.Question{Action: list, Type: "signing-services"}})},
				{requests{"content/ansible/roles": {create}}, always(
					Step{Does: "look for the file among the artifacts", Question: rbac.Question{Action: list, Type: "artifacts"}},
					Step{Does: "upload the file as an artifact", Question: rbac.Question{Action: create, Type: "artifacts"}})},
			},
		}
	case "gem":
		return plugin{adds: "modify", content: "content/gem/gem", readBack: []string{"publications/gem/gem"}}
	case "maven":
		return plugin{adds: "modify", content: "content/maven/artifact"}
	case "npm":
		return plugin{adds: "modify", content: "content/npm/packages"}
	default:
		return plugin{}
	}
}

// always gives steps of pulp-cli that name no object.
func always(steps ...Step) func(job) []Step {
	return func(j job) []Step {
		for i := range steps {
			steps[i].Client, steps[i].Question.Domain = pulpCLI, j.domain()
		}
		return steps
	}
}

// publishAfterUpload is the end of "pulp rpm content upload".
func publishAfterUpload(j job) []Step {
	repository := j.Params.Repository
	if repository == "" {
		return nil
	}
	o := j.find(repository)
	steps := []Step{{
		Client: pulpCLI, Does: "read the repository's new version number",
		Question: rbac.Question{Action: retrieve, Type: o.Type, Object: repository},
	}}
	if o.Autopublish {
		return steps
	}
	return append(steps, Step{
		Client: pulpCLI, Does: "publish the repository afterwards", Avoid: "--no-publish",
		Question: rbac.Question{Action: create, Type: "publications/rpm/rpm", Params: rbac.Params{Repository: repository}},
	})
}

func findSource(j job) []Step {
	if source := j.Params.SourceRepository; source != "" {
		return j.lookUp(source, "the source ")
	}
	step := readImagined("find the source repository by its name", j.imagine(j.Type))
	step.Note = sourceNote
	return []Step{step}
}

func readSimpleIndex(j job) []Step {
	return []Step{{Client: "pip", Does: "read the package's page in the index", Question: rbac.Question{Action: retrieve, Type: "pypi/simple", Object: j.Object}}}
}
