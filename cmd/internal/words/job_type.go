package words

import (
	"slices"
	"strings"

	"pulp-rbac/pkg/evaluator"
)

// UsualJobType is what jobs are done to when nothing says otherwise.
const UsualJobType = "repo"

// TakeType finds a type written last or first among the jobs, or returns "". "upload" is always a job.
func TakeType(site *evaluator.Site, args []string) (typ string, jobs []string) {
	for _, i := range []int{len(args) - 1, 0} {
		if _, err := ParseType(site.Catalog(), args[i]); len(args) > 1 && args[i] != "upload" && (err == nil || strings.Contains(args[i], "/") || OfUnknownPlugin(site, args[i])) {
			return args[i], slices.Delete(slices.Clone(args), i, i+1)
		}
	}
	return "", args
}
