package report

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"pulp-rbac/cmd/internal/view/fold"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/review"
	"pulp-rbac/pkg/vocabulary"
)

// mostNames is how many users a sentence names, unless it is to name all.
const mostNames = 6

// finding is one thing that someone should look at.
type finding struct {
	// kind is the id of the figure that counts it.
	kind string
	// title says who can do what. users, groups and objects are all that it is about.
	title                  string
	users, groups, objects []string
	// why are sentences, in order.
	why []string
	// remedy introduces the lines that end it, which are to be pasted as they are.
	remedy string
	lines  []string
}

// findings are the most serious first.
func (r *Review) findings(f *fold.Folder) []finding {
	var unbounded, bounded, changes, reads []finding
	for i := range r.Findings.Escalations {
		if e := &r.Findings.Escalations[i]; e.Unbounded {
			unbounded = append(unbounded, escalationFinding(f, e))
		} else {
			bounded = append(bounded, escalationFinding(f, e))
		}
	}
	for _, a := range r.Findings.Anonymous {
		found := r.openFinding(f, idAnonymous, "Anyone, without signing in,", a)
		if slices.ContainsFunc(actionsOf(f, &a), func(each fold.Action) bool { return each.Writes }) {
			changes = append(changes, found)
		} else {
			reads = append(reads, found)
		}
	}
	var signedIn []finding
	for _, a := range onExisting(r.Findings.SignedIn) {
		signedIn = append(signedIn, r.openFinding(f, idSignedIn, "Anyone signed in", a))
	}
	return slices.Concat(unbounded, changes, bounded, signedIn, r.wideFindings(f), r.publicFindings(f), reads,
		r.unownedFindings(f), r.unusedFindings(f), r.removalFindings(f), r.undecidedFindings(f))
}

func (found *finding) setRemedy(remedy *review.Remedy) {
	if remedy == nil {
		return
	}
	found.remedy, found.lines = remedy.Text, remedy.Commands
	if len(found.lines) > 0 {
		found.remedy = strings.TrimSuffix(remedy.Text, ".") + ". To do that:"
		if len(remedy.Policies) > 0 {
			found.remedy = "A policy edit ends it. " + found.remedy
		}
	}
}

func escalationFinding(f *fold.Folder, e *review.Escalation) finding {
	found := finding{kind: idEscalations, users: e.Users, objects: e.Objects}
	who := words.FirstNames(e.Users, f.Most(mostNames))
	if e.Anyone {
		who = "Anyone signed in"
	}
	switch {
	case e.Unbounded:
		found.title = who + " could give themselves any access"
	case len(e.Objects) == 0:
		found.title = who + " could gain more"
	case !e.Chain && e.Assign == "":
		found.title = who + " could join " + f.Objects(e.Objects)
	case !e.Chain:
		found.title = who + " could give themselves more on " + f.Objects(e.Objects)
	default:
		found.title = who + " could come to " + f.Gain(e.Type, e.Action, e.Objects)
	}
	for i, step := range e.Steps {
		found.why = append(found.why, strconv.Itoa(i+1)+". "+strings.TrimSuffix(step.Text, ".")+".")
	}
	if e.Gain.Role != "" && len(found.why) > 0 {
		last := &found.why[len(found.why)-1]
		*last = strings.TrimSuffix(*last, ".") + ", with the group's role " + e.Gain.Role + "."
	}
	for _, g := range e.Through {
		found.why = append(found.why, "It takes the role "+grantText(g)+".")
	}
	found.setRemedy(e.Remedy)
	return found
}

func grantText(g review.Grant) string {
	text := words.Route(g.Route, "")
	if g.Since != "" {
		text += ", since " + g.Since
	}
	return text
}

// openFinding is about something that takes no role.
func (r *Review) openFinding(f *fold.Folder, kind, who string, a review.Ability) finding {
	found := finding{kind: kind, objects: a.Objects}
	var said []string
	for _, line := range f.Lines(setOf(f, []review.Ability{a}), fold.Holder{}) {
		said = append(said, f.Text(line, fold.Has))
	}
	found.title = who + " " + words.Clauses(said)
	if a.Reason != "" {
		found.why = []string{"It takes no role: " + a.Reason + "."}
	}
	found.setRemedy(a.Remedy)
	if a.Remedy == nil && r.Findings.Extract == nil {
		found.remedy = `Edit the access policy that allows it; "pulp-rbac access-policy diff" shows what differs from Pulp's own.`
	}
	return found
}

