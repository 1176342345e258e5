package review

import (
	"slices"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

const (
	distributions = "distributions"
	repositories  = "repositories"
	actionPull    = "pull"
)

// Download is a distribution, and why it can or cannot be read without signing in.
type Download struct {
	Object   string `json:"object"`
	BasePath string `json:"base_path"`
	// Action is "download", or "pull" for an image.
	Action string `json:"action"`
	Reason string `json:"reason"`
}

// addDownloads asks about every distribution as the anonymous caller.
func (r *reviewer) addDownloads(review *Review) error {
	review.Public, review.Protected = []Download{}, []Download{}
	for _, o := range r.site.Objects(distributions) {
		q := rbac.Question{Action: evaluator.ActionDownload, Type: o.Type, Object: o.Ref().String()}
		if slices.Contains(vocabulary.RegistryVerbs(o.Type), actionPull) {
			q.Action = actionPull
		}
		answer, err := r.site.Answer(q)
		if r.site.Catalog().Endpoint(o.Type) == nil {
			answer = evaluator.Answer{Reason: "this release does not know the type " + o.Type}
		} else if err != nil {
			return err
		}
		download := Download{Object: q.Object, BasePath: o.Path(), Action: q.Action, Reason: answer.Reason}
		switch answer.Verdict {
		case rbac.Allow:
			review.Public = append(review.Public, download)
		case rbac.Deny:
			review.Protected = append(review.Protected, download)
		default:
			review.Undecided = append(review.Undecided, Undecided{Reason: answer.Reason, Callers: []rbac.Caller{rbac.Anonymous}, Example: &q})
		}
		for _, assumption := range answer.Assumptions {
			if note := "Taken for granted: " + assumption + "."; !slices.Contains(review.NotSeen, note) {
				review.NotSeen = append(review.NotSeen, note)
			}
		}
	}
	return nil
}
