package remote

import (
	"context"
	"slices"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/plugins"
	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/rbac"
)

const (
	// mostContent is how many pieces of content in a domain are read. Each takes a request to say where it is.
	mostContent = 200
	// mostListed is the same for the other vast types, which come a page at a time.
	mostListed = 5000
)

// readObjects finds the objects that the question names, every object of the types, and all that those link to.
func (n *inquiry) readObjects(ctx context.Context, types []string) error {
	q := n.question
	var texts []string
	if ref, _ := rbac.ParseRef(q.Object); q.Object != "" && !refs.IsRecord(ref.Type) {
		texts = append(texts, q.Object)
	}
	for _, param := range q.Params.AllObjects() {
		if *param.Value != "" {
			texts = append(texts, *param.Value)
		}
	}
	named := make([]item, len(texts))
	steps := make([]func() error, len(texts))
	for i, text := range texts {
		steps[i] = func() (err error) {
			named[i], err = n.objects.find(ctx, text)
			return err
		}
	}
	if err := together(steps...); err != nil {
		return err
	}
	n.found.add(named...)
	uploadsToIndex := q.Action == "create" && q.Object != "" && len(named) > 0 && plugins.TypeOf(named[0].typ).Has("allow_uploads")
	if uploadsToIndex && named[0].AllowUploads == nil {
		return &rbac.CannotTellError{Reason: "the policy of " + named[0].typ + " keeps from the caller whether the index allows uploads"}
	}
	for _, text := range n.also.Objects {
		it, err := n.objects.find(ctx, text)
		if isNotFound(err) && typeIn(n.site, text) == rbac.TypeDomains {
			continue // The site knows every domain, so it can refuse a wrong one itself.
		}
		if err != nil {
			return err
		}
		n.found.add(it)
	}

	if q.Type == typeTaskGroups && len(named) > 0 {
		types = nil
		tasks, err := n.objects.read(ctx, listKey{domain: named[0].domain, typ: rbac.TypeTasks}, "task_group", named[0].Href)
		if err != nil {
			return err
		}
		n.found.add(tasks...)
	}
	if err := n.readTypes(ctx, slices.DeleteFunc(slices.Clone(types), refs.IsRecord), named); err != nil {
		return err
	}
	return n.found.follow(ctx)
}

// readTypes reads in each domain that could be the request's.
func (n *inquiry) readTypes(ctx context.Context, types []string, named []item) error {
	var (
		domains []string
		keys    []listKey
	)
	for _, it := range named {
		domains = append(domains, it.domain)
	}
	if asked := n.question.Domain; asked != "" {
		if err := n.objects.checkDomain(ctx, asked); err != nil {
			return err
		}
		domains = append(domains, asked)
	} else if len(named) == 0 {
		domains = append(domains, rbac.DefaultDomain)
	}
	everywhere := evaluator.TypeInEveryDomain(n.question.Type)
	for _, typ := range types {
		in := set.Sorted(domains)
		if typ == everywhere {
			var err error
			if in, err = n.objects.domainsOf(ctx, typ); err != nil {
				return err
			}
		}
		for _, domain := range in {
			s := listKey{domain: domain, typ: typ}
			fits, err := n.canList(ctx, s)
			if err != nil {
				return err
			}
			if fits {
				keys = append(keys, s)
			} else {
				n.state.Omitted = set.Sorted(append(n.state.Omitted, typ, n.question.Type))
			}
		}
	}
	// Objects of the endpoint's own type count only for its list, which was read above.
	if typ := everywhere; typ != n.question.Type && n.site.Endpoint(typ) != nil {
		all, err := n.objects.domainsOf(ctx, typ)
		if err != nil {
			return err
		}
		for _, domain := range all {
			keys = append(keys, listKey{domain: domain, typ: typ})
		}
	}
	return n.found.addLists(ctx, keys)
}

// canList reports whether a list is short enough to read, and open. That may fail only
// where the objects count for what a list shows, and not for a verdict.
func (n *inquiry) canList(ctx context.Context, s listKey) (bool, error) {
	var (
		count int
		err   error
	)
	if isNumerous(s.typ) {
		count, err = n.counts.get(ctx, s, func() (int, error) { return n.objects.count(ctx, s) })
	} else if s.typ == n.question.Type && n.question.Action == "list" {
		_, err = n.found.listInFull(ctx, s)
	}
	if isRefusedByPolicy(err) {
		return false, nil
	}
	return count <= mostOf(s.typ), err
}

func mostOf(typ string) int {
	if familyOf(typ) == typeContent {
		return mostContent
	}
	return mostListed
}
