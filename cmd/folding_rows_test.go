package cmd

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"pulp-rbac/pkg/rbac"
)

// This file reads folded text as a person would. It shares no code with what writes that text.

// foldedRow is a holder and their lines.
type foldedRow struct {
	sign, holder string
	lines        []*foldedLine
}

type foldedLine struct {
	text string
	// verbs has "owns" too. rare are the actions after "run", and except the verbs after "all but".
	verbs, rare, except []string
	// names are those of single objects, with their domains, and types the types. places is the text of both.
	names           []string
	types           []foldedType
	places, proviso string
}

// foldedType is as in "all rpm remotes in domain east".
type foldedType struct {
	which, noun         string
	adjectives, domains []string
}

// foldedRows reads the rows that start on the line after a match of a title, up to an empty line.
func foldedRows(text, title string) (rows []*foldedRow) {
	section := regexp.MustCompile(`(?m)^` + title + `\n((?:  .*\n)*)`).FindStringSubmatch(text)
	if section == nil {
		return nil
	}
	table := regexp.MustCompile(`(?m)^  ("\?" marks|An inactive user|With all that|Nobody gains)`).Split(section[1], 2)[0]
	column := len(table)
	for _, match := range regexp.MustCompile(`(?m)^(  \S.*?  +| {5,})\S`).FindAllStringSubmatch(table, -1) {
		column = min(column, len(match[1]))
	}
	for line := range strings.Lines(table) {
		words := strings.TrimSpace(line)
		indent := len(line) - len(strings.TrimLeft(line, " "))
		if indent == 2 {
			holder, first, _ := strings.Cut(words, "  ")
			sign := regexp.MustCompile(`^[-+?] `).FindString(holder)
			rows = append(rows, &foldedRow{sign: strings.TrimSpace(sign), holder: holder[len(sign):]})
			words, indent = strings.TrimSpace(first), column
		}
		switch row := rows[len(rows)-1]; {
		case words == "":
		case indent < column:
			row.holder += " " + words
		case indent == column:
			row.lines = append(row.lines, &foldedLine{text: words})
		default:
			row.lines[len(row.lines)-1].text += " " + words
		}
	}
	for _, row := range rows {
		for _, line := range row.lines {
			line.parse()
		}
	}
	return rows
}

var (
	foldedMood = regexp.MustCompile(`^(?:(owns|might come to own)(?: and may (publish))?|may|might become able to) `)
	foldedVerb = regexp.MustCompile(`^(?:run (.*?) on|(do anything with|add members to|remove members from|push new images to|push new|push to|` +
		`upload to|upload \S+ to|copy into|download from|(?:delete|repair|view|publish) versions of|list the roles on|check their access to|[a-z]+))` +
		`( \([A-Z]+\))?(, | and | |$)`)
	foldedProviso = regexp.MustCompile(`, ((?:naming|in chunks|with labels|under|at the path|once something) ?.*)$`)
	foldedExcept  = regexp.MustCompile(` \(all but (.*?)\)`)
	foldedRoles   = regexp.MustCompile(` \((?:[a-z_]+\.[a-z_]+|custom\d|, )+\)$`)
	foldedItem    = regexp.MustCompile(`^(?:(all|new|their own new|some new) )?(.*?)(?: in (?:domains? (\S+)|(every) domain|a (new) domain))?$`)
	foldedName    = regexp.MustCompile(`(?:\w+@)?(?:` + markedName.String() + `/?)+`)
	foldedAnd     = regexp.MustCompile(`[,;]? and |[,;] `)
	foldedMore    = regexp.MustCompile(`\b(\d+) more\b`)
)

// readVerbs returns the verbs at the start of a text, and the rest.
func readVerbs(text string) (verbs, rare []string, rest string) {
	for {
		match := foldedVerb.FindStringSubmatch(text)
		if match == nil {
			return verbs, rare, text
		}
		if match[1] != "" {
			rare = append(rare, foldedAnd.Split(match[1], -1)...)
		} else {
			verbs = append(verbs, match[2]+match[3])
		}
		text = text[len(match[0]):]
		if strings.TrimSpace(match[4]) == "" {
			return verbs, rare, text
		}
	}
}

