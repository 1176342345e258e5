package answers

import (
	"encoding/xml"
	"fmt"
	"io"
	"slices"

	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/expect"
)

type junitCounts struct {
	Tests    int `xml:"tests,attr"`
	Failures int `xml:"failures,attr"`
	Errors   int `xml:"errors,attr"`
}

type junitReport struct {
	XMLName xml.Name `xml:"testsuites"`
	junitCounts
	Suites []*junitSuite `xml:"testsuite"`
}

type junitSuite struct {
	Name string `xml:"name,attr"`
	junitCounts
	Cases []junitCase `xml:"testcase"`
}

type junitCase struct {
	Name    string        `xml:"name,attr"`
	Class   string        `xml:"classname,attr"`
	File    string        `xml:"file,attr"`
	Line    int           `xml:"line,attr"`
	Failure *junitProblem `xml:"failure"`
	Error   *junitProblem `xml:"error"`
}

type junitProblem struct {
	Message string `xml:"message,attr"`
	Text    string `xml:",chardata"`
}

// WriteJUnit writes a suite for each file. An expectation that cannot be told counts as an error.
// A name that repeats gets a number, since GitLab shows only the first case of each name.
func WriteJUnit(w io.Writer, outcomes []expect.Outcome) error {
	var report junitReport
	taken := map[[2]string]bool{}
	for _, outcome := range outcomes {
		file := render.Safe(outcome.File)
		at := slices.IndexFunc(report.Suites, func(s *junitSuite) bool { return s.Name == file })
		if at < 0 {
			at = len(report.Suites)
			report.Suites = append(report.Suites, &junitSuite{Name: file})
		}
		suite := report.Suites[at]
		c := junitCase{Name: render.Safe(outcome.Name), Class: file, File: file, Line: outcome.Line}
		for n := 2; taken[[2]string{file, c.Name}]; n++ {
			c.Name = fmt.Sprintf("%s (%d)", render.Safe(outcome.Name), n)
		}
		taken[[2]string{file, c.Name}] = true
		switch outcome.Status {
		case expect.Failed:
			c.Failure = &junitProblem{"the answer is not the expected one", plainMismatches(outcome)}
		case expect.CannotTell:
			c.Error = &junitProblem{"cannot tell", plainMismatches(outcome)}
		}
		suite.Cases = append(suite.Cases, c)
		suite.count(c)
		report.count(c)
	}
	text, err := xml.MarshalIndent(report, "", "  ")
	if err == nil {
		_, err = io.WriteString(w, xml.Header+string(text)+"\n")
	}
	return err
}

func (n *junitCounts) count(c junitCase) {
	n.Tests++
	if c.Failure != nil {
		n.Failures++
	}
	if c.Error != nil {
		n.Errors++
	}
}
