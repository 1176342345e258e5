package accessdiff

import (
	"cmp"
	"slices"
	"strings"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// scene is one side of a request, made concrete: a site that has its objects, and the caller with the roles on them.
type scene struct {
	site    *evaluator.Site
	subject *evaluator.Subject
	// topic and named are the records of the request's candidates. missing says that this side lacks one.
	topic   *rbac.Object
	named   [partCount]*rbac.Object
	missing bool
}

// sceneKey is the candidates of a request.
type sceneKey struct {
	topic *candidate
	named [partCount]*candidate
}

func (s *search) sceneOf(r *request) *[2]scene {
	key := sceneKey{topic: r.topic}
	for i, part := range r.body {
		key.named[i] = part.object
	}
	if s.scenes[key] == nil {
		s.scenes[key] = &[2]scene{s.newScene(key, before), s.newScene(key, after)}
	}
	return s.scenes[key]
}

type sceneBuilder struct {
	*search
	scene
	side    int
	records []*rbac.Object
	// future says that some object is new, so that the real site will not do.
	future bool
}

func (s *search) newScene(key sceneKey, side int) scene {
	if s.subjects[side] == nil {
		return scene{missing: true}
	}
	b := sceneBuilder{search: s, side: side, scene: scene{site: s.sites[side], subject: s.subjects[side]}}
	b.future = key.topic.future || slices.ContainsFunc(key.named[:], func(c *candidate) bool { return c != nil && c.future })
	if domain := cmp.Or(key.topic.via, key.topic.domain); b.future {
		for _, o := range s.objects.ambient(domain) {
			b.include(o)
		}
		if domain == newDomain {
			b.records = append(b.records, &rbac.Object{Type: rbac.TypeDomains, Name: newDomain})
		}
	}
	b.topic = b.place(key.topic)
	for i, c := range key.named {
		b.named[i] = b.place(c)
	}
	if b.future && !b.missing {
		b.site = b.site.WithObjects(b.records)
	}
	return b.scene
}

func (b *sceneBuilder) include(o *object) {
	for _, each := range o.closure {
		if record := each.records[b.side]; record != nil && b.future {
			b.records = append(b.records, record)
		}
	}
}

// place returns the record that stands for a candidate, and adds all that it needs to the scene.
func (b *sceneBuilder) place(c *candidate) *rbac.Object {
	if c == nil || c.origin == none {
		return nil
	}
	var record *rbac.Object
	if c.origin == existing {
		o := b.person.first(c.class)
		b.include(o)
		record = o.records[b.side]
	} else if b.site.Catalog().Endpoint(c.typ) != nil {
		record = b.make(c)
	}
	if record == nil || c.failed[b.side] {
		b.missing = true
		return &rbac.Object{}
	}
	if c.linkedFrom != nil {
		evaluator.Attach(b.place(c.linkedFrom), record)
	}
	return record
}

// hidden keeps a new object's name apart from every other. No real name can hold it.
const hidden = "\x00"

func (b *sceneBuilder) make(c *candidate) *rbac.Object {
	record := &rbac.Object{Type: c.typ, Domain: c.domain, Private: c.private}
	record.Name = rbac.NewName + strings.Repeat(hidden, len(b.records)+1)
	if c.callersName && b.subject.User() != nil {
		record.Name = b.subject.User().Username
		if i := slices.IndexFunc(b.records, func(o *rbac.Object) bool { return o.Ref() == record.Ref() }); i >= 0 {
			return b.records[i]
		}
		// Others of the class may have no real object of their name, so the roles on one must not count.
		ref := record.Ref().String()
		b.subject = b.subject.Without(func(a *rbac.Assignment) bool { return a.Object == ref })
	}
	if c.origin == unmade {
		return record
	}
	b.records = append(b.records, record)
	for _, link := range c.links {
		if link != nil {
			evaluator.Attach(record, b.place(link))
		}
	}
	for _, name := range c.roles[b.side] {
		if role := b.site.Role(name); role != nil {
			b.subject = b.subject.With(role, rbac.Assignment{Object: record.Ref().String()})
		}
	}
	return record
}

// question words a request, given the records of its topic and of what its body names.
func (r *request) question(topic *rbac.Object, named [partCount]*rbac.Object) rbac.Question {
	q := r.form.About("")
	if q.Domain = r.topic.via; r.topic.origin == none {
		q.Domain = r.topic.domain
	} else if topic != nil {
		q = r.form.About(topic.Ref().String())
		q.Domain = r.topic.via
	}
	for i, part := range r.body {
		switch {
		case part.option == nil:
		case part.key == optionChunked:
			q.Params.Chunked = true
		case part.key == optionLabels:
			q.Params.Labels = true
		case part.key == optionExactPath:
			q.Params.BasePath = named[i].Name
		case part.key == optionPath && r.form.Endpoint.Name == named[i].Type:
			q.Params.Name = named[i].Name
		case part.key == optionPath:
			q.Params.BasePath = named[i].Name + "/" + rbac.NewName
		}
		for _, param := range q.Params.AllObjects() {
			if part.option != nil && param.Key == part.key {
				*param.Value = named[i].Ref().String()
			}
		}
	}
	return q
}
