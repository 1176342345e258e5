package ask

import (
	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/pkg/review"
)

// policyCommand names each statement by its text, so that it does no harm to a policy that has changed since the report.
func policyCommand(app *frame.App, edit review.PolicyEdit) string {
	if edit.Reset {
		return app.Pasteable("access-policy", "reset", "--viewset-name", edit.Policy)
	}
	words := []string{"access-policy", "update", "--viewset-name", edit.Policy}
	for _, change := range edit.Changes {
		if change.Old != nil {
			words = append(words, "--remove-statement", string(change.Old))
		}
		if change.New != nil {
			words = append(words, "--add-statement", string(change.New))
		}
	}
	return app.Pasteable(words...)
}
