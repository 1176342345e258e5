//go:build live

package remote_test

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/backend/remote"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/statefile"
	"pulp-rbac/testdata/live"
	"pulp-rbac/testdata/worlds"
)

func connect(t *testing.T, server *live.Server) *remote.Server {
	t.Helper()
	s, err := remote.New(remote.Options{BaseURL: server.URL, Username: rbac.Admin, Password: live.Password, ReadOnly: true})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = s.Close(t.Context(), true) })
	return s
}

// outcomeOf names what a list shows by id, since a server keeps no name for a publication or a piece of content.
// Only the objects of the world count: Pulp has a few of its own.
func outcomeOf(site, world *evaluator.Site, q rbac.Question) string {
	answer, err := site.Answer(q)
	if err != nil {
		return err.Error()
	}
	var visible []string
	for _, ref := range answer.Visible {
		o, _ := site.Object(ref)
		if own, err := world.Object(o.Type + ":" + o.PrimaryKey()); err == nil {
			visible = append(visible, own.Ref().String())
		} else if o.Type == rbac.TypeDomains {
			visible = append(visible, ref)
		}
	}
	slices.Sort(visible)
	return fmt.Sprint(answer.Decision, visible, answer.Gains)
}

// byHref returns the question with hrefs for the objects that have no name on a server.
func byHref(server *live.Server, world *evaluator.Site, q rbac.Question) rbac.Question {
	texts := []*string{&q.Object}
	for _, param := range q.Params.AllObjects() {
		texts = append(texts, param.Value)
	}
	for _, text := range texts {
		if o, err := world.Object(*text); err == nil && o.Type != "users" && o.Type != "access_policies" && !world.Catalog().ObjectModel(o.Type).Named {
			*text = server.Href(*text)
		}
	}
	return q
}

// The evaluator is held to the server elsewhere. This holds what is read from a server to the world that was built on it.
// PULP_RBAC_WORLDS sets how many worlds to try.
func TestLiveFactsAndSnapshotsAnswerAsTheWholeWorldDoes(t *testing.T) {
	count, err := strconv.Atoi(os.Getenv("PULP_RBAC_WORLDS"))
	if err != nil {
		count = 8
	}
	for seed := range count {
		options := worlds.Options{Domains: seed%2 == 1, Policies: worlds.Policies(seed / 2 % 4)}
		world := worlds.New(uint64(seed), options)
		t.Run(fmt.Sprint("seed ", seed, world.Endpoints), func(t *testing.T) {
			server := live.With(t, world.State)
			whole, _ := evaluator.New(world.State)
			s := connect(t, server)
			// From Edited on, a policy can shut out the superuser who reads the facts.
			mayBeClosed := options.Policies >= worlds.Edited
			pulled, err := pull(t, s)
			if err != nil && !mayBeClosed {
				t.Fatal(err)
			} else if err != nil {
				t.Log("no snapshot:", err)
			}
			for _, q := range world.Questions(40) {
				want, asked := outcomeOf(whole, whole, q), byHref(server, whole, q)
				facts, err := s.Facts(t.Context(), asked)
				if _, unknown := errors.AsType[*rbac.CannotTellError](err); unknown && mayBeClosed {
					t.Log(q.Type, err)
				} else if err != nil {
					t.Errorf("%+v: %v", q, err)
				} else if got := outcomeOf(facts, whole, asked); got != want && !leavesOut(facts, q.Type) {
					t.Errorf("%+v on the facts: got %s, want %s", q, got, want)
				}
				if pulled != nil && !leavesOut(pulled, q.Type) {
					if got := outcomeOf(pulled, whole, asked); got != want {
						t.Errorf("%+v on the snapshot: got %s, want %s", q, got, want)
					}
				}
			}
		})
	}
}

func leavesOut(site *evaluator.Site, typ string) bool {
	return slices.ContainsFunc(site.State().Omitted, func(omitted string) bool { return strings.HasPrefix(typ+"/", omitted+"/") })
}

// pull also passes the snapshot through a state file, which refuses a dangling name.
func pull(t *testing.T, s *remote.Server) (*evaluator.Site, error) {
	state, err := s.Snapshot(t.Context(), backend.SnapshotOptions{Tasks: true})
	if err != nil {
		return nil, err
	}
	text, err := statefile.Encode(state)
	if err == nil {
		state, err = statefile.Parse(text)
	}
	if err != nil {
		t.Fatal(err)
	}
	return evaluator.New(state)
}

// A holder with many grants is asked about the question's objects alone, and users fill more than a page.
func TestLiveALargeSiteIsReadWhole(t *testing.T) {
	const repositories, users = 230, 520
	state := &rbac.State{Format: 1}
	for i := range users {
		state.Users = append(state.Users, rbac.User{Username: fmt.Sprint("user", i), ID: i + 2, IsSuperuser: i%40 == 39})
	}
	for i := range repositories {
		o := rbac.Object{Type: "repositories/file/file", Name: fmt.Sprint("repo", i)}
		state.Objects = append(state.Objects, o)
		if i > 0 {
			state.Assignments = append(state.Assignments, rbac.Assignment{User: "user0", Role: "file.filerepository_viewer", Object: o.Ref().String()})
		}
	}
	s := connect(t, live.With(t, state))
	ask := func(q rbac.Question) evaluator.Answer {
		facts, err := s.Facts(t.Context(), q)
		if err != nil {
			t.Fatal(err)
		}
		answer, err := facts.Answer(q)
		if err != nil {
			t.Fatal(err)
		}
		return answer
	}
	for _, c := range []struct {
		user       rbac.Caller
		repository int
		want       bool
	}{{"user0", 0, false}, {"user0", 1, true}, {"user0", repositories - 1, true}, {"user518", 0, false}, {"user519", 0, true}} {
		q := rbac.Question{User: c.user, Action: "retrieve", Object: state.Objects[c.repository].Ref().String()}
		if answer := ask(q); answer.Allowed() != c.want {
			t.Errorf("%+v: %s", q, answer.Reason)
		}
	}
	if visible := ask(rbac.Question{User: "user0", Action: "list", Type: "repositories"}).Visible; len(visible) != repositories-1 {
		t.Errorf("user0 sees %d repositories, want %d", len(visible), repositories-1)
	}
	page, err := s.Users().List(t.Context(), backend.Query{})
	if err != nil || len(page.Rows) != users+1 {
		t.Errorf("got %d users, want %d (error: %v)", len(page.Rows), users+1, err)
	}
}
