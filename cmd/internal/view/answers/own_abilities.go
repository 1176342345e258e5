package answers

import (
	"slices"

	"pulp-rbac/cmd/internal/view/fold"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/self"
	"pulp-rbac/pkg/vocabulary"
)

// OwnAbilities is what a caller who is no superuser may do to some objects, as far as Pulp shows them.
type OwnAbilities struct {
	Caller rbac.Caller
	// All folds nothing. Check is the command by which a superuser gets the whole answer.
	All   bool
	Check string

	lines []*ownLine
}

// ownLine is the requests about one object that have the same answer, for the same reason.
type ownLine struct {
	heading, object, why string
	labels               []string
	folder               *fold.Folder
}

const (
	headingYes     = "Yes"
	headingNo      = "No, unless you hold a global or domain role"
	headingUnknown = "Cannot tell"
)

// Add takes the answer to one question. A request that no role allows is left out.
func (a *OwnAbilities) Add(site *evaluator.Site, q rbac.Question, answer self.Answer) {
	line := &ownLine{object: audit.Topic(q), folder: fold.New(site, a.All)}
	switch {
	case answer.Verdict == rbac.Deny:
		return
	case answer.Allowed():
		line.heading = headingYes
	case answer.Basis.Unless == self.WiderRole:
		line.heading = headingNo
		line.why = "it takes " + vocabulary.List(answer.Basis.Permissions())
	default:
		line.heading = headingUnknown
		line.why = answer.Reason
	}
	i := slices.IndexFunc(a.lines, func(other *ownLine) bool {
		return other.heading == line.heading && other.object == line.object && other.why == line.why
	})
	if i < 0 {
		a.lines = append(a.lines, line)
	} else {
		line = a.lines[i]
	}
	_, action := line.folder.Read(&audit.Detail{Question: q, Plain: q})
	line.labels = append(line.labels, action.Label)
}

// Print writes what is allowed, then what is not known to be.
func (a *OwnAbilities) Print(out *render.Stream) error {
	out.Prosef("What %s may do, by what Pulp shows you:", ownName(a.Caller))
	for _, heading := range []string{headingYes, headingNo, headingUnknown} {
		var texts []string
		for _, line := range a.lines {
			if line.heading == heading {
				texts = append(texts, line.text())
			}
		}
		render.PrintList(out, heading+":", texts, "")
	}
	render.PrintList(out, "Assuming:", []string{self.Assumption}, "")
	if slices.ContainsFunc(a.lines, func(line *ownLine) bool { return line.heading != headingYes }) {
		out.Printf("\n")
		out.Prosef(`"can me" gives the commands that would allow any one of these.`)
		out.Heading("An admin can check with")
		out.Printf("  %s\n", a.Check)
	}
	return nil
}

func (l *ownLine) text() string {
	text := l.folder.Verbs(words.TypeOf(l.object), l.labels) + " " + ownObject(l.object)
	if l.why != "" {
		text += ": " + l.why
	}
	return text
}
