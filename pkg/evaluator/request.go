package evaluator

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/internal/plugins"
	"pulp-rbac/pkg/rbac"
)

// Request is a question with its names looked up, ready to be asked of any subject.
type Request struct {
	site     *Site
	endpoint *endpoint
	route    *route
	// object is the one in the URL. On a nested endpoint it is the parent, and on a package
	// client's API the distribution.
	object *object
	// domain is the request's domain by name, "default" included.
	domain string
	named  [plugins.ParamCount]*object
	// shown is the object that a list is asked to show.
	shown *object
	// unnamed is the key of an object that the body must name and the question does not.
	unnamed        string
	labels         bool
	chunked        bool
	name, basePath string
	// bodyFault is what Pulp says on reading the body.
	bodyFault outcome
	// job is set when the request stands for others.
	job *job
}

// Request looks up everything in the question but its user. A name that matches nothing is an
// error, never a denial. An endpoint that we do not model is a [rbac.CannotTellError].
func (s *Site) Request(q rbac.Question) (*Request, error) {
	r := s.runs.Get().(*run)
	defer s.runs.Put(r)
	if err := r.resolve(s, &q); err != nil {
		return nil, err
	}
	return new(r.Request), nil
}

func (r *run) resolve(s *Site, q *rbac.Question) (err error) {
	r.Request = Request{site: s, labels: q.Params.Labels, chunked: q.Params.Chunked, name: q.Params.Name, basePath: q.Params.BasePath}
	if q.Future {
		return &rbac.CannotTellError{Reason: "the question is about an object that does not exist yet"}
	}
	if q.Object != "" {
		if r.object, err = s.object(q.Object); err != nil {
			return err
		}
	}
	typ := q.Type
	if typ == "" && r.object != nil {
		typ = r.object.Type
	}
	if r.endpoint = s.endpoint(typ); r.endpoint == nil {
		return s.noEndpoint(typ)
	}
	if r.endpoint.Endpoint == nil {
		return &rbac.CannotTellError{Reason: typ + " belongs to a plugin or a version of Pulp that this release does not know"}
	}
	r.route = r.endpoint.route(q.Action)
	if slices.Contains(r.endpoint.throughDistributions, q.Action) {
		return r.resolveThroughDistributions(q)
	}
	if r.route == nil {
		if known, isJob := r.endpoint.traits.Jobs[q.Action]; isJob {
			return r.resolveJob(known, q)
		}
		return r.noAction(q.Action)
	}
	if r.basePath != "" && r.object == nil && r.route.findsByPath(r.endpoint) {
		if err := r.locateDistribution(q.Domain); err != nil {
			return err
		}
	}
	if r.route.service == plugins.RegistryAPI && r.basePath != "" && (r.object == nil || r.object.Type == typ) {
		if err := r.locate(q.Domain); err != nil {
			return err
		}
	}
	if err := r.checkObject(); err != nil {
		return err
	}
	if q.Params != (rbac.Params{}) || r.endpoint.traits.Copies {
		if err := r.resolveParams(q.Params); err != nil {
			return err
		}
	}
	if q.Shows != "" {
		if err := r.resolveShown(q.Shows); err != nil {
			return err
		}
	}
	if err := r.resolveDomain(q.Domain); err != nil {
		return err
	}
	r.checkBody()
	r.unnamed = r.unnamedObject()
	return nil
}

// locate turns a question that gives a path into one about what the plugin's registry finds there.
func (r *run) locate(domain string) error {
	found, err := r.endpoint.plugin.Registry.Locate(r, domain)
	if missing, ok := errors.AsType[*rbac.NotFoundError](err); ok {
		return &AbsentError{missing}
	} else if err != nil {
		return err
	}
	r.endpoint = r.site.endpoint(found.Type)
	r.route = r.endpoint.route(found.Action)
	r.object = found.Object
	r.basePath = found.BasePath
	return nil
}

func (r *Request) noAction(action string) error {
	if r.laterAction(action) != nil {
		return r.mayHaveCome("the action " + action)
	}
	var names []string
	for _, each := range r.site.Actions(r.endpoint.Name) {
		names = append(names, each.Name)
	}
	missing := rbac.NotFound(rbac.KindAction, action, names)
	missing.Where = "on " + r.endpoint.Name
	missing.Hint = "its actions are " + strings.Join(names, ", ")
	return missing
}

// TargetType returns the type of object that a question about the action must name,
// and "" when it names none.
func TargetType(e *catalog.Endpoint, action *catalog.Action) string {
	switch {
	case e.Parent != "":
		return e.Parent
	case plugins.IsClientAPI(e):
		if own := plugins.Named(e.Plugin).ClientObject; own != nil {
			return own(action)
		}
		return plugins.UsualType(e.Plugin, "distributions")
	case action.Detail:
		return e.Name
	default:
		return ""
	}
}

func (r *Request) checkObject() error {
	name, action := r.endpoint.Name, r.route.Name
	switch wanted := r.route.target; {
	case r.object == nil && wanted != "" && (r.endpoint.Policy != catalog.NoPolicy || r.route.service != plugins.API):
		return rbac.Invalidf("%s on %s is done to one object; name it, as in %s:NAME", action, name, wanted)
	case r.object != nil && wanted == "":
		return rbac.Invalidf("%s on %s is not done to one object; leave out %q", action, name, r.object.Reference)
	case r.object != nil && r.object.Type != wanted:
		return rbac.Invalidf("%s on %s needs an object of type %s, and %q is not one", action, name, wanted, r.object.Reference)
	}
	return nil
}

// resolveDomain takes the question's domain, else that of its object, else that of what its body names.
func (r *Request) resolveDomain(asked string) error {
	switch {
	case asked != "":
	case r.object != nil:
		asked = r.object.Domain
	case r.shown != nil:
		asked = r.shown.Domain
	default:
		for _, o := range r.named {
			if o != nil {
				asked = cmp.Or(asked, o.DomainName())
			}
		}
	}
	r.domain = cmp.Or(asked, rbac.DefaultDomain)
	if r.domain == rbac.DefaultDomain || r.site.domainsOn() && r.site.objects.Named(rbac.DefaultDomain, rbac.TypeDomains, r.domain) != nil {
		return nil
	}
	missing := rbac.NotFound(rbac.KindDomain, r.domain, r.site.state.Domains)
	if !r.site.domainsOn() {
		missing.Hint = "domains are off on this site"
	}
	return missing
}

// Domain returns the name of the domain that the request is made in, "default" included.
func (r *Request) Domain() string { return r.domain }

// Question returns the request as a question with canonical references, and no user.
func (r *Request) Question() rbac.Question {
	q := rbac.Question{Action: r.route.Name, Type: r.endpoint.Name}
	q.Params = rbac.Params{Labels: r.labels, Chunked: r.chunked, Name: r.name, BasePath: r.basePath}
	for i, param := range q.Params.AllObjects() {
		if o := r.named[i]; o != nil {
			*param.Value = o.Reference
		}
	}
	if r.object != nil {
		q.Object = r.object.Reference
		q.Future = r.object.Imagined
	}
	if r.shown != nil {
		q.Shows = r.shown.Reference
	}
	impliedDomain := rbac.DefaultDomain
	if r.object != nil {
		impliedDomain = r.object.DomainName()
	}
	if r.domain != impliedDomain {
		q.Domain = r.domain
	}
	return q
}
