package lint_test

import (
	"os"
	"regexp"
	"slices"
	"testing"

	"pulp-rbac/pkg/lint"
)

func matchesIn(t *testing.T, path, pattern string) [][]string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	matches := regexp.MustCompile(pattern).FindAllStringSubmatch(string(text), -1)
	if len(matches) == 0 {
		t.Fatalf("nothing in %s matches %s", path, pattern)
	}
	return matches
}

func declaredCodes(t *testing.T) []lint.Code {
	t.Helper()
	var codes []lint.Code
	for _, match := range matchesIn(t, "finding.go", `Code = "(.*)"`) {
		codes = append(codes, lint.Code(match[1]))
	}
	return codes
}

func TestTheManualExplainsEveryCodeUnderItsSeverity(t *testing.T) {
	explained, section := map[lint.Code]string{}, ""
	for _, match := range matchesIn(t, "../../docs/reference/lint.md", "(?m)^## (.*)|^\\| `([a-z-]+)` \\| .{20,}") {
		if match[1] != "" {
			section = match[1]
		} else if section == "Errors" || section == "Warnings" {
			explained[lint.Code(match[2])] = section
		}
	}
	for _, code := range declaredCodes(t) {
		if want := map[lint.Severity]string{lint.Error: "Errors", lint.Warning: "Warnings"}[lint.SeverityOf(code)]; explained[code] != want {
			t.Errorf("docs/reference/lint.md does not explain %s under %s", code, want)
		}
		delete(explained, code)
	}
	for code := range explained {
		t.Errorf("docs/reference/lint.md explains %s, which is no code", code)
	}
}

func TestEveryErrorHasAMistakeForTheLiveTest(t *testing.T) {
	for _, code := range declaredCodes(t) {
		if lint.SeverityOf(code) == lint.Error && !slices.ContainsFunc(mistakes(), func(m mistake) bool { return m.code == code && m.fails != m.works }) {
			t.Errorf("no mistake shows %s", code)
		}
	}
}
