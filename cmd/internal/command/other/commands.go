// Package other has the commands about the tool itself: completion, config, doctor, version and whoami.
package other

import "pulp-rbac/cmd/internal/cli/frame"

// Commands lists the top-level commands of this family.
func Commands() []frame.Entry {
	return []frame.Entry{
		{Name: "completion", Build: newCompletion},
		{Name: "config", Build: newConfig},
		{Name: "doctor", Build: newDoctor},
		{Name: "version", Build: newVersion},
		{Name: "whoami", Build: newWhoami},
	}
}
