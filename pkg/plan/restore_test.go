package plan_test

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/backend/local"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
)

func holds(state *rbac.State, user, role string) bool {
	return slices.Contains(state.Assignments, rbac.Assignment{User: user, Role: role})
}

func TestOnlyTheSwapThatFailedIsTakenBack(t *testing.T) {
	server := rpmSite(swap + "bob=old eve=old")
	outcome, left := pushedDespite(t, server, server, rpmSite(swap+"bob=new eve=new"), func(write string) error {
		if write == "grant eve new" {
			return httpError(http.StatusTooManyRequests)
		}
		return nil
	})
	if len(left.Assignments) != 2 || !holds(left, "bob", "new") || !holds(left, "eve", "old") || strings.Contains(outcome.Err().Error(), "restore") {
		t.Errorf("left %v after %+v", left.Assignments, outcome)
	}
}

func TestAFailedRewriteIsNotTakenToGiveWhatARevocationTook(t *testing.T) {
	// Role b was to let eve create, and a must go first: with both, she could delete.
	server, file := rpmSite("eve a:add,view b:sync eve=a"), rpmSite("eve a:add,view b:add,delete eve=b")
	outcome, left := pushedDespite(t, server, server, file, func(write string) error {
		if write == "update role b" {
			return httpError(http.StatusTooManyRequests)
		}
		return nil
	})
	if !holds(left, "eve", "a") {
		t.Errorf("left %v after %+v", left.Assignments, outcome)
	}
}

func TestAccessThatCannotBeGivenBackIsNamed(t *testing.T) {
	server := rpmSite(swap + "bob=old")
	for status, writes := range map[int]int{http.StatusTooManyRequests: 3, http.StatusUnauthorized: 2} {
		sent := 0
		outcome, _ := pushedDespite(t, server, server, rpmSite(swap+"bob=new"), func(string) error {
			sent++
			if sent > 1 {
				return httpError(status)
			}
			return nil
		})
		const want = "Could not restore access that the file keeps, such as create on repositories/rpm/rpm for bob"
		if sent != writes || !strings.Contains(fmt.Sprint(outcome.Err()), want) {
			t.Errorf("%d: after %d writes: %v", status, sent, outcome.Err())
		}
	}
}

func TestAnInterruptedPushGivesAccessBackAndSaysSoPlainly(t *testing.T) {
	server := rpmSite(swap + "bob=old")
	site := must(local.InMemory(server, local.Options{}))
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	outcome := must(plan.NewPush(ctx, server, rpmSite(swap+"bob=new"), asAdmin(true))).Apply(ctx, flaky{site, func(write string) error {
		if write == "grant bob new" {
			interrupt()
			return ctx.Err()
		}
		return nil
	}}, nil)
	if err := outcome.Err(); !errors.Is(err, context.Canceled) || err.Error() != "interrupted after 0 of 2 steps" || outcome.Failed[0].Reason != "interrupted" {
		t.Errorf("%v: %+v", err, outcome)
	}
	if left := must(site.Snapshot(t.Context(), backend.SnapshotOptions{})); !holds(left, "bob", "old") {
		t.Errorf("left %v", left.Assignments)
	}
}

func TestWhatOthersDoRightAfterAWriteIsNoFailure(t *testing.T) {
	server, file := rpmSite("bob r:view"), rpmSite("bob r:view,sync bob=r")
	site := must(local.InMemory(server, local.Options{}))
	meddling := meddled{site, func() {
		must(site.Roles().Update(t.Context(), backend.Key{Name: "r"}, backend.RoleChange{Permissions: []string{"rpm.add_rpmrepository"}}))
	}, func() {
		if err := site.Users().Destroy(t.Context(), backend.Key{Name: "bob"}); err != nil {
			t.Fatal(err)
		}
	}}
	if outcome := must(plan.NewPush(t.Context(), server, file, asAdmin(true))).Apply(t.Context(), meddling, nil); len(outcome.Done) != 2 {
		t.Errorf("%+v", outcome)
	}
}

// meddled is a site on which someone else acts right after each update of a role, and after each grant.
type meddled struct {
	backend.Backend
	afterUpdate, afterGrant func()
}

func (m meddled) Roles() backend.Collection[backend.Role, backend.RoleChange] {
	return meddledRoles{m.Backend.Roles(), m.afterUpdate}
}

func (m meddled) Assignments(h backend.Holder) backend.Assignments {
	return meddledAssignments{m.Backend.Assignments(h), m.afterGrant}
}

type meddledRoles struct {
	backend.Collection[backend.Role, backend.RoleChange]
	after func()
}

func (r meddledRoles) Update(ctx context.Context, key backend.Key, change backend.RoleChange) (backend.Role, error) {
	defer r.after()
	return r.Collection.Update(ctx, key, change)
}

type meddledAssignments struct {
	backend.Assignments
	after func()
}

func (a meddledAssignments) Add(ctx context.Context, grant backend.Grant) (backend.Assignment, error) {
	defer a.after()
	return a.Assignments.Add(ctx, grant)
}
