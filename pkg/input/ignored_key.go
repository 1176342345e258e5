package input

import (
	"fmt"
	"slices"

	"pulp-rbac/pkg/rbac"
)

// ignoredKey warns of a key of a question that is not read, if it looks meant to be.
func ignoredKey(key string) []string {
	if objectParam(&rbac.Params{}, key) != nil || slices.Contains([]string{"labels", "chunked", "name", "base_path"}, key) {
		return []string{fmt.Sprintf(`the key %q was ignored; it belongs inside "params"`, key)}
	}
	if nearest := rbac.Nearest(key, []string{"type", "object", "domain", "params", "shows", "future"}); len(nearest) > 0 {
		return []string{fmt.Sprintf(`the key %q was ignored; did you mean %q?`, key, nearest[0])}
	}
	return nil
}
