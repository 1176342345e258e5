// Package ask has the commands that ask about access and change nothing: can, who-can, what-can, matrix, report, activity, test and lint.
package ask

import "pulp-rbac/cmd/internal/cli/frame"

// Commands lists the top-level commands of this family.
func Commands() []frame.Entry {
	return []frame.Entry{
		{Name: "activity", Build: newActivity},
		{Name: "can", Build: newCan},
		{Name: "lint", Build: newLint},
		{Name: "matrix", Build: newMatrix},
		{Name: "report", Build: newReport},
		{Name: "test", Build: newTest},
		{Name: "what-can", Build: newWhatCan},
		{Name: "who-can", Build: newWhoCan},
	}
}
