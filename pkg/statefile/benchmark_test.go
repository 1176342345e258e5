package statefile_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/statefile"
)

// largeSite returns the file of a site with ten assignments and one repository for each user.
func largeSite(t testing.TB, users int) []byte {
	t.Helper()
	random := rand.New(rand.NewPCG(1, 1))
	roles := []string{"rpm.rpmrepository_owner", "rpm.rpmrepository_viewer"}
	state := &rbac.State{}
	for i := range users/100 + 1 {
		state.Groups = append(state.Groups, rbac.Group{Name: fmt.Sprint("group", i), ID: i + 1})
	}
	for i := range users {
		name := fmt.Sprint("user", i)
		state.Users = append(state.Users, rbac.User{Username: name, ID: i + 2, Groups: []string{state.Groups[i/100].Name}})
		state.Objects = append(state.Objects, rbac.Object{Type: "repositories/rpm/rpm", Name: fmt.Sprint("repo", i)})
		for j := range 10 {
			state.Assignments = append(state.Assignments, rbac.Assignment{
				User: name, Role: roles[j%len(roles)], Object: fmt.Sprint("repositories/rpm/rpm:repo", random.IntN(users)),
			})
		}
	}
	text, err := statefile.Encode(state)
	must(t, err)
	return text
}

func BenchmarkParse(b *testing.B) {
	for _, users := range []int{10, 10_000, 100_000} {
		b.Run(fmt.Sprint(users, " users"), func(b *testing.B) {
			text := largeSite(b, users)
			b.SetBytes(int64(len(text)))
			b.ReportAllocs()
			for b.Loop() {
				_, err := statefile.Parse(text)
				must(b, err)
			}
		})
	}
}
