package evaluator_test

import (
	"slices"
	"testing"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// The properties here compare each shortcut with the long way. TestPropertiesOfRandomWorlds runs them.

func prepare(t *testing.T, site *evaluator.Site, q rbac.Question) (*evaluator.Request, *evaluator.Subject) {
	t.Helper()
	request, err := site.Request(q)
	if err != nil {
		t.Fatal(err)
	}
	subject, err := site.Subject(q.User)
	if err != nil {
		t.Fatal(err)
	}
	return request, subject
}

// supposedUsersAreAsReal takes every role on an object away, and puts everyone into the first group.
func supposedUsersAreAsReal(t *testing.T, s sample) {
	state := *s.site.State()
	group := state.Groups[0].Name
	onObject := func(a *rbac.Assignment) bool { return a.Object != "" }
	state.Assignments = slices.DeleteFunc(slices.Clone(state.Assignments), func(a rbac.Assignment) bool { return onObject(&a) })
	state.Users = slices.Clone(state.Users)
	if !slices.ContainsFunc(state.Users, func(u rbac.User) bool { return u.Username == rbac.Admin }) {
		state.Users = append(state.Users, rbac.ImpliedAdmin())
	}
	for i := range state.Users {
		state.Users[i].Groups = append(slices.Clone(state.Users[i].Groups), group)
	}
	changed := compile(t, &state)
	for _, q := range s.questions {
		request, subject := prepare(t, s.site, q)
		joined, err := subject.InGroup(group)
		if err != nil {
			t.Fatal(err)
		}
		supposed := []*evaluator.Subject{joined}
		if user := joined.User(); user != nil {
			supposed = append(supposed, subject.As(*user))
		}
		want := answer(t, changed, q)
		for _, each := range supposed {
			each = each.Without(onObject)
			if got := request.Answer(each); got.Decision != want.Decision || !slices.Equal(got.Visible, want.Visible) {
				t.Fatalf("seed %d: %+v: got %+v, want %+v", s.seed, q, got, want)
			}
		}
	}
}

func listsAgreeWithShows(t *testing.T, s sample) {
	for _, q := range s.questions {
		list := answer(t, s.site, q)
		if list.Visible == nil {
			continue
		}
		for _, typ := range evaluator.ListedTypes(s.site.Catalog().Endpoint(q.Type)) {
			for _, o := range s.site.Objects(typ) {
				shows := q
				shows.Shows = o.Ref().String()
				if shows.Domain == "" {
					shows.Domain = rbac.DefaultDomain
				}
				if got := answer(t, s.site, shows); got.Allowed() != slices.Contains(list.Visible, shows.Shows) {
					t.Fatalf("seed %d: %+v: %s, but the list has %v", s.seed, shows, got.Reason, list.Visible)
				}
			}
		}
	}
}

// relatedObjectsSuffice asks about each object on a site that has only what can be reached from it.
func relatedObjectsSuffice(t *testing.T, s sample) {
	for _, q := range s.questions {
		if q.Object == "" || q.Params != (rbac.Params{}) {
			continue
		}
		request, subject := prepare(t, s.site, q)
		var kept []*rbac.Object
		for wanted := append(evaluator.Ambient(request.Domain()), q.Object); len(wanted) > 0; wanted = wanted[1:] {
			if o, err := s.site.Object(wanted[0]); err == nil && !slices.Contains(kept, o) {
				kept = append(kept, o)
				wanted = append(wanted, s.site.Related(o)...)
			}
		}
		small, _ := prepare(t, s.site.WithObjects(kept), q)
		if got, want := small.Decide(subject), request.Decide(subject); got != want {
			t.Fatalf("seed %d: %+v: got %v, want %v", s.seed, q, got, want)
		}
	}
}

func TestTheCreatorOfANewObjectHasWhatItsHooksGive(t *testing.T) {
	site := compile(t, withBob(rbac.State{}))
	task := rbac.Object{Type: rbac.TypeTasks, Name: rbac.NewName}
	request, err := site.RequestNew("retrieve", task)
	if err != nil {
		t.Fatal(err)
	}
	bob, _ := site.Subject("bob")
	expect(t, request.Answer(bob), rbac.Deny, "core.view_task")
	expect(t, request.Answer(bob.AsCreatorOf(task)), rbac.Allow, "")
	if others := site.Creation(rbac.TypeTasks, bob, false); len(others.Roles) > 0 || others.Fails {
		t.Errorf("someone else's task gives %+v", others)
	}
}

func TestObjectsHaveEqualTraitsUnlessAVerdictCanTellThemApart(t *testing.T) {
	image := rbac.Object{Type: images, Name: "shop/app", Namespace: namespaces + ":shop"}
	for name, c := range map[string]struct {
		change func(*rbac.Object)
		same   bool
	}{
		"another name":        {func(o *rbac.Object) { o.Name = "shop/other" }, true},
		"another namespace":   {func(o *rbac.Object) { o.Namespace = namespaces + ":other" }, true},
		"an id":               {func(o *rbac.Object) { o.ID = "7" }, true},
		"no image's path":     {func(o *rbac.Object) { o.Name = "shop/App" }, false},
		"private":             {func(o *rbac.Object) { o.Private = true }, false},
		"with a repository":   {func(o *rbac.Object) { o.Repository = isos }, false},
		"in another domain":   {func(o *rbac.Object) { o.Domain = "acme" }, false},
		"without a namespace": {func(o *rbac.Object) { o.Namespace = "" }, false},
	} {
		other := image
		c.change(&other)
		if same := slices.Equal(evaluator.Traits(&image), evaluator.Traits(&other)); same != c.same {
			t.Errorf("%s: the traits are equal: %v", name, same)
		}
	}
}
