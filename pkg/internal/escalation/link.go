package escalation

import (
	"fmt"
	"net/http"
	"slices"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/plugins"
	"pulp-rbac/pkg/internal/questions"
	"pulp-rbac/pkg/rbac"
)

// This file has the chains in which a user gets a distribution of their own to name someone's repository.

const (
	actionCreate = "create"
	actionEdit   = "partial_update"
	actionView   = "retrieve"
	// actionScan is a POST that leaves a repository as it is.
	actionScan = "scan"
)

// Link is a type of distribution, and a type of repository that it can name.
type Link struct {
	Distribution, Repository string
	// Publication is the type of the repository's publications, if the distribution can name one.
	Publication string
	// ByPush says that the distribution is made by a push to the repository's name, and not through the API.
	ByPush bool
	// namespace is the type of object that the distribution is in, if any.
	namespace string
	// gains are the actions on the repository that the link may allow, the most serious first.
	gains []string
}

// linksOf returns every link that a site's plugins have.
func linksOf(site *evaluator.Site) (links []*Link) {
	c := site.Catalog()
	for _, typ := range c.Endpoint("distributions").Members {
		e := c.Endpoint(typ)
		if e == nil || e.Action(actionCreate) == nil {
			continue
		}
		params := evaluator.Params(e, e.Action(actionCreate))
		if !slices.Contains(params, "repository") || plugins.TypeOf(typ).RandomPath {
			continue
		}
		for _, repository := range evaluator.RepositoryTypes(c, e) {
			link := Link{Distribution: typ, Repository: repository, namespace: plugins.TypeOf(typ).Namespace}
			if publication := plugins.UsualType(e.Plugin, "publications"); slices.Contains(params, "publication") && c.Endpoint(publication) != nil {
				link.Publication = publication
			}
			link.gains = gainsOf(site, &link)
			links = append(links, &link)
			if plugins.TypeOf(typ).FoundByPath {
				pushed := link
				pushed.ByPush = true
				links = append(links, &pushed)
			}
		}
	}
	return links
}

// opensRepository reports whether the repository's own policy can look at such a distribution.
func (l *Link) opensRepository() bool { return evaluator.SeenThrough(l.Repository) == l.Distribution }

func gainsOf(site *evaluator.Site, l *Link) []string {
	var clients []string
	for _, action := range slices.Backward(site.ActionsThroughDistributions(l.Repository)) {
		clients = append(clients, action.Name)
	}
	if !l.opensRepository() {
		return clients
	}
	changes := []string{actionEdit}
	for _, form := range questions.FormsOf(site, l.Repository) {
		if form.Place == questions.InURL && isChange(form.Action) && form.Action.Name != actionEdit {
			changes = append(changes, form.Action.Name)
		}
	}
	return slices.Concat(changes, clients, []string{actionView})
}

func isChange(action *catalog.Action) bool {
	return action.Method != http.MethodGet && action.Name != actionScan
}

// linking is one user's attempt on one repository.
type linking struct {
	*Link
	// start has the repository and what surrounds it.
	start      trial
	repository *rbac.Object
	// others are the existing distributions and namespaces that the user may be able to use.
	others []*rbac.Object
	// unused is a name that nothing on the site has, and whole is the site with all of its objects.
	unused string
	whole  *evaluator.Site
}

// lacking returns those of some actions on the repository that would be a gain.
func (l *linking) lacking(actions []string) []string {
	return slices.DeleteFunc(slices.Clone(actions), func(action string) bool {
		q := l.question(action)
		verdict := l.start.verdict(q)
		if !evaluator.IsThroughDistributions(l.whole.Catalog(), q) {
			return verdict != rbac.Deny
		}
		// To serve a repository for the first time is a distributor's job. To change one is not.
		isRefused := verdict == rbac.Deny || verdict == "" && action != evaluator.ActionDownload
		return !isRefused || l.controlsServing()
	})
}

// controlsServing reports whether the user may edit the repository or one of its distributions, and so is meant to say who gets its content.
func (l *linking) controlsServing() bool {
	ref := l.repository.Ref().String()
	return slices.ContainsFunc(append(l.start.site.Serving(ref).By, ref), func(object string) bool {
		return l.start.verdict(rbac.Question{Action: actionEdit, Object: object}) == rbac.Allow
	})
}

func (l *linking) question(action string) rbac.Question {
	return rbac.Question{Action: action, Type: l.Repository, Object: l.repository.Ref().String()}
}

// prove returns the first of some actions that the user lacks and can gain, with the steps to it.
func (l *linking) prove(actions []string) (gained string, proof *Proof) {
	actions = l.lacking(actions)
	if len(actions) == 0 {
		return "", nil
	}
	for linked, distribution := range l.routes {
		for i, action := range actions {
			if found := l.gainBy(linked, distribution, action); found != nil {
				gained, proof = action, found
				actions = actions[:i] // Only a more serious gain is worth another route.
				break
			}
		}
		if len(actions) == 0 {
			break
		}
	}
	return gained, proof
}

func (l *linking) gainBy(t trial, distribution *rbac.Object, action string) *Proof {
	q := l.question(action)
	if !evaluator.IsThroughDistributions(t.site.Catalog(), q) {
		return t.gain(q)
	}
	ref := distribution.Ref().String()
	q = rbac.Question{Action: action, Type: l.Distribution, Object: ref}
	if verbs := plugins.TypeOf(l.Distribution).Verbs; action == evaluator.ActionDownload && len(verbs) > 0 {
		q.Action = verbs[0]
	}
	if proof := t.gain(q); proof != nil || distribution.ContentGuard == "" {
		return proof
	}
	t, allowed := t.do("Edit the distribution to have no guard", rbac.Question{Action: actionEdit, Type: l.Distribution, Object: ref})
	if !allowed {
		return nil
	}
	open := *distribution
	open.ContentGuard = ""
	return t.with(&open).gain(q)
}

// key tells apart the links, and what is gained by them.
func (l *Link) key(action string) string {
	return fmt.Sprintln(l.Distribution, l.Repository, l.ByPush, action)
}
