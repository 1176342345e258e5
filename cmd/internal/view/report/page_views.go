package report

import (
	"context"
	"slices"

	"pulp-rbac/cmd/internal/view/fold"
	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/rbac"
)

// pageMaker puts a review's page together.
type pageMaker struct {
	*document
	*access
	// whole words lines with no list cut short.
	whole *fold.Folder
	// sets has the plain requests of each holder who has a view.
	sets map[*holder]*[answerCount]fold.Set
	// groupTables say who may do what to each group itself.
	groupTables map[string]node
	linkedRoles map[string]bool
	objectLinks map[string]node
}

func newPageMaker(a *access) *pageMaker {
	p := &pageMaker{
		document: &document{tables: newTables()}, access: a, whole: fold.New(a.site, true),
		sets: map[*holder]*[answerCount]fold.Set{}, groupTables: map[string]node{}, linkedRoles: map[string]bool{}, objectLinks: map[string]node{},
	}
	for _, h := range a.holders {
		if h != nil && a.isAbout(h) {
			p.setsOf(h)
		}
	}
	return p
}

// setsOf also marks the holder as one who has a view.
func (p *pageMaker) setsOf(h *holder) *[answerCount]fold.Set {
	if p.sets[h] == nil {
		p.sets[h] = &[answerCount]fold.Set{{}, {}, {}}
	}
	return p.sets[h]
}

// addViews adds those of the objects, the users, the teams and the roles.
func (p *pageMaker) addViews(ctx context.Context) error {
	all, err := p.plainRequests()
	if err != nil {
		return err
	}
	for place, requests := range inOrder(all) {
		reaches := p.ask(place, requests)
		p.addToSets(place, reaches)
		if place.Object != "" && p.has(p.anyone, place) {
			if more := p.withDistributions(place, requests); more != nil {
				reaches = p.ask(place, more)
			}
			p.addObject(place.Object, reaches)
		}
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	if err := p.addHolders(ctx); err != nil {
		return err
	}
	p.addRoles()
	return nil
}

func (p *pageMaker) addToSets(place fold.Place, reaches []reach) {
	for _, r := range reaches {
		shared := fold.Set{}
		shared.Add(r.actions, place)
		for _, h := range r.holders {
			sets := p.setsOf(h)
			if !h.isSuperuser() {
				sets[r.answer][place] = shared[place]
			}
		}
	}
}

func (p *pageMaker) userLink(name string) node { return p.link(addressOf(userView, name), name) }
func (p *pageMaker) teamLink(name string) node { return p.link(addressOf(teamView, name), name) }

func (p *pageMaker) roleLink(name string) node {
	p.linkedRoles[name] = true
	return p.link(addressOf(roleView, name), name)
}

// objectLink has the object's name alone, and fullLink its kind too.
func (p *pageMaker) objectLink(reference string) node {
	link, known := p.objectLinks[reference]
	if !known {
		link = p.link(addressOfObject(reference), p.folder.Namer().Name(reference))
		p.objectLinks[reference] = link
	}
	return link
}

func (p *pageMaker) fullLink(reference string) node {
	return p.link(addressOfObject(reference), p.folder.Namer().Object(reference))
}

// linksTo returns a list of links.
func (p *pageMaker) linksTo(all []string, link func(string) node) node {
	links := make([]node, len(all))
	for i, each := range all {
		links[i] = link(each)
	}
	return p.names(links)
}

// datedRoute is a route with what is said of the days of its grants. Its object is empty where that goes unsaid.
type datedRoute struct {
	audit.Route
	since string
}

// routeLines is [words.Route] with links. Roles that are held in the same way share a line.
func (p *pageMaker) routeLines(routes []datedRoute) node {
	var ways []datedRoute
	roles := map[datedRoute][]string{}
	for _, way := range routes {
		role := way.Role
		way.Route = p.extract.Route(way.Route)
		way.Role = ""
		if role == "" || slices.Contains(roles[way], role) {
			continue
		}
		if roles[way] == nil {
			ways = append(ways, way)
		}
		roles[way] = append(roles[way], role)
	}
	if len(ways) == 0 && len(routes) > 0 {
		return p.say(words.Through([]audit.Route{words.NoRole}))
	}
	lines := make([]node, len(ways))
	for i, way := range ways {
		parts := []node{p.linksTo(roles[way], p.roleLink)}
		switch {
		case way.Level != rbac.LevelObject:
			parts = append(parts, p.say(words.Route(audit.Route{Level: way.Level, Domain: way.Domain}, "")))
		case way.Object != "":
			parts = append(parts, p.say(", on "), p.fullLink(way.Object))
		}
		if way.Group != "" {
			parts = append(parts, p.say(", through team "), p.teamLink(way.Group))
		}
		lines[i] = p.tag("div", append(parts, p.say(way.since))...)
	}
	return p.tag("div", lines...)
}

// partNote warns that the views of an extract are not whole.
func (p *pageMaker) partNote() node {
	if p.extract == nil {
		return p.say("")
	}
	return p.tagged("p.note", "This is an extract, so others may have access, and to more, than it shows.")
}
