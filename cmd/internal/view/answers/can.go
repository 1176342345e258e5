package answers

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/requests"
	"pulp-rbac/pkg/vocabulary"
)

// PrintCan writes a verdict, what would allow the request, and what else the usual client needs.
func PrintCan(paste Paste, out *render.Stream, v Verdict) {
	printVerdict(out, v)
	v = v.withAnyMember()
	printFix(paste, out, v)
	printClientNeeds(paste, out, v.ClientNeeds)
}

func printVerdict(out *render.Stream, v Verdict) {
	headline := render.Safe(v.Headline())
	switch v.Verdict {
	case rbac.Allow:
		out.Printf("%s %s\n", out.Paint(render.Green, "yes:"), headline)
	case rbac.Deny:
		out.Printf("%s %s\n", out.Paint(render.Red, "no:"), headline)
	default:
		out.Printf("%s\n", out.Paint(render.Yellow, headline))
	}
	if v.Request != nil && v.Request.Mismatch != "" {
		out.Prosef("But %s.", v.Request.Mismatch)
		v.Warnings = slices.DeleteFunc(slices.Clone(v.Warnings), func(warning string) bool { return warning == v.Request.Mismatch })
	}
	if v.Request != nil && v.Request.ShortForm != "" {
		out.Linef("In short: %s", v.Request.ShortForm)
	}
	printChain(out, v)
	v.printNamesakes(out)
	if v.Served != "" {
		out.Prosef("%s", v.Served)
	}
	printJob(out, v)
	if v.Group != "" {
		out.Prosef("This is for a member of %s who has no other group and no role of their own.", v.Group)
	}
	if v.WhatIf != "" {
		out.Prosef("What if: %s. Nothing is saved.", v.WhatIf)
	}
	if !traceTellsWhy(v) {
		out.Printf("\n")
		out.Prosef("Why: %s.", strings.TrimSuffix(v.Reason, "."))
	}
	if v.Trace != nil {
		printTrace(out, v)
	}
	printBodies(out, v)
	render.PrintList(out, "Visible:", v.Visible, "nothing")
	var gains []string
	for _, a := range v.Gains {
		gains = append(gains, cmp.Or(a.User, "group "+a.Group)+" gets "+a.Role)
	}
	render.PrintList(out, "On the new object:", gains, "")
	render.PrintList(out, "Warning:", v.Warnings, "")
	render.PrintList(out, "Assuming:", v.Assumptions, "")
}

// printChain leaves out the last step, which is the request that was asked about.
func printChain(out *render.Stream, v Verdict) {
	if len(v.Chain) == 0 {
		return
	}
	var steps []string
	for _, step := range v.Chain[:len(v.Chain)-1] {
		steps = append(steps, strings.ToLower(step.Text[:1])+step.Text[1:])
	}
	out.Prosef(`But they can get round this: %s. "pulp-rbac report" has a remedy.`, strings.Join(steps, "; then "))
}

func printFix(paste Paste, out *render.Stream, v Verdict) {
	if v.Verdict != rbac.Deny || v.Request != nil && v.Request.NoFix {
		return
	}
	if v.OnNamedObject == nil || len(v.Advice.Parts) > 0 {
		out.Printf("\n")
		printAdvice(paste, out, v.Advice, v.Question.User, "it")
	}
	if audit.Topic(v.Question) != "" && slices.ContainsFunc(v.Advice.Parts, func(p audit.Part) bool { return p.Object == "" }) {
		out.Prosef("Note: %s.", audit.WiderThanObject)
	}
	if v.OnNamedObject != nil {
		out.Printf("\n")
		out.Prosef("%s", v.OnNamedObject)
	}
}

// Headline says the verdict in a sentence.
func (v Verdict) Headline() string {
	if v.Request == nil {
		return words.HeadlineOf(v.Question.User, cmp.Or(v.Job, v.Namer.ActionText(v.Question)), v.Decision)
	}
	text := words.HeadlineOf(v.Question.User, cmp.Or(v.Request.ActionText, words.ActionText(v.Question)), v.Decision)
	if v.Request.AnyBody {
		text += ", whatever the body names"
	}
	return text
}

func printJob(out *render.Stream, v Verdict) {
	if v.Question.Future {
		out.Prosef("It has no image yet, so this is about a private one that someone else adds.")
	}
	if len(v.Parts) < 2 {
		return
	}
	allowed := 0
	for _, part := range v.Parts {
		if part.Allowed() {
			allowed++
		}
	}
	out.Prosef("Allowed: %d of the %d requests that this stands for. What follows is about the one to %s.", allowed, len(v.Parts), words.ActionText(v.Question))
}

func (n Namesakes) printNamesakes(out *render.Stream) {
	for i, ref := range n.SameName {
		if n.Commands[i] == "" {
			out.Prosef("This is not about %s.", ref)
			continue
		}
		out.Prosef("This is not about %s. For that:", words.ObjectInFull(ref))
		out.Printf("  %s\n", n.Commands[i])
	}
}

// anyMember stands in a printed command for the user to whom it would be done.
const anyMember = "MEMBER"

// withAnyMember returns the verdict as its fixes are printed: a command about the account names no user "group:NAME".
func (v Verdict) withAnyMember() Verdict {
	if v.Group != "" {
		v.Question.User, v.ClientNeeds = anyMember, slices.Clone(v.ClientNeeds)
		for i := range v.ClientNeeds {
			v.ClientNeeds[i].Question.User = anyMember
		}
	}
	return v
}

func printBodies(out *render.Stream, v Verdict) {
	if v.Request == nil {
		return
	}
	var lines []string
	for _, body := range v.Request.Bodies {
		switch named := describeBody(body.Params, names.DescribeCaller(v.Question.User)); body.Verdict {
		case rbac.Allow:
			lines = append(lines, named+": yes")
		case rbac.Deny:
			lines = append(lines, fmt.Sprintf("%s: no (%d), as %s", named, body.Status, body.Reason))
		default:
			lines = append(lines, named+": cannot tell, as "+body.Reason)
		}
	}
	render.PrintList(out, "If the body names:", lines, "")
	if v.Request.FixNeeds != "" {
		out.Printf("\n")
		out.Prosef("%s is any object on which %s has no role. For a fix, say what the body names with %s.",
			requests.Other, names.DescribeCaller(v.Question.User), v.Request.FixNeeds)
	}
}

func describeBody(params rbac.Params, who string) string {
	var parts []string
	for _, param := range params.AllObjects() {
		noun := strings.NewReplacer("repository_version", "version of a repository", "_", " ").Replace(param.Key)
		if ref, err := rbac.ParseRef(*param.Value); err == nil && ref.Name == requests.Other {
			parts = append(parts, "any "+noun+" on which "+who+" has no role")
		} else if err == nil {
			parts = append(parts, "the "+noun+" "+vocabulary.Name(*param.Value))
		}
	}
	if params.Labels {
		parts = append(parts, "labels")
	}
	switch namespace, _, _ := strings.Cut(params.BasePath, "/"); namespace {
	case "":
	case requests.Other:
		parts = append(parts, "a base path in any namespace on which "+who+" has no role")
	case rbac.NewName:
		parts = append(parts, "a base path in a new namespace")
	default:
		parts = append(parts, "a base path under "+namespace+"/")
	}
	if params.Name != "" {
		parts = append(parts, strings.Replace("the name "+params.Name, "the name "+rbac.NewName, "a name that is not the caller's own", 1))
	}
	return cmp.Or(vocabulary.List(parts), "nothing, as in the short form")
}
