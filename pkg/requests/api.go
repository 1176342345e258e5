package requests

import (
	"cmp"
	"errors"
	"maps"
	"net/http"
	"slices"
	"strings"
	"unicode"

	"github.com/google/uuid"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
)

const (
	usualRoot = "/pulp/"
	apiPath   = "/api/v3/"
	apiV4Path = "/api/v4/"
	// anyID stands in a message for an id in a path.
	anyID = "ID"
)

func isDomainName(text string) bool {
	isOther := func(r rune) bool {
		return r != '-' && r != '_' && (r > unicode.MaxASCII || !unicode.IsLetter(r) && !unicode.IsDigit(r))
	}
	return text != "" && !strings.ContainsFunc(text, isOther)
}

// openPath says what one of the API's paths does, if it needs no sign-in. All but the first are served in every domain and in none.
func openPath(path string) string {
	switch path {
	case "":
		return "list the API's endpoints"
	case "status/":
		return "read the server's status"
	case "livez/":
		return "check that the server is alive"
	case "docs/", "docs/api.json", "docs/api.yaml", "swagger/":
		return "read the API's documentation"
	default:
		return ""
	}
}

// apiMatch is an endpoint's path that a request's fits.
type apiMatch struct {
	endpoint *catalog.Endpoint
	// actions has the action for each method.
	actions map[string]string
	// ids are those in the path. The first is of the question's object.
	ids []string
	// isPluginsOwn says that the plugin routes the path itself: only under api/v3/, and in no domain.
	isPluginsOwn bool
}

func (r reading) readAPI() (m Meaning, found bool, err error) {
	head, rest, inAPI := cutAPI(r.Path)
	if !inAPI {
		return m, false, nil
	}
	open, match := openPath(rest), r.match(rest)
	if open == "" && match.endpoint == nil {
		return m, false, nil
	}
	if err := r.checkVersion(&m, head); err != nil {
		return m, true, err
	}
	if open != "" {
		return r.readOpen(m.Assumptions, head, rest)
	}
	if match.isPluginsOwn && (r.domainsOn || !strings.Contains(r.Path, apiPath)) {
		return m, true, &NoRouteError{Reason: "the plugin " + match.endpoint.Plugin + " serves this path only under " + usualRoot + apiPath[1:]}
	}
	if m.Question.Domain, err = r.domainIn(&m, head); err != nil {
		return m, true, err
	}
	m.Question.Type = match.endpoint.Name
	m.Question.Action, m.Variant = r.actionFor(match.actions)
	if m.Question.Action == "" {
		m, err = r.wrongMethod(match.endpoint.Plugin, match.actions)
		return m, true, err
	}
	if typ := evaluator.TargetType(match.endpoint, match.endpoint.Action(m.Question.Action)); typ != "" && len(match.ids) > 0 {
		err = r.nameObject(&m, typ, match.ids[0])
	}
	return m, true, err
}

// checkVersion takes what the path has before "/api/".
func (r reading) checkVersion(m *Meaning, head string) error {
	if !strings.HasPrefix(r.Path[len(head):], apiV4Path) {
		return nil
	}
	lacks, err := r.site.lacksAPIV4()
	if lacks {
		return &NoRouteError{Reason: "this site serves nothing under api/v4/, since its ENABLE_V4_API is off"}
	}
	if !r.live {
		m.Assumptions = append(m.Assumptions, "the site's ENABLE_V4_API is on, which a state file does not say; otherwise Pulp answers 404")
	}
	return err
}

// readOpen reads a path that [openPath] knows.
func (r reading) readOpen(assumptions []string, head, rest string) (m Meaning, found bool, err error) {
	if domain, underUsualRoot := strings.CutPrefix(head, usualRoot); r.domainsOn && underUsualRoot && isDomainName(domain) {
		err = r.checkDomain(domain)
	} else if r.domainsOn && rest == "" {
		_, err = r.domainIn(&m, head)
	}
	if err == nil {
		m, err = r.open(openPath(rest))
		m.Assumptions = assumptions
	}
	return m, true, err
}

// domainIn reads what a path has before "/api/". It returns "" when domains are off.
func (r reading) domainIn(m *Meaning, head string) (domain string, err error) {
	if r.domainsOn {
		cut := max(strings.LastIndexByte(head, '/'), 0)
		domain = strings.TrimPrefix(head[cut:], "/")
		if head+"/" == usualRoot || !isDomainName(domain) {
			return "", &NoRouteError{Reason: "domains are on, so Pulp serves this only under a domain's name, as in " + usualRoot + rbac.DefaultDomain + apiPath}
		}
		head = head[:cut]
	}
	if head+"/" == usualRoot {
		return domain, nil
	}
	m.Assumptions = append(m.Assumptions, rootAssumption(r.domainsOn))
	return domain, r.checkDomain(domain) // What was taken for a domain may be the end of the site's own root.
}

func rootAssumption(domainsOn bool) string {
	if domainsOn {
		return "what the path has before its domain is this site's API root"
	}
	return "what the path has before api/v3/ is this site's API root; it names no domain, since domains are off here"
}

// match is [matchAPI], which it asks only once for the paths that differ in their ids.
func (r *Reader) match(path string) apiMatch {
	var ids []string
	shape := make([]byte, 0, len(path))
	for part := range strings.SplitSeq(path, "/") {
		if id := idIn(part); id != "" {
			ids = append(ids, id)
			part = "0"
		}
		shape = append(append(shape, part...), '/')
	}
	match, known := r.matches[string(shape)]
	if !known {
		match = matchAPI(r.catalog, path)
		_, match.isPluginsOwn = evaluator.FindClientURL(r.catalog, usualRoot+apiPath[1:]+path, nil, false)
	}
	// A path with a format in place of its last slash has an id that was not found above.
	if !known && match.endpoint != nil && len(match.ids) == len(ids) {
		r.matches[string(shape)] = match
	}
	if known {
		match.ids = ids
	}
	return match
}

