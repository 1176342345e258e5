package review

import (
	"context"

	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

const actionView = "retrieve"

// accessReader turns what each caller may do into the review's lists.
type accessReader struct {
	*reviewer
	operations *operationTable
	accessOf   map[rbac.Caller]audit.Access
	// common is what any signed-in user may do, and teams what each group adds to that.
	common blockIndex
	teams  map[string]blockIndex
	// commonSteps and teamSteps are the requests among those that may be escalations.
	commonSteps []escalationStep
	teamSteps   map[string][]escalationStep
	// edited keeps the results of [accessReader.siteWith].
	edited map[string]*evaluator.Site
}

func (r *reviewer) addAccess(ctx context.Context, review *Review, accesses []audit.Access) (err error) {
	a := &accessReader{
		reviewer:   r,
		operations: newOperationTable(r.site),
		accessOf:   map[rbac.Caller]audit.Access{},
		teams:      map[string]blockIndex{},
		teamSteps:  map[string][]escalationStep{},
		edited:     map[string]*evaluator.Site{},
	}
	for _, access := range accesses {
		for _, caller := range access.Callers {
			a.accessOf[caller] = access
		}
	}
	anonymous := a.anonymousBlocks(review.Public)
	if review.Anonymous, err = a.abilities(rbac.Anonymous, anonymous); err != nil {
		return err
	}
	common := a.blocksOf(signedIn, a.writesOrViews)
	if review.SignedIn, err = a.abilities(signedIn, onlyWrites(common)); err != nil {
		return err
	}
	a.common = indexBlocks(common)
	a.commonSteps = a.stepsIn(common, signedIn)
	if review.Teams, err = a.readTeams(); err != nil {
		return err
	}
	if err := a.addUsers(ctx, review, accesses); err != nil {
		return err
	}
	a.addRemedies(review.Anonymous, rbac.Anonymous, anonymous, nil)
	a.addRemedies(review.SignedIn, signedIn, common, review.Escalations)
	return nil
}

func (a *accessReader) blocksOf(caller rbac.Caller, wanted questionFilter) []*block {
	if access, found := a.accessOf[caller]; found {
		return a.operations.blocksOf(access.EachBlock, wanted)
	}
	return nil
}

func (a *accessReader) writes(d *audit.Detail, _ []string) bool {
	return a.operations.mayWrite(d.Question)
}

func (a *accessReader) writesOrViews(d *audit.Detail, objects []string) bool {
	return a.writes(d, objects) || d.Action == actionView
}

// anonymousBlocks has every change, and every read of an existing object but a public distribution.
func (a *accessReader) anonymousBlocks(public []Download) []*block {
	blocks := a.blocksOf(rbac.Anonymous, func(d *audit.Detail, objects []string) bool {
		return a.writes(d, objects) || len(objects) > 0 && !d.Future
	})
	// The list of public distributions says that those can be read, so their reads are taken out.
	all := indexBlocks(blocks)
	readsIn := map[*block]*block{}
	publicReads := blockIndex{}
	for _, download := range public {
		b := all[download.Object]
		if b == nil {
			continue
		}
		if readsIn[b] == nil {
			readsIn[b] = &block{operations: b.operationsExcept(func(op *operation) bool { return op.writes })}
		}
		publicReads[download.Object] = readsIn[b]
	}
	return beyond(blocks, publicReads)
}

func (a *accessReader) abilities(caller rbac.Caller, blocks []*block) ([]Ability, error) {
	finder, err := a.grantFinder(caller)
	if err != nil {
		return nil, err
	}
	return abilitiesOf(blocks, finder)
}
