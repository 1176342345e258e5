package report

import (
	"pulp-rbac/cmd/internal/view/fold"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/review"
	"pulp-rbac/pkg/vocabulary"
)

// reviewData is what web/review.js reads. A number is an index into Texts or into Lists.
type reviewData struct {
	*tables
	// Sections has the entries of each section, by its id.
	Sections map[string][]entryData `json:"sections"`
	Teams    []teamData             `json:"teams"`
}

type entryData struct {
	Title int `json:"title"`
	Users int `json:"users"`
	Note  int `json:"note"`
	// Lines have the fields of [line], in their order.
	Lines [][5]int `json:"lines"`
}

// teamData is a team in the picture.
type teamData struct {
	Name    int `json:"name"`
	Members int `json:"members"`
	// Reach has the repositories that it may view, change and share.
	Reach [3]int `json:"reach"`
}

// WriteHTML writes one page that loads nothing else.
func (view *Review) WriteHTML(w *render.Stream) error {
	r := view.Findings
	l := view.layoutOf(fold.New(view.Site, true))
	data := reviewData{tables: newTables(), Sections: map[string][]entryData{}, Teams: []teamData{}}
	names := repositoryNames(r.Teams)
	for _, team := range r.Teams {
		each := teamData{Name: data.text(team.Group), Members: data.texts(team.Members)}
		for level, objects := range levelsOf(team.Repositories) {
			labels := make([]string, len(objects))
			for i, object := range objects {
				labels[i] = names[object]
			}
			each.Reach[level] = data.texts(labels)
		}
		data.Teams = append(data.Teams, each)
	}
	return writePage(w, "review", page{Title: l.Title, Origin: l.Origin, Search: "Search users, groups, objects and roles", Review: l}, data)
}

func levelsOf(r review.Repositories) [3][]string { return [3][]string{r.View, r.Change, r.Share} }

// repositoryNames maps each reference to its name, or to itself where repositories of two types have that name.
func repositoryNames(teams []review.Team) map[string]string {
	names, first := map[string]string{}, map[string]string{}
	for _, team := range teams {
		for _, objects := range levelsOf(team.Repositories) {
			for _, object := range objects {
				if names[object] != "" {
					continue
				}
				name := vocabulary.Name(object)
				if other := first[name]; other != "" {
					names[object], names[other] = object, other
				} else {
					names[object], first[name] = name, object
				}
			}
		}
	}
	return names
}