// wideFindings has one for each holder of global or domain roles that change things. Those with the most come first.
func (r *Review) wideFindings(f *fold.Folder) (all []finding) {
	members := map[string][]string{}
	for _, team := range r.Findings.Teams {
		members[team.Group] = team.Members
	}
	var sizes []int
	for own := range words.Runs(r.Findings.WideRoles, func(w review.WideRole) string { return w.User + "\n" + w.Group }) {
		found := finding{kind: idWide, users: []string{own[0].User}, remedy: "If less will do, give roles on single objects, and then:"}
		who := own[0].User
		if group := own[0].Group; group != "" {
			found.users, found.groups = members[group], []string{group}
			who = words.Group(group, members[group])
		}
		slices.SortStableFunc(own, func(a, b review.WideRole) int { return r.sizeOf(b.Role) - r.sizeOf(a.Role) })
		var roles []string
		size := 0
		for _, w := range own {
			role := w.Role
			if w.Domain != "" {
				role += " in domain " + w.Domain
			}
			if w.Since != "" {
				role += " (since " + w.Since + ")"
			}
			roles = append(roles, role)
			found.lines = append(found.lines, w.Command)
			size += r.sizeOf(w.Role)
		}
		found.title = who + " can change all objects of a type, with " + words.FirstNames(roles, f.Most(3))
		at, _ := slices.BinarySearch(sizes, 1-size)
		sizes = slices.Insert(sizes, at, -size)
		all = slices.Insert(all, at, found)
	}
	return all
}

func (r *Review) sizeOf(name string) int {
	if role := r.Site.Role(name); role != nil {
		return len(role.Permissions)
	}
	return 0
}

// publicFindings has one for the distributions that guards can close, and one for the images.
func (r *Review) publicFindings(f *fold.Folder) (all []finding) {
	sorted := slices.SortedStableFunc(slices.Values(r.Findings.Public), func(a, b review.Download) int { return cmp.Compare(a.Action, b.Action) })
	for downloads := range words.Runs(sorted, func(d review.Download) string { return d.Action }) {
		found := finding{kind: idPublic}
		reasons := nameSet{}
		var paths []string
		for _, d := range downloads {
			if ref, _ := rbac.ParseRef(d.Object); d.BasePath != ref.Name {
				paths = append(paths, vocabulary.Name(d.Object)+" at "+d.BasePath)
			}
			found.objects = append(found.objects, d.Object)
			reasons.add(strings.ReplaceAll(d.Reason, d.Object, "it"))
		}
		first, _ := rbac.ParseRef(downloads[0].Object)
		found.title = "Anyone, without signing in, may " + f.Verbs(first.Type, []string{downloads[0].Action}) + " " +
			f.Namer().Objects(found.objects, f.Most(2*mostNames))
		found.why = []string{words.Agree(len(downloads), "Why: ", "Why, for each: ") + words.FirstNames(reasons.sorted(), f.Most(2)) + "."}
		if len(paths) > 0 {
			found.why = append(found.why, "At a path other than its name: "+words.FirstNames(paths, f.Most(mostNames))+".")
		}
		if refusing := len(r.Findings.Protected); refusing > 0 && len(all) == 0 {
			found.why = append(found.why, "A stranger is refused by "+vocabulary.Count(refusing, "distribution")+", not listed here.")
		}
		if len(vocabulary.RegistryVerbs(first.Type)) > 0 {
			found.remedy = "To close one, make it private:"
			plugin := r.Site.Catalog().Endpoint(first.Type).Plugin
			found.lines = []string{render.Shell(slices.Concat([]string{"pulp"}, domainFlag(first), []string{plugin, "distribution", "update", "--name", first.Name, "--private", "true"})...)}
		} else {
			found.remedy = "To close one, put a guard on it in your rules file, and give its readers may: [download] there:"
			guard := vocabulary.Name(rbac.NewRef(first.Domain, rbac.TypeRBACGuards, "readers").String())
			found.lines = []string{fmt.Sprintf("guards: {%q: {protects: %q}}", guard, rbac.NewRef(first.Domain, first.Type, names.Quote(first.Name)))}
		}
		all = append(all, found)
	}
	return all
}

func domainFlag(ref rbac.Ref) []string {
	if ref.Domain == "" {
		return nil
	}
	return []string{"--domain", ref.Domain}
}

func (r *Review) undecidedFindings(f *fold.Folder) (all []finding) {
	for _, u := range r.Findings.Undecided {
		found := finding{kind: idUndecided, title: "Cannot tell: " + u.Reason}
		for _, caller := range u.Callers {
			found.users = append(found.users, names.DescribeCaller(caller))
		}
		if u.Example != nil {
			who := cmp.Or(words.FirstNames(found.users, f.Most(mostNames)), "anyone")
			who = strings.Replace(who, names.DescribeCaller(rbac.Anonymous), "a stranger", 1)
			found.why = []string{"Such as whether " + who + " may " + words.ActionText(*u.Example) + ". No list here has those answers."}
		}
		all = append(all, found)
	}
	return all
}
