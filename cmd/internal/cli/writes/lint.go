package writes

import (
	"context"
	"fmt"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/view/answers"
	"pulp-rbac/cmd/internal/view/difftext"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/lint"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

// RefuseNewErrors prints the findings that a change brings to policies, and fails if any is an error.
func RefuseNewErrors(app *frame.App, before, after *evaluator.Site) error {
	findings, err := lint.Introduced(before, after)
	if err != nil {
		return err
	}
	answers.PrintFindings(app.Err, findings)
	if count := len(lint.Errors(findings)); count > 0 {
		return fmt.Errorf("nothing was changed, because this would bring %s; add --no-lint to go ahead anyway", vocabulary.Count(count, "new lint error"))
	}
	return nil
}

// CheckPolicyEdit refuses an edit of one policy that brings a new error. It reads the policy and what that names, and no more.
func CheckPolicyEdit(ctx context.Context, app *frame.App, b backend.Backend, key backend.Key, change rbac.Policy) error {
	found, err := b.Policies().Find(ctx, key)
	if err != nil {
		return err
	}
	info, err := b.Info(ctx)
	if err != nil {
		return err
	}
	current := difftext.PolicyOf(found)
	change.ViewsetName = current.ViewsetName
	versions := []rbac.Policy{current, change.Over(current)}

	state := emptyState(info, current.ViewsetName)
	if err := addMentioned(ctx, b, &state, lint.MentionsOf(versions...)); err != nil {
		return err
	}
	var sites [2]*evaluator.Site
	for i, version := range versions {
		with := state
		with.Policies = []rbac.Policy{version}
		if sites[i], err = evaluator.New(&with); err != nil {
			return err
		}
	}
	return RefuseNewErrors(app, sites[0], sites[1])
}