func (l *foldedLine) parse() {
	mood := foldedMood.FindStringSubmatch(l.text)
	if mood == nil || strings.HasPrefix(l.text, "may no longer") {
		return
	}
	rest := foldedRoles.ReplaceAllString(l.text[len(mood[0]):], "")
	if mood[1] == "" {
		l.verbs, l.rare, rest = readVerbs(rest)
	} else {
		l.verbs = []string{"owns", mood[2]}
	}
	if match := foldedExcept.FindStringSubmatch(rest); match != nil {
		l.except, _, _ = readVerbs(match[1])
		rest = strings.Replace(rest, match[0], "", 1)
	}
	if match := foldedProviso.FindStringSubmatch(rest); match != nil {
		l.proviso, rest = match[1], strings.TrimSuffix(rest, match[0])
	}
	l.places = rest
	onlyObjects := regexp.MustCompile(`in domains? .*`).ReplaceAllString(rest, "")
	l.names = foldedName.FindAllString(onlyObjects, -1)
	if regexp.MustCompile(`\bdomains? default\b|^domains [^;]*\bdefault\b`).MatchString(onlyObjects) {
		l.names = append(l.names, "default")
	}
	if len(l.names) == 0 && !regexp.MustCompile(`^\d`).MatchString(rest) {
		l.parseTypes()
	}
}

func (l *foldedLine) parseTypes() {
	var (
		which      string
		adjectives []string
		afterNoun  bool
		// placed counts the types whose domains are known, and last those before the latest "in domain".
		placed, last int
	)
	addDomain := func(name string) {
		for i := last; i < placed; i++ {
			l.types[i].domains = append(l.types[i].domains, name)
		}
	}
	for _, item := range foldedAnd.Split(l.places, -1) {
		if placed == len(l.types) && placed > 0 && (strings.HasSuffix(item, "_x") && !strings.Contains(item, " ") || item == "default" || item == "any new one") {
			addDomain(item)
			continue
		}
		match := foldedItem.FindStringSubmatch(strings.Replace(item, "their own sign-in", "login", 1))
		if match[1] != "" && len(l.types) > 0 { // The types before it that name no domain are in none.
			placed = len(l.types)
		}
		which = cmp.Or(match[1], which)
		words := strings.Fields(match[2])
		noun := words[len(words)-1]
		isNoun := foldedNouns[noun] != "" || strings.Contains(noun, "/")
		if noun == "namespaces" && regexp.MustCompile(`ansible[^;]* namespaces[^;]* content($|[ ;,])`).MatchString(l.places) {
			isNoun = false // It is a kind of content too.
		}
		if isNoun {
			words = words[:len(words)-1]
		}
		if len(words) > 0 && afterNoun {
			adjectives = nil
		}
		if len(words) > 0 {
			adjectives = append(slices.Clip(adjectives), strings.Join(words, " "))
		}
		afterNoun = isNoun
		if isNoun || len(words) == 1 || noun == "more" { // One word may be a type's own name.
			l.types = append(l.types, foldedType{which: which, noun: noun, adjectives: adjectives})
		}
		if domain := cmp.Or(match[3:]...); domain != "" {
			last, placed = placed, len(l.types)
			addDomain(domain)
		}
	}
}

// foldedNouns has the start of the types that each noun stands for. Any other noun is a type's own name.
var foldedNouns = map[string]string{
	"repositories": "repositories", "distributions": "distributions", "remotes": "remotes", "publications": "publications", "content": "content",
	"content-guards": "contentguards", "acs": "acs", "namespaces": "pulp_container/namespaces", "groups": "groups", "domains": "domains",
	"tasks": "tasks", "uploads": "uploads", "login": "login", "access-policies": "access_policies",
}

