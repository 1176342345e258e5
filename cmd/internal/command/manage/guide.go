package manage

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/view/difftext"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

// Pulp's RPM access guide has five spellings that a real server refuses, or saves and then breaks on.
// Exactly those are corrected, each with a note, so that the guide can be followed word for word.

// spelling is a place where the guide goes wrong.
type spelling string

const (
	spelledPermission spelling = "permission"
	spelledHook       spelling = "creation hook"
	spelledHookRole   spelling = "role"
	spelledPrincipal  spelling = "principal"
)

// meant returns what the guide means by what it writes. A principal that is left out is "".
func meant(place spelling, written string) (string, bool) {
	for _, row := range []struct {
		place          spelling
		written, meant string
	}{
		{spelledPermission, "rpm.modify_rpmrepository", "rpm.modify_content_rpmrepository"},
		{spelledPermission, "rpm.rpmrepository_view", "rpm.view_rpmrepository"},
		{spelledHook, "add_roles", "add_roles_for_object_creator"},
		{spelledHookRole, "rpm_viewer", "rpm.viewer"},
		{spelledPrincipal, "", "authenticated"},
	} {
		if row.place == place && row.written == written {
			return row.meant, true
		}
	}
	return written, false
}

// correctSpelling returns the name that is meant, and says so when it differs.
func correctSpelling(app *frame.App, place spelling, written string) string {
	name, corrected := meant(place, written)
	if corrected {
		app.Note(fmt.Sprintf("Note: Pulp has no %s %q; using %q, which the RPM access guide means by it.", place, written, name))
	}
	return name
}

// correctPolicy returns the change with the guide's spellings corrected.
func correctPolicy(ctx context.Context, app *frame.App, b backend.Backend, change rbac.Policy, yes bool) (_ rbac.Policy, err error) {
	if change.CreationHooks != nil {
		if change.CreationHooks, err = correctHooks(ctx, app, b, change.CreationHooks); err != nil {
			return change, err
		}
	}
	if change.Statements != nil {
		change.Statements, err = fillPrincipals(ctx, app, b, change.Statements, yes)
	}
	return change, err
}

func correctHooks(ctx context.Context, app *frame.App, b backend.Backend, raw json.RawMessage) (json.RawMessage, error) {
	hooks := difftext.PolicyItemsIn(raw)
	for _, hook := range hooks {
		if name := hook.Text("function"); name != "" {
			hook["function"] = jsonText(correctSpelling(app, spelledHook, name))
		}
		var parameters difftext.PolicyItem
		if json.Unmarshal(hook["parameters"], &parameters) != nil || parameters["roles"] == nil {
			continue
		}
		var err error
		if parameters["roles"], err = correctRoles(ctx, app, b, parameters["roles"]); err != nil {
			return nil, err
		}
		if hook["parameters"], err = json.Marshal(parameters); err != nil {
			return nil, err
		}
	}
	return json.Marshal(hooks)
}

// correctRoles corrects a role, or a list of them, unless the site has a role of that very name.
func correctRoles(ctx context.Context, app *frame.App, b backend.Backend, raw json.RawMessage) (json.RawMessage, error) {
	var list []json.RawMessage
	if json.Unmarshal(raw, &list) == nil {
		for i, item := range list {
			var err error
			if list[i], err = correctRoles(ctx, app, b, item); err != nil {
				return nil, err
			}
		}
		return json.Marshal(list)
	}
	var name string
	_ = json.Unmarshal(raw, &name) // Anything but a string is left as it is.
	if _, misspelt := meant(spelledHookRole, name); !misspelt {
		return raw, nil
	}
	_, err := b.Roles().Find(ctx, frame.ByName(name))
	if _, absent := errors.AsType[*rbac.NotFoundError](err); absent {
		return jsonText(correctSpelling(app, spelledHookRole, name)), nil
	}
	return raw, err
}

// fillPrincipals opens access, so it touches only an allow statement with no unknown key,
// which might be the principal misspelt, and on a server it needs a yes.
func fillPrincipals(ctx context.Context, app *frame.App, b backend.Backend, raw json.RawMessage, yes bool) (json.RawMessage, error) {
	principal, _ := meant(spelledPrincipal, "")
	statements := difftext.PolicyItemsIn(raw)
	var numbers []string
	for i, statement := range statements {
		unknownKey := slices.ContainsFunc(slices.Collect(maps.Keys(statement)), func(key string) bool { return !isStatementKey(key) })
		if statement["principal"] == nil && statement.Text("effect") == "allow" && !unknownKey {
			statement["principal"] = jsonText(principal)
			numbers = append(numbers, strconv.Itoa(i+1))
		}
	}
	if len(numbers) == 0 {
		return raw, nil
	}
	problem := "statement " + numbers[0] + " has"
	if len(numbers) > 1 {
		problem = "statements " + vocabulary.List(numbers) + " have"
	}
	problem += " no principal, and Pulp would answer every request with 500"

	info, err := b.Info(ctx)
	if err != nil {
		return nil, err
	}
	if info.Live && !yes {
		if app.Prompter == nil {
			return nil, fmt.Errorf("%s; name one, or add --yes to use %q, which lets in everyone who can sign in", problem, principal)
		}
		app.Note("Note: " + problem + ".")
		if err := app.Confirm(fmt.Sprintf("Use %q, which lets in everyone who can sign in?", principal)); err != nil {
			return nil, err
		}
	} else {
		app.Note(fmt.Sprintf("Note: %s; using %q, which lets in everyone who can sign in.", problem, principal))
	}
	return json.Marshal(statements)
}

func isStatementKey(key string) bool {
	return slices.Contains([]string{"action", "condition", "condition_expression", "effect", "principal"}, key)
}

func jsonText(text string) json.RawMessage {
	raw, _ := json.Marshal(text) // A string always can be.
	return raw
}
