package stored

import (
	"fmt"
	"regexp"
	"strings"
)

const longestDomainName = 50

// DomainNameFault says why Pulp keeps no domain of that name. It is empty for a good one.
func DomainNameFault(name string) string {
	switch {
	case !regexp.MustCompile(`^[\w-]+$`).MatchString(name):
		return "A domain's name holds only letters, digits, - and _."
	case len(name) > longestDomainName:
		return fmt.Sprintf("Ensure this field has no more than %d characters.", longestDomainName)
	case strings.EqualFold(name, "api"), strings.EqualFold(name, "content"):
		return "Name can not be 'api' or 'content'."
	default:
		return ""
	}
}
