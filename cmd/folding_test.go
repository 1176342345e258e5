package cmd

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"pulp-rbac/pkg/rbac"
)

type diffGains struct {
	Gained      []rbac.Question
	MaybeGained []rbac.Question `json:"maybe_gained"`
}

func TestEachGainOfADiffFollowsFromALineThatIsTrue(t *testing.T) {
	onRandomChanges(t, 14, func(t *testing.T, _ *rand.Rand, from, to *randomSite) {
		args := []string{"state", "diff", from.path, to.path}
		diff := printedJSON[diffGains](t, args...)
		for _, all := range []bool{false, true} {
			text := printed(t, append(args, fmt.Sprint("--all=", all))...)
			checkReadable(t, text, all)
			rows := foldedRows(text, "Who gains and loses:")
			for sign, gains := range map[string][]rbac.Question{"+": diff.Gained, "?": diff.MaybeGained} {
				signed := slices.DeleteFunc(slices.Clone(rows), func(row *foldedRow) bool { return row.sign != sign })
				(&foldedText{t: t, from: from, to: to, rows: signed}).checkCovers(gains)
				if sign == "+" && !all {
					checkClaims(t, to, signed, "")
				}
			}
			if len(diff.Gained) > 0 && (strings.Contains(text, "Nobody gains") || !all && !saysCount(text, len(diff.Gained), "requests? gained")) {
				t.Errorf("the text does not count %d gains", len(diff.Gained))
			}
			if t.Failed() {
				t.Fatal(text)
			}
		}
	})
}

func TestAllThatWhatCanAllowsFollowsFromALineThatIsTrue(t *testing.T) {
	onRandomChanges(t, 6, func(t *testing.T, dice *rand.Rand, _, site *randomSite) {
		for _, caller := range []string{oneOf(dice, site.Users...).Username, oneOf(dice, site.Users[:3]...).Username, "group:" + oneOf(dice, site.Groups...).Name} {
			var every, own []rbac.Question
			for _, request := range site.whatCan(t, caller) {
				every = append(every, request.Question)
				if !request.Common {
					own = append(own, request.Question)
				}
			}
			for all, requests := range map[bool][]rbac.Question{false: own, true: every} {
				text := printed(t, "--state", site.path, "what-can", caller, fmt.Sprint("--all=", all))
				checkReadable(t, text, all)
				rows := foldedRows(text, "")
				if !all && site.user(caller).IsSuperuser && saysCount(text, len(every), ", which --all lists") {
					continue
				}
				(&foldedText{t: t, from: site, to: site, rows: rows, oneCaller: true}).checkCovers(requests)
				if !all {
					checkClaims(t, site, rows, caller)
				}
				if common := len(every) - len(requests); common > 0 && !saysCount(text, common, "other request") && !strings.Contains(text, "is inactive") {
					t.Errorf("the text does not count the %d requests that anyone signed in may make", common)
				}
				if t.Failed() {
					t.Fatal(text)
				}
			}
		}
	})
}

func saysCount(text string, count int, what string) bool {
	return regexp.MustCompile(fmt.Sprintf(`\b%d ?%s`, count, what)).MatchString(strings.Join(strings.Fields(text), " "))
}

// foldedText is some rows, and the sites that they are about.
type foldedText struct {
	t        *testing.T
	from, to *randomSite
	rows     []*foldedRow
	// oneCaller says that the rows are all about one caller.
	oneCaller bool
	// ofAnyUser is what a new user with no role gains, once it is needed.
	ofAnyUser map[rbac.Question]bool
}

