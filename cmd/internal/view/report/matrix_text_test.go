package report

import (
	"regexp"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/audit"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/testdata/worlds"
)

func wholeMatrix(t *testing.T, seed uint64) *Matrix {
	t.Helper()
	site, err := evaluator.New(worlds.New(seed, worlds.Options{Domains: seed%2 == 0, Policies: worlds.Policies(seed % 4)}).State)
	if err != nil {
		t.Fatal(err)
	}
	m, err := NewMatrix(site, slices.Collect(audit.Questions(site, audit.Filter{})))
	if err != nil {
		t.Fatal(err)
	}
	m.Fold = true
	return m
}

// rowOf finds a user's row as a reader would: by their name, else by a team of theirs, else under "anyone".
func rowOf(rows []textRow, user *rbac.User) (marks string, found bool) {
	separator := regexp.MustCompile(`, | and |; `)
	byName := func(row textRow) bool {
		users, _, _ := strings.Cut("; "+row.label, "; team")
		return slices.Contains(separator.Split(users, -1), user.Username)
	}
	byTeam := func(row textRow) bool {
		_, teams, _ := strings.Cut("; "+row.label, "; team")
		_, teams, _ = strings.Cut(teams, " ")
		return user.Active() && slices.ContainsFunc(separator.Split(teams, -1), func(team string) bool { return slices.Contains(user.Groups, team) })
	}
	asAnyone := func(row textRow) bool { return user.Active() && strings.HasPrefix(row.label, "anyone ") }
	for _, covers := range []func(textRow) bool{byName, byTeam, asAnyone} {
		if at := slices.IndexFunc(rows, covers); at >= 0 {
			return string(rows[at].marks), true
		}
	}
	return "", false
}

func TestSharedRowsGiveEachUserTheirOwnAnswersOrCountThem(t *testing.T) {
	symbols := map[rbac.Verdict]string{rbac.Allow: "✓", rbac.Deny: "·", rbac.Unknown: "?"}
	for seed := range *worldCount {
		m := wholeMatrix(t, seed)
		for _, s := range m.sheets {
			rows, leftOut := m.sharedRows(s, activeMembers(m.site))
			if slices.ContainsFunc(rows, func(row textRow) bool { return strings.Contains(row.label, " more") }) {
				continue
			}
			for _, name := range m.site.Usernames() {
				subject, err := m.site.Subject(rbac.Caller(name))
				if err != nil {
					t.Fatal(err)
				}
				want := ""
				for _, request := range s.requests {
					want += symbols[request.Decide(subject).Verdict]
				}
				got, found := rowOf(rows, subject.User())
				if !found {
					got = strings.Repeat("·", len(s.requests))
					leftOut--
				}
				if got != want {
					t.Fatalf("world %d, %s: %s reads as %s, want %s, in %q", seed, s.title, name, got, want, rows)
				}
			}
			if leftOut != 0 {
				t.Fatalf("world %d, %s: the count of users left out is off by %d", seed, s.title, leftOut)
			}
		}
	}
}

func TestTheMatrixFitsItsWidthAndKeepsEachActionWhole(t *testing.T) {
	m := wholeMatrix(t, 1)
	for _, width := range []int{80, 120} {
		text := written(t, func(out *render.Stream) error {
			out.Width = width
			return m.WriteText(out)
		})
		for line := range strings.SplitSeq(text, "\n") {
			isTitle := slices.ContainsFunc(m.sheets, func(s *sheet) bool { return s.title == line })
			if utf8.RuneCountInString(line) > width && !isTitle {
				t.Errorf("wider than %d: %q", width, line)
			}
		}
		shown := strings.Fields(strings.ReplaceAll(text, ",", ""))
		for _, s := range m.sheets {
			for _, action := range s.actions {
				if !slices.Contains(shown, action) {
					t.Errorf("at %d columns, %s is missing", width, action)
				}
			}
		}
	}
}

func TestOnlyActionsWithEqualAnswersShareAColumn(t *testing.T) {
	table := textTable{actions: []string{"a", "b", "c", "d"}, rows: []textRow{{"bob", []rune("✓✓✓✓")}, {"carol", []rune("✓·✓?")}}}
	got := written(t, func(out *render.Stream) error {
		out.Width = 80
		return table.write(out, table.sharedColumns())
	})
	if want := "user   a, c  b  d\nbob    ✓     ✓  ✓\ncarol  ✓     ·  ?\n\n"; got != want {
		t.Errorf("got:\n%s", got)
	}
}
