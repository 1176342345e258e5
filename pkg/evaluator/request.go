package evaluator

import (
	"cmp"
	"slices"
	"strings"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/rbac"
)

// The places of the objects that a body can name, in the order of [rbac.Params.AllObjects].
const (
	paramRemote = iota
	paramRepository
	paramRepositoryVersion
	paramPublication
	paramUpload
	paramSource
	paramDest
	paramGuard
	paramCount
)

const (
	typeCopy     = "rpm/copy"
	unnamedPath  = "base path"
	unnamedImage = "image"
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
	named  [paramCount]*object
	// shown is the object that a list is asked to show.
	shown *object
	// unnamed is the key of an object that the body must name and the question does not.
	unnamed        string
	labels         bool
	chunked        bool
	name, basePath string
	// bodyFault is what Pulp says on reading the body.
	bodyFault outcome
}

// Request looks up everything in the question but its user. A name that matches nothing is an
// error, never a denial. An endpoint that we do not model is a [rbac.CannotTellError].
func (s *Site) Request(q rbac.Question) (*Request, error) {
	r := new(Request)
	if err := r.resolve(s, &q); err != nil {
		return nil, err
	}
	return r, nil
}

func (r *Request) resolve(s *Site, q *rbac.Question) (err error) {
	*r = Request{site: s, labels: q.Params.Labels, chunked: q.Params.Chunked, name: q.Params.Name, basePath: q.Params.BasePath}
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
	if r.route = r.endpoint.route(q.Action); r.route == nil || r.route.door == contentApp && typ == typeRBACGuard {
		return r.noAction(q.Action)
	}
	if r.route.door == registry && r.basePath != "" && (r.object == nil && typ == typeImage || r.object != nil && r.object.Type == typ) {
		if err := r.findImage(q.Domain); err != nil {
			return err
		}
	}
	if err := r.checkObject(); err != nil {
		return err
	}
	if q.Params != (rbac.Params{}) || typ == typeCopy {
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
	return nil
}

func (r *Request) noAction(action string) error {
	var names []string
	for _, each := range r.site.Actions(r.endpoint.Name) {
		names = append(names, each.Name)
	}
	missing := rbac.NotFound("action", action, names)
	missing.Where, missing.Hint = "on "+r.endpoint.Name, "its actions are "+strings.Join(names, ", ")
	return missing
}

// TargetType returns the type of object that a question about the action must name,
// and "" when it names none.
func TargetType(e *catalog.Endpoint, action *catalog.Action) string {
	switch {
	case e.Parent != "":
		return e.Parent
	case strings.HasPrefix(e.Path, "/"):
		return servedBy(e, action)
	case action.Detail:
		return e.Name
	default:
		return ""
	}
}

func (r *Request) checkObject() error {
	name, action := r.endpoint.Name, r.route.Name
	switch wanted := TargetType(r.endpoint.Endpoint, r.route.Action); {
	case r.object == nil && wanted != "" && (r.endpoint.Policy != catalog.NoPolicy || r.route.door != api):
		return rbac.Invalidf("%s on %s is done to one object; name it, as in %s:NAME", action, name, wanted)
	case r.object != nil && wanted == "":
		return rbac.Invalidf("%s on %s is not done to one object; leave out %q", action, name, r.object.ref)
	case r.object != nil && r.object.Type != wanted:
		return rbac.Invalidf("%s on %s needs an object of type %s, and %q is not one", action, name, wanted, r.object.ref)
	}
	return nil
}

// Params returns the keys of the objects that a request for the action can name in its body.
func Params(e *catalog.Endpoint, action *catalog.Action) []string {
	var keys []string
	for i, param := range new(rbac.Params).AllObjects() {
		if takes(e, action, i, param.Key) {
			keys = append(keys, param.Key)
		}
	}
	return keys
}

func takes(e *catalog.Endpoint, action *catalog.Action, place int, key string) bool {
	switch {
	case place == paramGuard:
		return saves(action.Name) && (isDistribution(e.Name) || e.Name == rbac.TypeDomains || e.Name == typeCompositeGuard)
	case place == paramSource && (copiesImages(e.Name, action.Name) || addsContent(e, action)):
		return true
	case place == paramSource || place == paramDest:
		return strings.HasSuffix(e.Name, "/copy")
	case e.Name == "rpm/comps" || e.Name == "rpm/prune":
		return place == paramRepository
	default:
		return action.OwnBody && action.Takes(key)
	}
}

// addsContent reports whether the body lists content to add, which a question names by a repository that holds it.
func addsContent(e *catalog.Endpoint, action *catalog.Action) bool {
	return strings.HasPrefix(e.Name, "repositories/") && (action.Name == "modify" || action.Name == "add")
}

// saves reports whether the action's body describes an object of the endpoint's own type.
func saves(action string) bool {
	return action == "create" || action == "update" || action == "partial_update"
}

func (r *Request) resolveParams(params rbac.Params) error {
	kinds := [paramCount]string{"remotes/", "repositories/", "repositories/", "publications/", rbac.TypeUploads, "repositories/", "repositories/", "contentguards/"}
	for i, param := range params.AllObjects() {
		taken := (*param.Value != "" || r.endpoint.Name == typeCopy) && takes(r.endpoint.Endpoint, r.route.Action, i, param.Key)
		switch {
		case *param.Value == "" && taken:
			return rbac.Invalidf("a copy names a source_repository and a dest_repository; %s is missing", strings.Clone(param.Key))
		case *param.Value == "":
			continue
		case !taken:
			return r.notTaken(strings.Clone(param.Key))
		}
		o, err := r.site.object(*param.Value)
		if err != nil {
			return err
		}
		// The views that copy and prune work on their own plugin's repositories alone.
		if !strings.HasPrefix(o.Type, kinds[i]) || r.endpoint.Model == "" && !strings.Contains(o.Type, "/"+r.endpoint.Plugin+"/") {
			return rbac.Invalidf("%q cannot be the request's %s", o.ref, strings.Clone(param.Key))
		}
		r.named[i] = o
	}
	switch {
	case r.labels && (!r.route.OwnBody || !r.route.Takes("pulp_labels")):
		return r.notTaken("labels")
	case r.chunked && (!r.route.OwnBody || !r.route.Takes("upload")):
		return r.notTaken("chunked upload")
	case r.chunked && r.named[paramUpload] != nil:
		return rbac.Invalidf("a chunked upload makes a new upload; name an existing upload or ask for chunks, not both")
	}
	return nil
}

func (r *Request) notTaken(key string) error {
	return rbac.Invalidf("%s on %s takes no %s; leave it out", r.route.Name, r.endpoint.Name, key)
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
				asked = cmp.Or(asked, o.Domain, rbac.DefaultDomain)
			}
		}
	}
	r.domain = cmp.Or(asked, rbac.DefaultDomain)
	if r.domain == rbac.DefaultDomain || slices.Contains(r.site.state.Domains, r.domain) {
		return nil
	}
	missing := rbac.NotFound("domain", r.domain, r.site.state.Domains)
	if !r.site.domainsOn() {
		missing.Hint = "domains are off on this site"
	}
	return missing
}

