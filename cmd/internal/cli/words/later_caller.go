package words

import (
	"strings"

	"pulp-rbac/pkg/rbac"
)

// LaterCaller says in words who a diff means by a caller who could come later. A user's name stays as it is.
func LaterCaller(caller rbac.Caller) string {
	name := string(caller)
	if group, ok := strings.CutPrefix(name, "group:"); ok {
		return "whoever joins group " + group
	}
	if name == rbac.NewName {
		return "any new user"
	}
	if strings.HasPrefix(name, "(new user ") {
		return "a " + strings.TrimSuffix(name[1:], ")")
	}
	return name
}
