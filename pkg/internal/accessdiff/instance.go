package accessdiff

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/sample"
	"pulp-rbac/pkg/rbac"
)

// records are a request's objects on one side, and the name of the domain that it is made in.
type records struct {
	domain string
	topic  *rbac.Object
	named  [partCount]*rbac.Object
}

// instance is a request on one side, made concrete: a site that has its objects, and the caller with the roles on them.
type instance struct {
	records
	site    *evaluator.Site
	subject *evaluator.Subject
	// missing says that this side lacks the caller or one of the objects.
	missing bool
}

// instanceKey is the representatives of a request.
type instanceKey struct {
	topic *representative
	named [partCount]*representative
}

func (s *search) instancesOf(r *request) *[2]instance {
	key := instanceKey{topic: r.topic}
	for i, part := range r.body {
		key.named[i] = part.object
	}
	if s.instances[key] == nil {
		future := r.future()
		s.instances[key] = &[2]instance{s.newInstance(key, future, before), s.newInstance(key, future, after)}
	}
	return s.instances[key]
}

type instanceBuilder struct {
	instance
	search *search
	side   int
	// future says that some object is new, so that the real site will not do. The site is then made of these objects.
	future  bool
	objects []*rbac.Object
}

func (s *search) newInstance(key instanceKey, future bool, side int) instance {
	if s.subjects[side] == nil {
		return instance{missing: true}
	}
	b := instanceBuilder{search: s, side: side, future: future}
	b.site, b.subject = s.sites[side], s.subjects[side]
	b.domain = s.domain.name
	b.include(s.objects.defaultDomain[0].self)
	if s.domain.isNew() {
		b.objects = append(b.objects, &rbac.Object{Type: rbac.TypeDomains, Name: rbac.NewName})
	} else {
		b.include(s.domain.self)
	}
	b.topic = b.recordOf(key.topic)
	for i, each := range key.named {
		b.named[i] = b.recordOf(each)
	}
	if b.future && !b.missing {
		b.site = b.site.WithObjects(b.objects)
	}
	return b.instance
}

// include adds all that a verdict about an existing object can read.
func (b *instanceBuilder) include(o *object) {
	for _, each := range o.closure {
		if record := each.records[b.side]; record != nil && b.future {
			b.objects = append(b.objects, record)
		}
	}
}

// recordOf returns the record that stands for a representative, and adds all that it needs.
func (b *instanceBuilder) recordOf(r *representative) *rbac.Object {
	if r == nil || r.origin == none {
		return nil
	}
	var record *rbac.Object
	if r.origin == existing {
		o := b.member(r.class)
		b.include(o)
		record = o.records[b.side]
	} else if b.site.Catalog().Endpoint(r.typ) != nil {
		record = b.create(r)
	}
	if record == nil || r.failed[b.side] {
		b.missing = true
		return &rbac.Object{}
	}
	if r.linkedFrom != nil {
		evaluator.Attach(b.recordOf(r.linkedFrom), record)
	}
	return record
}

// member returns an object of the class. Of the domains it takes the request's own, whose default guard a new object gets.
func (b *instanceBuilder) member(class *objectClass) *object {
	held, d := b.search.held, b.search.domain
	if held.classOf(d.self) == class {
		return d.self
	}
	return held.first(class, d)
}

// uniqueMark keeps a new object's name apart from every other. No real name can hold it.
const uniqueMark = "\x00"

func (b *instanceBuilder) create(r *representative) *rbac.Object {
	record := r.newRecord(b.domain)
	record.Name += strings.Repeat(uniqueMark, len(b.objects)+1)
	record.Private = r.private
	if r.callersName && b.subject.User() != nil {
		record.Name = b.subject.User().Username
		if i := slices.IndexFunc(b.objects, func(o *rbac.Object) bool { return o.Ref() == record.Ref() }); i >= 0 {
			return b.objects[i]
		}
		// Others of the class may have no real object of their name, so the roles on one must not count.
		ref := record.Ref().String()
		b.subject = b.subject.Without(func(a *rbac.Assignment) bool { return a.Object == ref })
	}
	if r.origin == unmade {
		return record
	}
	b.objects = append(b.objects, record)
	for _, link := range r.links {
		if link != nil {
			evaluator.Attach(record, b.recordOf(link))
		}
	}
	for _, name := range r.roles[b.side] {
		if role := b.site.Role(name); role != nil {
			b.subject = b.subject.With(role, rbac.Assignment{Object: record.Ref().String()})
		}
	}
	return record
}

// newRecord returns a record of the type that is named [rbac.NewName], for a request in that domain.
func (r *representative) newRecord(domain string) *rbac.Object {
	if r.outside {
		domain = ""
	}
	return &rbac.Object{Type: r.typ, Domain: domain, Name: rbac.NewName}
}

// question puts a request in the evaluator's terms.
func (r *request) question(on records) rbac.Question {
	q := r.form.About("")
	if on.topic != nil {
		q = r.form.About(on.topic.Ref().String())
	}
	if r.topic.origin == none || r.topic.via {
		q.Domain = on.domain
	}
	for i, part := range r.body {
		if part.option != nil {
			setParam(&q, part.key, on.named[i])
		}
	}
	return q
}

func setParam(q *rbac.Question, key string, named *rbac.Object) {
	switch {
	case key == optionChunked:
		q.Params.Chunked = true
	case key == optionLabels:
		q.Params.Labels = true
	case key == optionExactPath:
		q.Params.BasePath = named.Name
	case key == optionOwnName, key == optionPath && q.Type == named.Type:
		q.Params.Name = named.Name
	case key == optionPath:
		q.Params.BasePath = named.Name + "/" + rbac.NewName
	default:
		sample.SetParam(&q.Params, key, named.Ref().String())
	}
}

func (i *instance) request(r *request) (*evaluator.Request, error) {
	return i.site.RequestVariant(r.question(i.records), r.form.Variant)
}

// answer is one side's verdict. open says that the side might allow the request with some body.
type answer struct {
	verdict rbac.Verdict
	reason  string
	open    bool
}

// decide counts it as a "no" when the side lacks the caller, an object or the endpoint.
// It gives the reason when it cannot tell, and with explain also for a yes.
func (i *instance) decide(r *request, explain bool) answer {
	if i.missing {
		return answer{verdict: rbac.Deny}
	}
	if u := r.form.URL; u != nil {
		a, _ := i.site.AnswerURL(*u, i.subject) // It fails only on a side that lacks the plugin.
		return answer{verdict: cmp.Or(a.Verdict, rbac.Deny), reason: a.Reason}
	}
	asked, err := i.request(r)
	if unknown, ok := errors.AsType[*rbac.CannotTellError](err); ok {
		return answer{rbac.Unknown, unknown.Reason, true}
	}
	if err != nil {
		return answer{verdict: rbac.Deny}
	}
	a := answer{verdict: asked.Decide(i.subject).Verdict, open: true}
	switch {
	case a.verdict == rbac.Deny:
		a.open = r.body == [partCount]part{} && !asked.RefusedWithAnyBody(i.subject)
	case a.verdict == rbac.Unknown, explain:
		a.reason = asked.Reason(i.subject)
	}
	return a
}
