package cmd

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"pulp-rbac/pkg/rbac"
)

// The oracle here is the JSON of "what-can", for each user and group.
func TestAnExtractNamesOnlyItsPartAndAllWhoCanReachIntoIt(t *testing.T) {
	onRandomChanges(t, 3, func(t *testing.T, dice *rand.Rand, from, to *randomSite) {
		now, then := reachOn(t, to), reachOn(t, from)
		for i, part := range randomParts(dice, to) {
			args, sides := append([]string{"--state", to.path, "report"}, part.flags()...), []*siteReach{now}
			if i%2 == 1 {
				args, sides = append(args, "--since", from.path), append(sides, then)
			}
			allowed, changers := part.names(sides)
			formats := extractFormats
			if *textSeeds == 0 { // The parts take turns.
				formats = formats[i%3*2:][:2]
			}
			for _, format := range formats {
				text := printed(t, append(args, format)...)
				for _, line := range strings.Split(strings.ReplaceAll(text, `\n`, "\n"), "\n") {
					for _, at := range markedName.FindAllStringIndex(line, -1) {
						if name := line[at[0]:at[1]]; !allowed[name] {
							t.Errorf("%v %s names %s: %s", args[3:], format, name, line[max(at[0]-150, 0):min(at[1]+100, len(line))])
							allowed[name] = true
						}
					}
				}
				if format == "--all" || format == "--all=false" {
					checkReadable(t, text, false)
				}
				for _, user := range changers {
					isNamed := func(name string) bool { return strings.Contains(text, name) }
					if format != "--all=false" && !isNamed(user) && (format == "--format=json" || !slices.ContainsFunc(to.user(user).Groups, isNamed)) {
						t.Errorf("%v %s leaves out %s, who can change the part", args[3:], format, user)
					}
				}
			}
		}
	})
}

var extractFormats = []string{"--all=false", "--all", "--format=json", "--format=yaml", "--format=csv", "--format=html"}

// sitePart is what an extract is asked for. Any field may be empty.
type sitePart struct{ group, user, object, domain string }

func randomParts(dice *rand.Rand, site *randomSite) []sitePart {
	group, user := oneOf(dice, site.Groups...).Name, oneOf(dice, site.Users...).Username
	isTask := func(o rbac.Object) bool { return strings.HasPrefix(o.Type, "task") } // A review leaves them out.
	object := oneOf(dice, slices.DeleteFunc(slices.Clone(site.Objects), isTask)...)
	parts := []sitePart{{group: group}, {user: user}, {object: object.Ref().String()}, {group: group, user: user, object: object.Ref().String()}}
	dice.Shuffle(len(parts), func(i, j int) { parts[i], parts[j] = parts[j], parts[i] })
	if len(site.Domains) > 0 {
		parts[1].domain = cmp.Or(object.Domain, "default")
		parts[2] = sitePart{domain: oneOf(dice, site.Domains...)}
		parts[3] = sitePart{domain: oneOf(dice, site.Domains...)}
		dice.Shuffle(len(parts), func(i, j int) { parts[i], parts[j] = parts[j], parts[i] })
	}
	return parts
}

func (p sitePart) flags() (flags []string) {
	for _, flag := range [][]string{{"--group", p.group}, {"--user", p.user}, {"--object", p.object}, {"--domain", p.domain}} {
		if flag[1] != "" {
			flags = append(flags, flag...)
		}
	}
	return flags
}

// siteReach has the requests that take a role, for each user and each "group:NAME".
type siteReach struct {
	*randomSite
	of map[string][]rbac.Question
}

func reachOn(t *testing.T, site *randomSite) *siteReach {
	t.Helper()
	r := &siteReach{site, map[string][]rbac.Question{}}
	for _, user := range site.Users {
		r.of[user.Username] = nil
	}
	for _, group := range site.Groups {
		r.of["group:"+group.Name] = nil
	}
	for caller := range r.of {
		for _, request := range site.whatCan(t, caller) {
			if !request.Common {
				r.of[caller] = append(r.of[caller], request.Question)
			}
		}
	}
	return r
}

// holds reports whether an object is in the part's domain, if it has one.
func (p sitePart) holds(object string) bool {
	ref := refOf(object)
	switch {
	case p.domain == "":
		return true
	case ref.Type == "domains":
		return ref.Name == p.domain
	default:
		return ref.Type != "groups" && cmp.Or(ref.Domain, "default") == p.domain
	}
}

// names returns the names that an extract may have, and the users who can change its objects on the first side.
// Its objects are those that are asked for, and those that its user or group can change. It may name those that they can read too.
func (p sitePart) names(sides []*siteReach) (allowed map[string]bool, changers []string) {
	allowed = map[string]bool{}
	allow := func(texts ...string) {
		for _, name := range markedName.FindAllString(strings.Join(texts, " "), -1) {
			allowed[name] = true
		}
	}
	allow(p.group, p.user, p.object, p.domain)
	isDomain := p == sitePart{domain: p.domain}
	own := map[string]bool{p.object: true, "groups:" + p.group: true}
	for _, side := range sides {
		insiders := []string{p.user, "group:" + p.group}
		for _, group := range side.user(p.user).Groups {
			insiders = append(insiders, "group:"+group)
		}
		allow(insiders...)
		for _, insider := range insiders {
			for _, q := range side.of[insider] {
				objects := objectsOfRequest(q)
				if len(objects) > 0 && p.holds(objects[0]) {
					allow(objects[0])
					own[objects[0]] = own[objects[0]] || !side.reads(q) && !q.Future
				}
				if p.domain == "" {
					allow(q.Domain)
				}
			}
		}
		for _, a := range side.Assignments {
			if p.domain == "" && (a.User != "" && a.User == p.user || slices.Contains(insiders, "group:"+a.Group) && a.Group != "") {
				allow(a.Domain)
			}
		}
		for ref := range side.objects {
			if isDomain && p.holds(ref) {
				allow(ref)
			}
		}
		for _, user := range side.Users {
			if slices.Contains(user.Groups, p.group) || user.IsSuperuser && user.Active() {
				allow(user.Username)
			}
		}
	}
	for i, side := range sides {
		for caller, requests := range side.of {
			for _, q := range requests {
				objects := objectsOfRequest(q)
				if len(objects) > 0 && p.holds(objects[0]) && (isDomain || own[objects[0]]) || len(objects) == 0 && isDomain && cmp.Or(q.Domain, "default") == p.domain {
					allow(caller)
					isChange := q.Object != "" && !q.Future && q.Params == rbac.Params{} && !side.reads(q) && (isDomain || q.Object == p.object || p.changes(side, q.Object))
					if i == 0 && isChange && !strings.HasPrefix(caller, "group:") && !slices.Contains(changers, caller) {
						changers = append(changers, caller)
					}
				}
			}
		}
	}
	return allowed, changers
}

// changes reports whether the part's user or group can change an object itself.
func (p sitePart) changes(side *siteReach, object string) bool {
	return slices.ContainsFunc(slices.Concat(side.of[p.user], side.of["group:"+p.group]), func(q rbac.Question) bool {
		return q.Object == object && !q.Future && q.Params == rbac.Params{} && !side.reads(q)
	})
}