// checkCovers wants a line for each gain. Where only one "N more" can stand for a user or an object, N must be large enough.
func (f *foldedText) checkCovers(gains []rbac.Question) {
	type count struct {
		of     *foldedLine
		text   string
		people bool
	}
	standsFor, hidden := map[count]map[string]bool{}, 0
	for _, q := range gains {
		var counts []count
		shown := false
		for _, row := range f.rows {
			isHolder := f.isHolder(row, string(q.User))
			if !isHolder && countedIn(row.holder) == 0 {
				continue
			}
			for _, line := range row.lines {
				switch named, counted := f.follows(line, q); {
				case named && isHolder:
					shown = true
				case named && !strings.Contains(row.holder, "group "):
					counts = append(counts, count{row.lines[0], row.holder, true})
				case named || counted:
					counts = append(counts, count{line, line.places, false})
				}
			}
		}
		switch counts = slices.Compact(counts); {
		case shown || len(counts) > 1:
		case len(counts) == 0:
			hidden++
			if hidden <= 4 {
				f.t.Errorf("no line stands for %s", questionJSON(q))
			}
		case counts[0].people || f.isPlain(q) && len(objectsOfRequest(q)) > 0 && countedIn(counts[0].text) > 0:
			if standsFor[counts[0]] == nil {
				standsFor[counts[0]] = map[string]bool{}
			}
			if counts[0].people {
				standsFor[counts[0]][string(q.User)] = true
			} else {
				standsFor[counts[0]][objectsOfRequest(q)[0]] = true
			}
		}
	}
	for c, items := range standsFor {
		if len(items) > countedIn(c.text) {
			f.t.Errorf("%q has to stand for all of %v", c.text, items)
		}
	}
}

func (f *foldedText) isHolder(row *foldedRow, caller string) bool {
	user := f.to.user(caller)
	group, joins := strings.CutPrefix(caller, "group:")
	signedIn := user.Active() || joins || caller == "admin" || strings.HasPrefix(caller, "(")
	return f.oneCaller || slices.ContainsFunc(holdersIn(row), func(holder string) bool {
		name, isGroup := strings.CutPrefix(holder, "group ")
		switch {
		case isGroup:
			return joins && name == group || user.Active() && slices.Contains(user.Groups, name)
		case holder == "anyone", holder == "whoever has a role for it":
			return true
		case holder == "anyone signed in":
			return signedIn
		case holder == "anyone not signed in":
			return caller == ""
		case holder == "any new user":
			return caller == rbac.NewName
		default:
			return holder == caller || holder == "whoever joins group "+group || strings.HasPrefix(caller, "(") && strings.Contains(row.holder, "a "+strings.Trim(caller, "()"))
		}
	})
}

func holdersIn(row *foldedRow) []string {
	return foldedAnd.Split(regexp.MustCompile(` \(.*?\)`).ReplaceAllString(row.holder, ""), -1)
}

// isPlain reports whether a request is about a type, or about one object with a name, and takes nothing else.
func (f *foldedText) isPlain(q rbac.Question) bool {
	objects := objectsOfRequest(q)
	if strings.HasPrefix(q.Type, "content/") || strings.HasPrefix(q.Type, "publications/") {
		q.Params.Repository = ""
	}
	return !q.Future && q.Params == rbac.Params{} && (len(objects) == 0 || len(objects) == 1 && !rbac.IsUUID(refOf(objects[0]).Name))
}

// follows reports whether a request follows from a line. Counted says that it does only through an "N more".
func (f *foldedText) follows(l *foldedLine, q rbac.Question) (named, counted bool) {
	objects := objectsOfRequest(q)
	switch {
	case strings.HasPrefix(l.text, "… and"), strings.HasPrefix(l.text, "are affected too"):
		return false, true
	case strings.HasPrefix(l.text, "a superuser now"):
		return f.to.user(string(q.User)).IsSuperuser, false
	case strings.HasPrefix(l.text, "as a superuser"):
		return fmt.Sprint(f.from.Objects, f.from.Groups) != fmt.Sprint(f.to.Objects, f.to.Groups), false
	case strings.HasPrefix(l.text, "can now sign in"):
		return f.anyUserMay(q), false
	case strings.HasPrefix(l.text, "reaches what is added"):
		return slices.ContainsFunc(objects, func(ref string) bool { return f.from.objects[ref] == nil && rbac.IsUUID(refOf(ref).Name) }), false
	case q.Future && q.Action == "download" && len(objects) == 0:
		return slices.Contains(l.verbs, "download from") || slices.Contains(l.verbs, "create") && f.isRelated(l, q), false
	case !f.isPlain(q) && !q.Future && q.Params == rbac.Params{} && !f.to.reads(q) && !l.changes():
		return false, false
	case !f.isPlain(q):
		return f.isRelated(l, q), countedIn(l.places) > 0
	}
	about, action := rbac.Ref{Type: q.Type, Domain: q.Domain}, q.Action
	if len(objects) > 0 {
		about = refOf(objects[0])
		action = actionOn(about.Type, q)
	}
	if l.proviso != "" || !l.allows(action, f.to.reads(q)) {
		return false, false
	}
	for _, each := range l.types {
		if each.which == "all" && about.Name != "" || each.which == "" && about.Name == "" {
			isNamed, isCounted := each.covers(about.Type, about.Domain)
			named, counted = named || isNamed, counted || isCounted
		}
	}
	return named || l.namesObject(about), counted || len(l.names) > 0 && about.Name != "" && countedIn(l.places) > 0
}

