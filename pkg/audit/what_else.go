package audit

import (
	"cmp"
	"slices"
	"sync"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/internal/accessdiff"
	"pulp-rbac/pkg/rbac"
)

// Detail is a question with what a reader needs to know of it: which new objects it is about, and why it cannot be told.
type Detail = accessdiff.Detail

// Block is some objects, and the questions that hold for each of them.
type Block = accessdiff.Block

// The new objects that a question can be about.
const (
	// AnyNew is one that someone else makes in the plainest way.
	AnyNew = accessdiff.Any
	// OwnNew is one that the caller makes.
	OwnNew = accessdiff.Own
	// SomeNew is one that is made in a certain way, such as a publication of a certain repository.
	SomeNew = accessdiff.Some
)

// WhatElseCan returns what a caller may do beyond [Questions]: on objects not yet created, and with a body that names
// other objects where the plain request is refused. It keeps the details that wanted accepts, and leaves out what any
// signed-in user may do. undecided includes the endpoints and actions that this release does not know.
func WhatElseCan(site *evaluator.Site, caller rbac.Caller, wanted func(Detail) bool) (allowed []Detail, undecided []Cell, err error) {
	subject, err := site.Subject(caller)
	if err != nil {
		return nil, nil, err
	}
	result := accessdiff.Allowed(site, subject)
	commons := CommonsOf(site)
	for d := range result.Further(accessdiff.Gained) {
		if wanted(d) && !commons.Has(d) {
			allowed = append(allowed, d)
		}
	}
	for d := range result.Further(accessdiff.MaybeGained) {
		// What a guard that reads no roles would do for a new distribution says nothing about this caller.
		newDownload := d.Future && d.Action == evaluator.ActionDownload && !site.InAPI(d.Type, d.Action)
		if wanted(d) && !newDownload {
			undecided = append(undecided, Cell{Question: d.Question, Decision: evaluator.Decision{Verdict: rbac.Unknown}, Reason: d.Reason})
		}
	}
	return allowed, undecided, nil
}

// Commons knows what a signed-in user with no role and no group may do on each of some sites.
type Commons struct {
	sites []*evaluator.Site
	// allowed has all that such a user may do on each site. future has the part of it in one domain, the last asked about.
	allowed []*accessdiff.Result
	domain  string
	future  []map[futureQuestion]bool
}

// futureQuestion has no user.
type futureQuestion struct {
	rbac.Question
	which accessdiff.Which
}

// CommonsOf does no work until it is asked.
func CommonsOf(sites ...*evaluator.Site) *Commons { return &Commons{sites: sites} }

// Has is [OpenToAll] on every site, for questions about objects still to come too. That everyone may do something
// to their own new objects does not make it common on those of others.
func (c *Commons) Has(d Detail) bool {
	if !d.Future {
		return !slices.ContainsFunc(c.sites, func(site *evaluator.Site) bool { return !OpenToAll(site, d.Question) })
	}
	c.readDomain(requestDomain(d))
	d.User = ""
	return !slices.ContainsFunc(c.future, func(open map[futureQuestion]bool) bool {
		return !open[futureQuestion{d.Question, AnyNew}] && !open[futureQuestion{d.Question, d.Which}]
	})
}

// requestDomain returns the name of the domain that a request is made in, or "" for the default one.
func requestDomain(d Detail) string {
	ref, _ := rbac.ParseRef(cmp.Or(Topic(d.Plain), d.Plain.Params.RepositoryVersion))
	return cmp.Or(d.Plain.Domain, ref.Domain)
}

func (c *Commons) readDomain(domain string) {
	if c.future != nil && c.domain == domain {
		return
	}
	if c.allowed == nil {
		c.allowed = make([]*accessdiff.Result, len(c.sites))
		var searches sync.WaitGroup
		for i, site := range c.sites {
			searches.Go(func() { c.allowed[i] = accessdiff.Allowed(site, site.Imagine(userWithNoRoles())) })
		}
		searches.Wait()
	}
	c.domain = domain
	c.future = nil
	for _, allowed := range c.allowed {
		open := map[futureQuestion]bool{}
		for each := range allowed.FurtherIn(domain, accessdiff.Gained) {
			each.User = ""
			open[futureQuestion{each.Question, each.Which}] = true
		}
		c.future = append(c.future, open)
	}
}
