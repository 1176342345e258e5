// Package activitytext prints what people really did: events, refusals, unused grants, and what a change would break.
package activitytext

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"time"

	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/activity"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

func minute(t time.Time) string { return t.UTC().Format("2006-01-02 15:04") }

// CoverageText says how much the sources showed, and what they cannot.
func CoverageText(c *activity.Coverage) []string {
	read := "Read " + vocabulary.Count(c.Requests, "request")
	if !c.From.IsZero() {
		read += " from " + minute(c.From) + " to " + minute(c.To) + " UTC"
	}
	sentences := []string{read + ", of which " + strconv.Itoa(c.WithUser) + " had a known user."}
	if c.TooOld > 0 {
		sentences[0] += " " + vocabulary.Count(c.TooOld, "older request") + words.Agree(c.TooOld, " was", " were") + " left out; see --days."
	}
	if c.NotUnderstood > 0 {
		example, _, _ := strings.Cut(c.Example, "; ") // What follows is advice to someone who typed the path.
		if example != "" {
			example = ", such as " + example
		}
		sentences = append(sentences, strconv.Itoa(c.NotUnderstood)+" could not be understood"+example+".")
	}
	if c.Foreign {
		sentences = append(sentences, "None of their users or objects is on this site, so they seem to be another site's.")
	}
	shows := c.Shows()
	switch {
	case slices.Equal(shows, []activity.Traffic{activity.Tasks}):
		sentences = append(sentences, "Tasks show no read, no refusal, no download and only some changes; --log adds those.")
	case !slices.Contains(shows, activity.API):
		sentences = append(sentences, "No source has all the requests to the API.")
	case !slices.Contains(shows, activity.Downloads):
		sentences = append(sentences, "No source says who downloads. Only the log of a proxy, such as nginx, can.")
	}
	return sentences
}

// PrintCoverage writes [CoverageText].
func PrintCoverage(out *render.Stream, c *activity.Coverage, indent int) {
	for _, sentence := range CoverageText(c) {
		out.Wrap(strings.Repeat(" ", indent), indent, sentence)
	}
}

// who names a caller of whom a source may not say whether they had signed in.
func who(user rbac.Caller, unknown bool) string {
	if user == "" && unknown {
		return "(unknown)"
	}
	return names.DescribeCaller(user)
}

// what says a question, of which a source may show only a part.
func what(namer words.Namer, q rbac.Question) string {
	inDomain := ""
	if q.Domain != "" {
		inDomain = " in domain " + q.Domain
	}
	served := cmp.Or(q.Params.Repository, q.Params.RepositoryVersion)
	switch {
	case q.Action == "":
		return "(not understood)"
	case q.Shows != "":
		return "find " + namer.Object(q.Shows)
	case q.Object == "" && q.Params.BasePath != "" && slices.Contains(vocabulary.RegistryVerbs(q.Type), q.Action):
		return q.Action + " image " + q.Params.BasePath + inDomain
	case q.Object == "" && q.Action == "download":
		return "download from a distribution that is gone" + inDomain
	case q.Object == "" && served != "" && strings.HasPrefix(q.Type, "distributions/"):
		return "distribute " + namer.Object(served)
	default:
		return namer.ActionText(q)
	}
}

func times(count int, last time.Time) string {
	if count == 1 {
		return "once, on " + last.Format(time.DateOnly)
	}
	return strconv.Itoa(count) + " times, last on " + last.Format(time.DateOnly)
}

// questionColumns are the CSV columns that [questionCells] fills.
func questionColumns() []string { return []string{"what", "action", "type", "object", "domain"} }

func questionCells(namer words.Namer, q rbac.Question) []string {
	object := cmp.Or(q.Object, q.Shows, q.Params.Repository, q.Params.RepositoryVersion, q.Params.BasePath)
	return []string{what(namer, q), q.Action, q.Type, object, q.Domain}
}