// checkBody finds what Pulp would refuse in the body, whoever sends it.
func (r *Request) checkBody() {
	for i, o := range &r.named {
		switch {
		case o == nil, i == paramSource && addsContent(r.endpoint.Endpoint, r.route.Action):
		case i == paramGuard && r.endpoint.Name == rbac.TypeDomains && r.object != nil:
			if cmp.Or(o.Domain, rbac.DefaultDomain) != r.object.Name {
				r.bodyFault = badRequest("%s is not in the domain %s, so it cannot be its default guard", o.ref, r.object.Name)
			}
		case i == paramGuard && savesImage(r.endpoint.Name, r.route.Name):
			r.bodyFault = badRequest("a container distribution takes no content guard by its href, %s included; make the distribution private instead", o.ref)
		case !r.inDomain(o):
			r.bodyFault = badRequest("%s is not in the request's domain, %s", o.ref, r.domain)
		case !r.accepts(i, o):
			r.bodyFault = badRequest("%s on %s takes no object of the type of %s", r.route.Name, r.endpoint.Name, o.ref)
		}
	}
	switch {
	case r.route.door == registry && r.pushesNew():
		r.checkNewImage()
	case r.basePath == "" || !isDistribution(r.endpoint.Name) || !saves(r.route.Name):
	case r.endpoint.Name == typePullThrough && r.object != nil:
		r.bodyFault = badRequest("the path of a pull-through cache cannot be changed")
	default:
		r.checkBasePath(r.endpoint.Plugin == "container", r.object)
	}
	if r.route.Name != "create" {
		return
	}
	switch {
	case r.endpoint.Name == rbac.TypeDomains && r.named[paramGuard] != nil:
		r.bodyFault = badRequest("a new domain cannot have a default guard, which must be one of its own")
	case r.endpoint.Name == "content/deb/source_indices":
		r.bodyFault = badRequest("%s needs a release, and Pulp accepts none there", r.endpoint.Name)
	case r.basePath == "" && savesImage(r.endpoint.Name, r.route.Name):
		r.unnamed = unnamedPath
	case r.named[paramRemote] == nil && slices.Contains(r.route.Required, "remote"):
		r.unnamed = "remote"
	case r.named[paramRepository] == nil && r.named[paramRepositoryVersion] == nil && strings.HasPrefix(r.endpoint.Name, "publications/"):
		r.unnamed = "repository"
	}
}

func (r *Request) inDomain(o *object) bool {
	return cmp.Or(o.Domain, rbac.DefaultDomain) == r.domain
}

// accepts reports whether the body may name an object of that type. Pulp checks less than one would think:
// a distribution, for one, takes any plugin's repository.
func (r *Request) accepts(place int, o *object) bool {
	e, own := r.endpoint, r.site.endpoint(o.Type)
	only := r.route.Accepts[new(rbac.Params).AllObjects()[place].Key]
	switch {
	case own == nil || own.Endpoint == nil, place == paramGuard:
		return true
	case place == paramSource && copiesImages(e.Name, r.route.Name):
		return o.Type == typeContainerRepo
	case only != nil:
		return slices.Contains(only, o.Type)
	case place == paramRemote && e.RemoteTypes != nil:
		return slices.Contains(e.RemoteTypes, o.Type)
	case place == paramRepository && e.RepositoryTypes != nil:
		return slices.Contains(e.RepositoryTypes, o.Type)
	case place == paramRepositoryVersion:
		return o.Type != "repositories/core/openpgp_keyring" // Its versions have no URL.
	default:
		return true
	}
}

// Question returns the request as a question with canonical references, and no user.
func (r *Request) Question() rbac.Question {
	q := rbac.Question{Action: r.route.Name, Type: r.endpoint.Name}
	q.Params = rbac.Params{Labels: r.labels, Chunked: r.chunked, Name: r.name, BasePath: r.basePath}
	for i, param := range q.Params.AllObjects() {
		if o := r.named[i]; o != nil {
			*param.Value = o.ref
		}
	}
	if r.object != nil {
		q.Object = r.object.ref
	}
	if r.shown != nil {
		q.Shows = r.shown.ref
	}
	if r.object == nil && r.domain != rbac.DefaultDomain || r.object != nil && !r.inDomain(r.object) {
		q.Domain = r.domain
	}
	return q
}
