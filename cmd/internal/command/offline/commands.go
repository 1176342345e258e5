// Package offline has the commands that make state files, fill them with objects, and compare and exchange them with a server.
package offline

import "pulp-rbac/cmd/internal/cli/frame"

// Commands lists the top-level commands of this family.
func Commands() []frame.Entry {
	return []frame.Entry{
		{Name: "object", Build: newObject},
		{Name: "state", Build: newState},
	}
}
