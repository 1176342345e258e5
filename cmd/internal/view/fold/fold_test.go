package fold_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"pulp-rbac/cmd/internal/view/fold"
	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

const (
	repositories = "repositories/file/file"
	remotes      = "remotes/file/file"
	content      = "content/file/files:01a2ab44-7c12-7fb6-b740-34408abda064"
	publication  = "publications/file/file:01a2ab44-86e6-7d83-9a7a-e5f24cc2b2e4"
	ofAnOwner    = "add_role remove_role list_roles destroy partial_update update set_label unset_label modify sync retrieve versions:destroy"
)

// smallSite has the file repositories a to e, an rpm repository e, two remotes, and a file and a publication in a.
func smallSite(t *testing.T) *evaluator.Site {
	t.Helper()
	state := &rbac.State{Format: 1, Objects: []rbac.Object{
		{Type: "repositories/rpm/rpm", Name: "e"},
		{Type: remotes, Name: "up"},
		{Type: remotes, Name: "down"},
		{Type: "content/file/files", Name: strings.Split(content, ":")[1], Repositories: []string{repositories + ":a"}},
		{Type: "publications/file/file", Name: strings.Split(publication, ":")[1], Repository: repositories + ":a"},
	}}
	for _, name := range strings.Fields("a b c d e") {
		state.Objects = append(state.Objects, rbac.Object{Type: repositories, Name: name})
	}
	site, err := evaluator.New(state)
	if err != nil {
		t.Fatal(err)
	}
	return site
}

// allowed is some actions, separated by spaces, on some places.
type allowed struct {
	labels string
	places []fold.Place
	// naming is the remote that the requests name, if any.
	naming string
}

func on(typ, names string) (places []fold.Place) {
	for name := range strings.FieldsSeq(names) {
		places = append(places, fold.Place{Object: typ + ":" + name})
	}
	return places
}

func setOf(f *fold.Folder, all ...allowed) fold.Set {
	s := fold.Set{}
	for _, each := range all {
		typ, _, _ := strings.Cut(each.places[0].Object+each.places[0].Type, ":")
		var actions []fold.Action
		for label := range strings.FieldsSeq(each.labels) {
			action := f.ActionOf(typ, label)
			if each.naming != "" {
				action.Proviso, action.Named = "naming remote "+each.naming, remotes+":"+each.naming
			}
			actions = append(actions, action)
		}
		s.Add(actions, each.places...)
	}
	return s
}

func textsOf(f *fold.Folder, s fold.Set) (texts []string) {
	for _, line := range f.Lines(s, fold.Holder{}) {
		texts = append(texts, f.Text(line, fold.Has))
	}
	return texts
}

func TestAllowedRequestsFoldIntoPlainLines(t *testing.T) {
	site := smallSite(t)
	a, newRemotes := on(repositories, "a"), []fold.Place{{Kind: audit.NewObjects, Type: remotes}}
	for name, c := range map[string]struct {
		all bool
		set []allowed
		// want has a line of text for each line.
		want string
	}{
		"an owner's actions":      {set: []allowed{{labels: ofAnOwner, places: a}}, want: "owns repository a"},
		"the parts of a verb":     {set: []allowed{{labels: "partial_update update set_label retrieve my_permissions", places: a}}, want: "may edit repository a"},
		"a part without its verb": {set: []allowed{{labels: "versions:destroy", places: a}}, want: "may delete versions of repository a"},
		"sharing alone":           {set: []allowed{{labels: "add_role remove_role", places: a}}, want: "may share repository a"},
		"a long list":             {set: []allowed{{labels: "sync", places: on(repositories, "a b c d e")}}, want: "may sync repositories a, b, c and 2 more"},
		"a name of two plugins":   {set: []allowed{{labels: "sync", places: on(repositories, "e")}}, want: "may sync file repository e"},
		"nothing is cut with all": {
			all: true, set: []allowed{{labels: "sync retrieve", places: on(repositories, "a b c d e")}},
			want: "may sync and view repositories a, b, c, d and e (file)",
		},
		"an owner who may not delete": {
			set:  []allowed{{labels: strings.Replace(ofAnOwner, " destroy", "", 1), places: a}},
			want: "owns repository a (all but delete)\nmay delete versions of repository a",
		},
		"a change comes before a read": {
			set:  []allowed{{labels: "retrieve", places: a}, {labels: "destroy", places: on(repositories, "b")}},
			want: "may delete repository b\nmay view repository a",
		},
		"new and all existing objects": {
			set: []allowed{{labels: "destroy", places: slices.Concat(newRemotes, on(remotes, "up down"))}}, want: "may delete all file remotes",
		},
		"new and some existing objects": {
			set: []allowed{{labels: "destroy", places: slices.Concat(newRemotes, on(remotes, "up"))}}, want: "may delete new file remotes\nmay delete remote up",
		},
		"content of a shown repository": {
			set: []allowed{{labels: "retrieve", places: a}, {labels: "retrieve", places: fold.PlacesOf([]string{content})}}, want: "may view repository a",
		},
		"content of another repository": {
			set:  []allowed{{labels: "retrieve", places: on(repositories, "b")}, {labels: "retrieve", places: fold.PlacesOf([]string{content})}},
			want: "may view repository b and 1 content object",
		},
		"deleting a publication does not follow from viewing its repository": {
			set:  []allowed{{labels: "retrieve", places: a}, {labels: "destroy", places: fold.PlacesOf([]string{publication})}},
			want: "may delete 1 publication\nmay view repository a",
		},
		"a download does not follow from another verb": {
			set: []allowed{
				{labels: "destroy", places: a},
				{labels: "download", places: []fold.Place{{Kind: audit.SomeNewObjects, Type: "distributions/file/file"}}},
			},
			want: "may delete repository a\nmay download from some new file distributions",
		},
		"a request that names a shown object": {
			set: []allowed{{labels: "sync", places: a, naming: "up"}, {labels: "retrieve", places: on(remotes, "up")}}, want: "may view remote up",
		},
		"a request that names another object": {
			set: []allowed{{labels: "sync", places: a, naming: "up"}}, want: "may sync repository a, naming remote up",
		},
	} {
		t.Run(name, func(t *testing.T) {
			f := fold.New(site, c.all)
			if diff := cmp.Diff(strings.Split(c.want, "\n"), textsOf(f, setOf(f, c.set...))); diff != "" {
				t.Error(diff)
			}
		})
	}
}

func TestRemovingFromOnePlaceLeavesAnotherWithTheSameActions(t *testing.T) {
	f := fold.New(smallSite(t), false)
	s := setOf(f, allowed{labels: "destroy sync", places: on(repositories, "a b c")})
	s.Remove(setOf(f, allowed{labels: "destroy", places: on(repositories, "a")}, allowed{labels: "destroy sync", places: on(repositories, "c")}))
	if diff := cmp.Diff([]string{"may delete and sync repository b", "may sync repository a"}, textsOf(f, s)); diff != "" {
		t.Error(diff)
	}
}
