package clients

import (
	"cmp"
	"slices"

	"pulp-rbac/pkg/internal/plugins"
	"pulp-rbac/pkg/rbac"
)

// clientOf returns what the clients do for one endpoint, beyond what pulp-cli does for all.
func clientOf(endpoint string) plugins.Client {
	switch endpoint {
	case "upstream-pulps":
		return plugins.Client{StartGroup: []string{"replicate"}}
	case "groups/users":
		return plugins.Client{Steps: map[string][]plugins.Step{
			"destroy": {{Does: "list the users, to find the member", Action: list, Type: "users", Avoid: "pulp-rbac group user remove"}},
		}}
	default:
		return plugins.TypeOf(endpoint).Client
	}
}

// particular returns the steps that only this endpoint has.
func (j job) particular(own plugins.Client) []Step {
	var steps []Step
	for _, each := range own.Steps[j.Action] {
		if each.Unless == nil || !each.Unless(j.find(j.Object)) {
			steps = append(steps, j.stepFor(each))
		}
	}
	if own.Publishes && j.Action == create {
		steps = append(steps, j.publishAfterUpload()...)
	}
	if slices.Contains(plugins.TypeOf(j.Type).CopyActions, j.Action) {
		steps = append(steps, j.findSource()...)
	}
	return steps
}

func (j job) stepFor(known plugins.Step) Step {
	step := Step{
		Client: cmp.Or(known.Client, pulpCLI), Does: known.Does, Anonymous: known.Anonymous, Avoid: known.Avoid, Note: known.Note,
		Question: rbac.Question{Action: known.Action, Type: known.Type, Domain: j.domain},
	}
	if known.SameObject {
		step.Question.Object, step.Question.Domain = j.Object, ""
	}
	if known.Imagine != nil {
		step.Imagined = []rbac.Object{known.Imagine(j.find(j.Object))}
		step.Question.Future = true
	}
	return step
}

// publishAfterUpload is the end of pulp-cli's "content upload".
func (j job) publishAfterUpload() []Step {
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
		Question: rbac.Question{Action: create, Type: plugins.UsualType(j.endpoint.Plugin, "publications"), Params: rbac.Params{Repository: repository}},
	})
}

func (j job) findSource() []Step {
	if source := j.Params.SourceRepository; source != "" {
		return j.lookUp(source, "the source ")
	}
	step := readImagined("find the source repository by its name", j.imagine(j.Type))
	step.Note = sourceNote
	return []Step{step}
}
