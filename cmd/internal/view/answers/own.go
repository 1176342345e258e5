package answers

import (
	"cmp"
	"slices"
	"strings"

	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/self"
	"pulp-rbac/pkg/vocabulary"
)

// This file prints the verdict for a caller who is no superuser, and asked about their own access.

const noUnlessWiderRole = "no, unless you hold a global or domain role"

// OwnBasis is what such a verdict rests on.
type OwnBasis struct {
	self.Basis
	// Check is the command by which a superuser gets the whole answer. A yes has none.
	Check string `json:"check,omitempty"`
}

// PrintOwn writes such a verdict. The commands of paste are for an admin.
func PrintOwn(paste Paste, out *render.Stream, v Verdict) {
	printOwnHeadline(out, v)
	if v.Request != nil && v.Request.Mismatch != "" {
		out.Prosef("But %s.", v.Request.Mismatch)
		v.Warnings = slices.DeleteFunc(slices.Clone(v.Warnings), func(warning string) bool { return warning == v.Request.Mismatch })
	}
	v.printNamesakes(out)
	if v.WhatIf != "" {
		out.Prosef("What if: %s. Nothing is saved.", v.WhatIf)
	}
	out.Printf("\n")
	out.Prosef("Why: %s.", strings.TrimSuffix(v.Reason, "."))
	render.PrintList(out, "Not found:", describeNeeds(v.Own.Missing), "")
	render.PrintList(out, "You hold:", describeNeeds(v.Own.Held), "")
	render.PrintList(out, "Warning:", v.Warnings, "")
	render.PrintList(out, "Assuming:", v.Assumptions, "")
	if v.Own.Check == "" {
		return
	}
	out.Printf("\n")
	out.Heading("An admin can check with")
	out.Printf("  %s\n", v.Own.Check)
	if len(v.Advice.Parts) > 0 {
		out.Heading("If that says no, they can allow it with")
		printParts(paste, out, v.Advice.Parts, len(v.Fix) == 0)
	}
}

func printOwnHeadline(out *render.Stream, v Verdict) {
	action := v.Namer.ActionText(v.Question)
	if v.Request != nil {
		action = cmp.Or(v.Request.ActionText, action)
	}
	who := ownName(v.Question.User)
	say := func(style render.Style, verdict, sentence string) {
		out.Printf("%s %s\n", out.Paint(style, verdict), render.Safe(sentence))
	}
	switch {
	case v.Allowed():
		say(render.Green, "yes:", who+" may "+action)
	case v.Verdict == rbac.Deny:
		say(render.Red, "no:", who+" may not "+action+", with any role")
	case v.Own.Unless == self.WiderRole && !slices.ContainsFunc(v.Own.Missing, func(need evaluator.Need) bool { return need.Object != "" }):
		// Nobody can hold these on an object, so not to find them there says nothing.
		say(render.Yellow, "cannot tell", "whether "+who+" may "+action+": it takes a global or domain role, and Pulp hides those")
	case v.Own.Unless == self.WiderRole:
		say(render.Yellow, noUnlessWiderRole+":", "nothing that Pulp shows lets "+who+" "+action)
	case v.Own.Unless == self.HiddenObject:
		say(render.Yellow, "yes, unless something hidden is in the way:", who+" has the roles to "+action)
	default:
		say(render.Yellow, "cannot tell", "whether "+who+" may "+action)
	}
}

func ownName(caller rbac.Caller) string {
	if caller == self.Unnamed {
		return "you"
	}
	return string(caller)
}

func describeNeeds(needs []evaluator.Need) (lines []string) {
	for _, need := range needs {
		switch {
		case need.Object != "":
			lines = append(lines, need.Permission+" on "+ownObject(need.Object))
		case need.Domain != "":
			lines = append(lines, need.Permission+" in the domain "+vocabulary.Name(need.Domain))
		default:
			lines = append(lines, need.Permission)
		}
	}
	return lines
}

func ownObject(ref string) string { return words.Namer{}.Object(ref) }