// covers reports whether the words stand for a type in a domain. Counted says that it takes an "N more".
func (f foldedType) covers(typ, domain string) (named, counted bool) {
	inDomain := len(f.domains) == 0 || slices.Contains([]string{"groups", "domains", "users", "roles", "access_policies", "workers", "signing-services"}, typ) ||
		slices.Contains(f.domains, "every") || slices.Contains(f.domains, cmp.Or(domain, "default")) ||
		domain == rbac.NewName && (slices.Contains(f.domains, "new") || slices.Contains(f.domains, "any new one"))
	parts := strings.SplitN(typ, "/", 3)
	switch {
	case !inDomain:
		return false, false
	case typ == cmp.Or(foldedNouns[f.noun], f.noun), typ+"s" == f.noun, len(parts) == 2 && parts[0] == f.noun:
		return true, false
	case f.noun == "more" || slices.ContainsFunc(f.adjectives, foldedMore.MatchString) && parts[0] != foldedNouns[f.noun]:
		return false, true
	case len(parts) < 3 || parts[0] != foldedNouns[f.noun]:
		return false, false
	}
	plugin, kind := parts[1], parts[2]
	isMain := kind == plugin || slices.Contains([]string{"apt", "pypi", "packages", "files", "collection", "manifests", "collection_versions"}, kind)
	return slices.ContainsFunc(f.adjectives, func(word string) bool {
		return word == kind || word == plugin+" "+kind || word == plugin && isMain
	}), slices.ContainsFunc(f.adjectives, foldedMore.MatchString)
}

// countedIn sums each "N more" in a text.
func countedIn(text string) (sum int) {
	for _, match := range foldedMore.FindAllStringSubmatch(text, -1) {
		n, _ := strconv.Atoi(match[1])
		sum += n
	}
	return sum
}

func (l *foldedLine) namesObject(ref rbac.Ref) bool {
	noun := map[string]string{"repositories": "repositor", "contentguards": "guard", "pulp_container": "namespace", "acs": "acs"}
	family, _, _ := strings.Cut(ref.Type, "/")
	return slices.Contains(l.names, strings.TrimPrefix(ref.Domain+"@"+ref.Name, "@")) &&
		strings.Contains(l.places, cmp.Or(noun[family], strings.TrimSuffix(family, "s")))
}

// foldedActions has the actions that each verb stands for. One after a colon is on an endpoint under the object.
var foldedActions = map[string][]string{
	"share": {"add_role", "remove_role"}, "unshare": {"remove_role"},
	"delete": {"destroy", "versions:destroy", "versions:repair"}, "delete versions of": {"versions:destroy"}, "repair versions of": {"versions:repair"},
	"edit": {"partial_update", "update", "set_label", "unset_label"}, "label": {"set_label"}, "unlabel": {"unset_label"},
	"modify": {"modify"}, "sync": {"sync"}, "create": {"create", "first_push"}, "push new": {"first_push"},
	"push to": {"push"}, "push new images to": {"create_distribution"}, "upload to": {"upload"}, "publish": {"publish"}, "publish versions of": {"publish"},
	"add members to": {"users:create", "users:destroy"}, "remove members from": {"users:destroy"},
	"download from": {"download"}, "pull": {"pull"}, "view": {"retrieve"},
}

// allows reports whether the line's verbs stand for an action. Any verb stands for the lesser reads, and any change for viewing.
func (l *foldedLine) allows(action string, reads bool) bool {
	standsFor := func(verb string) bool {
		return slices.Contains(foldedActions[verb], action) || verb == "do anything with" || action == "upload" && strings.HasPrefix(verb, "upload ")
	}
	plain := strings.NewReplacer("destroy", "delete", "partial_update", "edit", "retrieve", "view").Replace(action)
	switch {
	case slices.ContainsFunc(l.verbs, standsFor), slices.Contains(l.rare, plain), slices.Contains(l.rare, plain[strings.Index(plain, ":")+1:]),
		slices.ContainsFunc(l.rare, foldedMore.MatchString) && !isPlainAction(action):
		return true
	case action == "download":
		return false
	case slices.Contains(l.verbs, "owns"):
		return !slices.ContainsFunc(l.except, standsFor)
	case action == "retrieve":
		return l.changes()
	default:
		return reads && action != "pull" && len(l.verbs)+len(l.rare) > 0
	}
}

func (l *foldedLine) changes() bool {
	reads := []string{"download from", "pull", "view", "list", "view versions of", "list the roles on", "check their access to"}
	return len(l.rare) > 0 || slices.ContainsFunc(l.verbs, func(verb string) bool { return !slices.Contains(reads, verb) })
}

func isPlainAction(action string) bool {
	for _, actions := range foldedActions {
		if slices.Contains(actions, action) {
			return true
		}
	}
	return false
}
