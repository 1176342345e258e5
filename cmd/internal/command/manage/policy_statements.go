package manage

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/rbac"
)

// statementEdit is the flags that change single statements, and leave the policy's others as they are.
type statementEdit struct {
	add, remove []string
	// added and removed are the same, as read.
	added, removed []json.RawMessage
}

func (e *statementEdit) bind(cmd *cobra.Command) {
	cmd.Flags().StringArrayVar(&e.add, "add-statement", nil, "Add this statement, as `JSON` or @FILE, unless the policy has it; may be repeated")
	cmd.Flags().StringArrayVar(&e.remove, "remove-statement", nil, "Remove the statement that equals this `JSON` or @FILE; may be repeated")
}

func (e *statementEdit) isSet() bool { return len(e.add)+len(e.remove) > 0 }

func (e *statementEdit) read(app *frame.App) (err error) {
	if e.added, err = readStatements(app, "add-statement", e.add); err != nil {
		return err
	}
	e.removed, err = readStatements(app, "remove-statement", e.remove)
	return err
}

func readStatements(app *frame.App, flag string, values []string) (statements []json.RawMessage, _ error) {
	for _, value := range values {
		raw, err := frame.ReadJSONFlag(app, flag, value)
		if err != nil {
			return nil, err
		}
		var members map[string]json.RawMessage
		if json.Unmarshal(raw, &members) != nil || len(members) == 0 {
			return nil, fmt.Errorf(`--%s must be one statement, as in {"action": …}; repeat the flag for several`, flag)
		}
		statements = append(statements, raw)
	}
	return statements, nil
}

// apply returns a policy's statements after the edit. The added ones come last.
func (e *statementEdit) apply(ctx context.Context, b backend.Backend, key backend.Key) (json.RawMessage, error) {
	policy, err := b.Policies().Find(ctx, key)
	if err != nil {
		return nil, err
	}
	statements, err := rbac.EditStatements(policy.Statements, e.removed, e.added)
	if missing, ok := errors.AsType[*rbac.NoStatementError](err); ok {
		return nil, fmt.Errorf(`%s has no statement %s, so nothing was changed; "access-policy show" lists those that it has`, policy.ViewsetName, missing.Statement)
	}
	if err != nil {
		return nil, fmt.Errorf("the statements of %s are no list; give them all with --statements", policy.ViewsetName)
	}
	return statements, nil
}
