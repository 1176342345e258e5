package ask

import (
	"context"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/cli/question"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/phrases"
	"pulp-rbac/pkg/rbac"
)

// whoOnSentences lists the users who may, for the object of each sentence or for each distribution that serves it.
func whoOnSentences(ctx context.Context, app *frame.App, b backend.Backend, sentences ...question.Namesake) (frame.Result, error) {
	site, err := question.WholeSite(ctx, app, b)
	if err != nil {
		return frame.Result{}, err
	}
	var (
		all   phrases.Requests
		asked []phrases.Phrase
	)
	for _, each := range sentences {
		if each.Served == "" {
			asked = append(asked, each.Phrase)
			continue
		}
		request, err := site.Request(question.AboutServed(rbac.Anonymous, each.Action, each.Served))
		if err != nil {
			return frame.Result{}, err
		}
		serving := site.Serving(request.Question().Object)
		if len(serving.Maybe) > 0 {
			all.Untold = &rbac.CannotTellError{Reason: serving.Doubt(each.Served)}
		}
		for _, distribution := range serving.By {
			each.Name = distribution
			asked = append(asked, each.Phrase)
		}
	}
	if len(asked) > 0 {
		if err := all.Add(site, phrases.ReaderOf(site, app.Settings.Domain.Value), asked); err != nil {
			return frame.Result{}, err
		}
	}
	return whoOnEach(app, site, all), nil
}