// idIn returns the usual form of a part of a path that is a UUID or a number, or else "".
func idIn(part string) string {
	const shortestUUID = 32
	if len(part) >= shortestUUID {
		if id, err := uuid.Parse(part); err == nil {
			return id.String()
		}
	}
	if part != "" && strings.Trim(part, "0123456789") == "" {
		return cmp.Or(strings.TrimLeft(part, "0"), "0")
	}
	return ""
}

// matchAPI looks up the part of a path that follows "api/v3/".
func matchAPI(c *catalog.Catalog, path string) (match apiMatch) {
	for _, suffix := range []string{".json", ".api"} { // Django REST framework takes a format in place of the last slash.
		if rest, ok := strings.CutSuffix(strings.TrimSuffix(path, "/"), suffix); ok {
			path = rest + "/"
		}
	}
	parts := strings.Split(path, "/")
	for _, name := range c.EndpointNames() {
		if first, _, _ := strings.Cut(name, "/"); first != parts[0] {
			continue
		}
		e := c.Endpoint(name)
		for i := range e.Actions {
			action := &e.Actions[i]
			template := strings.Split(action.Path, "/")
			fitting, ids := fit(template, parts)
			if fitting != len(parts) || fitting != len(template) {
				continue
			}
			if match.endpoint == nil {
				match = apiMatch{endpoint: e, actions: map[string]string{}, ids: ids}
			}
			if match.endpoint == e { // The first endpoint that has the path wins.
				match.actions[action.Method] = action.Name
			}
		}
	}
	return match
}

// fit returns how many of a path's first parts fit a template, and the ids among them.
func fit(template, parts []string) (fitting int, ids []string) {
	for ; fitting < min(len(template), len(parts)); fitting++ {
		part := parts[fitting]
		if !strings.HasPrefix(template[fitting], "{") {
			if template[fitting] != part {
				break
			}
		} else if id := idIn(part); id != "" {
			ids = append(ids, id)
		} else {
			break
		}
	}
	return fitting, ids
}

// nextSteps says what can follow the longest start of a path that the API has.
func nextSteps(c *catalog.Catalog, path string) string {
	parts := strings.Split(path, "/")
	var known []string
	next := map[string]bool{}
	for _, name := range c.EndpointNames() {
		for _, action := range c.Endpoint(name).Actions {
			template := strings.Split(action.Path, "/")
			fitting, _ := fit(template, parts)
			if template[0] == "" || fitting < len(known) || fitting == len(template) {
				continue
			}
			for i := range template {
				if strings.HasPrefix(template[i], "{") {
					template[i] = anyID
				}
			}
			if fitting > len(known) {
				known = template[:fitting]
				next = map[string]bool{}
			}
			next[template[fitting]] = true
		}
	}
	delete(next, "")
	text := "after " + strings.Join(append([]string{"api/v3"}, known...), "/") + "/ comes "
	switch options := slices.Sorted(maps.Keys(next)); {
	case len(options) == 0:
		return text + "nothing"
	case next[anyID]:
		return text + strings.Join(options, " or ") + `; an ID is a number or a UUID, and to ask by name, write as in "sync repo el9"`
	default:
		return text + "one of " + strings.Join(options, ", ")
	}
}

// absentPlugin returns the plugin, if we know one, that has the path and that the site lacks.
func (r reading) absentPlugin() string {
	all := catalog.Fresh()
	u, _ := evaluator.FindClientURL(all, r.Path, nil, r.domainsOn)
	_, rest, _ := cutAPI(r.Path)
	if e := cmp.Or(all.Endpoint(u.Question.Type), matchAPI(all, rest).endpoint); e != nil && r.catalog.Installed()[e.Plugin] == "" {
		return e.Plugin
	}
	return ""
}

// nameObject puts into the question the object that has the id.
func (r reading) nameObject(m *Meaning, typ, id string) error {
	reference, err := r.site.withID(typ, m.Question.Domain, id)
	if err == nil {
		m.Question.Object = reference
		return nil
	}
	switch {
	case errors.As(err, new(*rbac.ForbiddenError)):
		return &rbac.CannotTellError{Reason: "the object in the path could not be read: " + err.Error()}
	case !errors.As(err, new(*rbac.NotFoundError)):
		return err
	}
	m.Absent, m.ID = true, id
	err = r.noSuchID(typ, id)
	switch {
	case r.catalog.Endpoint(m.Question.Type).Policy != catalog.NoPolicy:
		return err
	case r.live || typ == "roles" && r.Method != http.MethodGet: // A role may be locked.
		m.Missing = err
	default:
		m.Assumptions = append(m.Assumptions, "the object in the path, whose id the state file does not have, exists")
	}
	return nil
}

func (r reading) noSuchID(typ, id string) error {
	missing := rbac.NotFoundError{Kind: rbac.KindObject, Name: typ + "/" + id, Hint: "it may have been deleted since, or be in another domain"}
	if r.live {
		return &missing
	}
	pull := "pulp-rbac state pull"
	if names.IsAboutTasks(typ) {
		pull += " --tasks"
	}
	missing.Where = "in the state file"
	missing.Hint = `it knows a server's ids only as "` + pull + `" last read them, and not all content; ` +
		`ask the server, pull again, or ask by name, as in "sync repo el9"`
	return &missing
}