// actionOn names a request as one of those on an object of a type.
func actionOn(typ string, q rbac.Question) string {
	switch {
	case q.Type == typ || q.Shows != "":
		return q.Action
	case q.Action == "create" && strings.HasPrefix(q.Type, "publications/"):
		return "publish"
	case (q.Action == "create" || q.Action == "put" || q.Action == "upload") && !strings.HasPrefix(q.Type, typ+"/"):
		return "upload"
	default:
		return strings.TrimPrefix(q.Type, typ+"/") + ":" + q.Action
	}
}

// isRelated is for content, new objects, and requests that name another object. The line must be about an object that
// the request names or that holds it, or about the type of one. What has no name may also go with anything of its plugin.
func (f *foldedText) isRelated(l *foldedLine, q rbac.Question) bool {
	objects, typ := objectsOfRequest(q), q.Type
	if e := f.to.catalog.Endpoint(typ); e != nil && e.Parent != "" {
		typ = e.Parent
	}
	for _, ref := range slices.Clone(objects) {
		if o := f.to.objects[ref]; o != nil && rbac.IsUUID(o.Name) {
			objects = slices.Concat(objects, o.Repositories, []string{o.Repository})
		}
	}
	types := []string{typ}
	for _, ref := range objects {
		if l.namesObject(refOf(ref)) {
			return true
		}
		types = append(types, refOf(ref).Type)
	}
	e, model := f.to.catalog.Endpoint(typ), f.to.catalog.ObjectModel(typ)
	if e != nil && (model == nil || !model.Named || q.Params.Publication != "" || q.Future && f.to.reads(q)) {
		for _, other := range f.to.catalog.ObjectTypes() {
			if e.Plugin == "core" || f.to.catalog.Endpoint(other).Plugin == e.Plugin {
				types = append(types, other)
			}
		}
	}
	for ref, o := range f.to.objects {
		isCounted := rbac.IsUUID(o.Name) && len(l.types) == 0 && strings.Contains(l.places, strings.TrimSuffix(strings.Split(o.Type, "/")[0], "s"))
		if (q.Future || model != nil && !model.Named || q.Params.Publication != "" || slices.Contains(objects, ref)) && slices.Contains(types, o.Type) && (isCounted || l.namesObject(refOf(ref))) {
			return true
		}
	}
	return slices.ContainsFunc(l.types, func(each foldedType) bool {
		each.domains = nil
		return slices.ContainsFunc(types, func(typ string) bool { return cmp.Or(each.covers(typ, "")) })
	})
}

// anyUserMay takes what a diff lists for a new user with no role. Which paths it asks about depends on the change.
func (f *foldedText) anyUserMay(q rbac.Question) bool {
	key := func(q rbac.Question) rbac.Question {
		q.User, q.Params.BasePath, q.Params.Name = "", "", ""
		return q
	}
	if f.ofAnyUser == nil {
		f.ofAnyUser = map[rbac.Question]bool{}
		for _, each := range printedJSON[diffGains](f.t, "state", "diff", f.to.path, saved(f.t, withPlainUser(f.to.State))).Gained {
			f.ofAnyUser[key(each)] = true
		}
	}
	return f.ofAnyUser[key(q)] || !f.isPlain(q) && len(objectsOfRequest(q)) == 0
}

func withPlainUser(state *rbac.State) *rbac.State {
	with := *state
	with.Users = append(slices.Clip(state.Users), rbac.User{Username: "plain", ID: 99})
	return &with
}
