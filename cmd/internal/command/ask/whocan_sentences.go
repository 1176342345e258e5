package ask

import (
	"context"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/cli/question"
	"pulp-rbac/cmd/internal/cli/selector"
	"pulp-rbac/cmd/internal/cli/words"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/rbac"
)

// whoOnSentences lists the users who may, for the object of each sentence or for each distribution that serves it.
func whoOnSentences(ctx context.Context, app *frame.App, b backend.Backend, sentences ...words.Namesake) (frame.Result, error) {
	site, err := question.WholeSite(ctx, app, b)
	if err != nil {
		return frame.Result{}, err
	}
	var (
		all     selector.Requests
		phrases []words.Phrase
	)
	for _, each := range sentences {
		if each.Served == "" {
			phrases = append(phrases, each.Phrase)
			continue
		}
		request, err := site.Request(words.AboutServed(rbac.Anonymous, each.Action, each.Served))
		if err != nil {
			return frame.Result{}, err
		}
		serving := site.Serving(request.Question().Object)
		if len(serving.Maybe) > 0 {
			all.Untold = &rbac.CannotTellError{Reason: serving.Doubt(each.Served)}
		}
		for _, each.Name = range serving.By {
			phrases = append(phrases, each.Phrase)
		}
	}
	if len(phrases) > 0 {
		if err := all.Add(site, words.ReaderOf(site, app.Settings.Domain.Value), phrases); err != nil {
			return frame.Result{}, err
		}
	}
	return whoOnEach(app, site, all), nil
}
