package bench

import (
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"testing"

	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/statefile"
)

const repositoryType = "repositories/rpm/rpm"

func userName(i int) string       { return fmt.Sprintf("user%06d", i) }
func groupName(i int) string      { return fmt.Sprintf("group%05d", i) }
func repositoryName(i int) string { return fmt.Sprintf("repo%05d", i) }
func repositoryRef(i int) string  { return repositoryType + ":" + repositoryName(i) }

// teams is a site in the shape of casbin's own benchmark: ten users a group, and ten groups that may sync each repository.
func teams(users int) *rbac.State {
	state := &rbac.State{Format: 1, Roles: []rbac.Role{{Name: "syncer", Permissions: []string{"rpm.sync_rpmrepository", "rpm.view_rpmrepository"}}}}
	for i := range users {
		state.Users = append(state.Users, rbac.User{Username: userName(i), ID: i + 2, Groups: []string{groupName(i / 10)}})
	}
	for i := range users / 10 {
		state.Groups = append(state.Groups, rbac.Group{Name: groupName(i), ID: i + 1})
		state.Assignments = append(state.Assignments, rbac.Assignment{Group: groupName(i), Role: "syncer", Object: repositoryRef(i / 10)})
	}
	for i := range users / 100 {
		state.Objects = append(state.Objects, rbac.Object{Type: repositoryType, Name: repositoryName(i)})
	}
	return state
}

// crowded is teams with a repository for every five users, and random roles on them, up to ten assignments a user.
func crowded(users int) *rbac.State {
	state := teams(users)
	repositories := users / 5
	for i := len(state.Objects); i < repositories; i++ {
		state.Objects = append(state.Objects, rbac.Object{Type: repositoryType, Name: repositoryName(i)})
	}
	random := rand.New(rand.NewPCG(1, 1))
	roles := []string{"rpm.rpmrepository_owner", "rpm.rpmrepository_viewer", "syncer"}
	for i := range users {
		first := random.IntN(repositories)
		for n := 0; n < 10 && len(state.Assignments) < 10*users; n++ {
			state.Assignments = append(state.Assignments, rbac.Assignment{
				User: userName(i), Role: roles[random.IntN(len(roles))], Object: repositoryRef((first + n*(repositories/10)) % repositories),
			})
		}
	}
	return state
}

// shared has as many repositories as users. Each user is in three groups and views eight repositories, and each group owns ten.
func shared(users int) *rbac.State {
	state, random := &rbac.State{Format: 1}, rand.New(rand.NewPCG(3, 3))
	for i := range users / 10 {
		state.Groups = append(state.Groups, rbac.Group{Name: groupName(i), ID: i + 1})
		for _, n := range random.Perm(users)[:10] {
			state.Assignments = append(state.Assignments, rbac.Assignment{Group: groupName(i), Role: "rpm.rpmrepository_owner", Object: repositoryRef(n)})
		}
	}
	for i := range users {
		user := rbac.User{Username: userName(i), ID: i + 2}
		for _, n := range random.Perm(users / 10)[:3] {
			user.Groups = append(user.Groups, groupName(n))
		}
		state.Users, state.Objects = append(state.Users, user), append(state.Objects, rbac.Object{Type: repositoryType, Name: repositoryName(i)})
		for _, n := range random.Perm(users)[:8] {
			state.Assignments = append(state.Assignments, rbac.Assignment{User: user.Username, Role: "rpm.rpmrepository_viewer", Object: repositoryRef(n)})
		}
		if i%2 == 0 {
			state.Assignments = append(state.Assignments, rbac.Assignment{User: user.Username, Role: "rpm.rpmpublication_creator"})
		}
	}
	return state
}

// syncQuestions asks of random users of teams, half of them about their own repository.
func syncQuestions(users, count int) []rbac.Question {
	random := rand.New(rand.NewPCG(2, 2))
	questions := make([]rbac.Question, count)
	for i := range questions {
		user := random.IntN(users)
		questions[i] = rbac.Question{
			User: rbac.Caller(userName(user)), Action: "sync", Type: repositoryType, Object: repositoryRef((user/100 + i%2) % (users / 100)),
		}
	}
	return questions
}

func saved(b *testing.B, state *rbac.State) string {
	b.Helper()
	path := filepath.Join(b.TempDir(), "site.json")
	if err := statefile.Write(b.Context(), path, state); err != nil {
		b.Fatal(err)
	}
	return path
}
