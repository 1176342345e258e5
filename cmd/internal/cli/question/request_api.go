package question

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/google/uuid"

	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
)

const (
	usualRoot = "/pulp/"
	apiPath   = "/api/v3/"
	// anyID stands in a message for an id in a path.
	anyID = "ID"
)

var domainName = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^[-\w]+$`) })

// openPaths has what each of the API's paths does that needs no sign-in. They are served in every domain and in none.
func openPaths() map[string]string {
	const docs = "read the API's documentation"
	return map[string]string{
		"": "list the API's endpoints", "status/": "read the server's status", "livez/": "check that the server is alive",
		"docs/": docs, "docs/api.json": docs, "docs/api.yaml": docs, "swagger/": docs,
	}
}

// apiMatch is an endpoint's path that a request's fits.
type apiMatch struct {
	endpoint *catalog.Endpoint
	// actions has the action for each method.
	actions map[string]string
	// ids are those in the path. The first is of the question's object.
	ids []string
}

func (r requestReader) readAPI(ctx context.Context) (m RequestMeaning, found bool, err error) {
	head, rest, inAPI := strings.Cut(r.path, apiPath)
	if action := openPaths()[rest]; inAPI && action != "" {
		m, err = r.open(action)
		return m, true, err
	}
	match := matchAPI(r.Catalog, rest)
	if !inAPI || match.endpoint == nil {
		return m, false, nil
	}
	m.Question.Type = match.endpoint.Name
	m.Question.Action, m.Variant = r.actionFor(match.actions)
	if m.Question.Action == "" {
		m, err = r.wrongMethod(match.endpoint.Plugin, match.actions)
		return m, true, err
	}
	if r.domainsOn() {
		cut := max(strings.LastIndexByte(head, '/'), 0)
		m.Question.Domain = strings.TrimPrefix(head[cut:], "/")
		if head+"/" == usualRoot || !domainName().MatchString(m.Question.Domain) {
			return m, true, rbac.Invalidf("domains are on, so Pulp serves this only under a domain's name, as in %s", usualRoot+rbac.DefaultDomain+apiPath)
		}
		head = head[:cut]
	}
	if head+"/" != usualRoot {
		m.Assumptions = append(m.Assumptions, rootAssumption(r.domainsOn()))
	}
	if typ := evaluator.TargetType(match.endpoint, match.endpoint.Action(m.Question.Action)); typ != "" && len(match.ids) > 0 {
		err = r.nameObject(ctx, &m, typ, match.ids[0])
	}
	return m, true, err
}

func rootAssumption(domainsOn bool) string {
	if domainsOn {
		return "what the path has before its domain is this site's API root"
	}
	return "what the path has before api/v3/ is this site's API root; it names no domain, since domains are off here"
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
		} else if id, err := uuid.Parse(part); err == nil {
			ids = append(ids, id.String())
		} else if part != "" && strings.Trim(part, "0123456789") == "" {
			ids = append(ids, cmp.Or(strings.TrimLeft(part, "0"), "0"))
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
func (r requestReader) absentPlugin() string {
	all := catalog.Fresh()
	u, _ := evaluator.FindClientURL(all, r.path, nil, r.domainsOn())
	_, rest, _ := strings.Cut(r.path, apiPath)
	if e := cmp.Or(all.Endpoint(u.Question.Type), matchAPI(all, rest).endpoint); e != nil && r.Catalog.Installed()[e.Plugin] == "" {
		return e.Plugin
	}
	return ""
}

// nameObject puts into the question the object that has the id.
func (r requestReader) nameObject(ctx context.Context, m *RequestMeaning, typ, id string) error {
	href := usualRoot + strings.TrimPrefix(m.Question.Domain+apiPath, "/") + typ + "/" + id + "/"
	reference, err := r.referenceAt(ctx, typ, href)
	switch {
	case errors.As(err, new(*rbac.ForbiddenError)):
		return &rbac.CannotTellError{Reason: "the object in the path could not be read: " + err.Error()}
	case !errors.As(err, new(*rbac.NotFoundError)):
		m.Question.Object = reference
		return err
	}
	err = r.noSuchID(typ, id)
	switch {
	case r.Catalog.Endpoint(m.Question.Type).Policy != catalog.NoPolicy:
		return err
	case r.Live || typ == "roles" && r.Method != http.MethodGet: // A role may be locked.
		m.Missing = err
	default:
		m.Assumptions = append(m.Assumptions, "the object in the path, whose id the state file does not have, exists")
	}
	return nil
}

func (r requestReader) referenceAt(ctx context.Context, typ, href string) (string, error) {
	switch key := (backend.Key{Href: href}); typ {
	case "users":
		user, err := r.backend.Users().Find(ctx, key)
		return rbac.NewRef("", typ, user.Username).String(), err
	case "roles":
		role, err := r.backend.Roles().Find(ctx, key)
		return rbac.NewRef("", typ, role.Name).String(), err
	case "access_policies":
		policy, err := r.backend.Policies().Find(ctx, key)
		return rbac.NewRef("", typ, policy.ViewsetName).String(), err
	default:
		q := rbac.Question{Action: "retrieve", Type: typ, Object: href}
		site, err := r.backend.Facts(ctx, q)
		if err == nil {
			_, err = site.Object(href)
		}
		return href, err
	}
}

func (r requestReader) noSuchID(typ, id string) error {
	missing := rbac.NotFoundError{Kind: rbac.KindObject, Name: typ + "/" + id, Hint: "it may have been deleted since, or be in another domain"}
	if r.Live {
		return &missing
	}
	pull := []string{"pulp-rbac", "state", "pull"}
	if names.IsAboutTasks(typ) {
		pull = append(pull, "--tasks")
	}
	missing.Where = "in the state file"
	missing.Hint = `it knows a server's ids only as "` + render.Shell(pull...) + `" last read them, and not all content; ` +
		`ask the server, pull again, or ask by name, as in "sync repo el9"`
	return &missing
}
