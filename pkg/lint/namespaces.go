package lint

import (
	"strings"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/plugins"
)

// nestedNamespaces finds the namespaces that no image can ever be in.
func nestedNamespaces(site *evaluator.Site) []Finding {
	const message = "roles on it allow no push or pull, since the registry looks only at the first part of an image's path; " +
		"assign them on the namespace %s, or on the image's distribution"
	var findings []Finding
	for _, typ := range plugins.Namespaces() {
		for _, namespace := range site.Objects(typ) {
			if first, _, nested := strings.Cut(namespace.Name, "/"); nested {
				findings = append(findings, newFinding(nestedNamespace, namespace.Ref().String(), message, first))
			}
		}
	}
	return findings
}
