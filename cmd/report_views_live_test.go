//go:build live

package cmd

import (
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"

	"pulp-rbac/pkg/rbac"
	"pulp-rbac/testdata/live"
	"pulp-rbac/testdata/worlds"
)

var pagedWorlds = flag.Uint64("pages", 4, "on how many random worlds the views of the report's page are checked")

// readViews opens each view that an address is given for, unfolded, and notes its tables.
const readViews = `
	dispatchEvent(new Event("beforeprint"));
	const linksIn = cell => all("a", cell).map(link => decodeURIComponent(link.hash.slice(1)));
	for (const address of %s) {
	  await going(() => location.hash = address);
	  seen[decodeURIComponent(address)] = all("#view tbody tr").map(row => ({
	    Title: row.closest("table").querySelector(".title").textContent,
	    Cells: [...row.cells].map(cell => ({Text: cell.textContent, Links: linksIn(cell)})),
	  }));
	}`

type pageRow struct {
	Title string
	Cells []struct {
		Text  string
		Links []string
	}
}

// hasVerb reports whether a text such as "may edit, sync and view it" has a verb, and not just one that starts like it.
func hasVerb(text, verb string) bool {
	if verb == "download" { // Of an image, it is said as "pull".
		verb = "download from|pull"
	}
	text = strings.NewReplacer(" and ", ",", ", ", ",", "may not ", "", "may ", "", "might be able to ", "").Replace(strings.TrimSuffix(text, " it"))
	return slices.ContainsFunc(strings.Split(text, ","), func(said string) bool { return slices.Contains(strings.Split(verb, "|"), strings.TrimSpace(said)) })
}

// pageCheck compares the views of a site's page with what the commands print as JSON.
type pageCheck struct {
	*testing.T
	site  []string
	state *rbac.State
	views map[string][]pageRow
	// compared counts the allowed requests by verb, so that a test can tell that it saw some.
	compared map[string]int
}

func checkPage(t *testing.T, state *rbac.State, site []string, compared map[string]int) {
	t.Helper()
	var addresses []string
	add := func(address string) { addresses = append(addresses, (&url.URL{Fragment: address}).EscapedFragment()) }
	for _, user := range state.Users {
		add("user/" + user.Username)
	}
	for _, group := range state.Groups {
		add("team/" + group.Name)
	}
	for _, o := range state.Objects {
		add("object/" + o.Ref().String())
	}
	list, _ := json.Marshal(addresses)
	page := runInProcess(append(slices.Clip(site), "report", "--format", "html")...)
	c := pageCheck{t, site, state, visit[map[string][]pageRow](t, page.Stdout, "", desktop, fmt.Sprintf(readViews, list)), compared}
	for _, user := range state.Users {
		if !user.IsSuperuser {
			c.holder(user.Username, "user/"+user.Username, user.Active())
		}
	}
	for _, group := range state.Groups {
		c.holder("group:"+group.Name, "team/"+group.Name, true)
	}
	byType := map[string][]string{}
	for _, o := range state.Objects {
		byType[o.Type] = append(byType[o.Type], o.Ref().String())
	}
	for typ, objects := range byType {
		if !hasName(typ) {
			continue
		}
		isServed := strings.HasPrefix(typ, "repositories/") || strings.HasPrefix(typ, "contentguards/")
		pattern := typ + ":*"
		if len(state.Domains) > 0 {
			pattern = "*@" + pattern
		}
		for verb, actions := range actionsOfVerbs() {
			if verb == "sync" && !strings.HasPrefix(typ, "repositories/") { // Elsewhere who-can reads it as another action.
				continue
			}
			allowed := whoCan(t, site, pattern, actions)
			for _, object := range objects {
				if verb == "download" && isServed { // A pattern does not go through distributions.
					allowed[object] = map[string]bool{}
					for _, users := range whoCan(t, site, object, actions[:1]) {
						maps.Copy(allowed[object], users)
					}
				}
				c.object(object, verb, allowed[object])
			}
		}
	}
}

// hasName is false for what a user's lines leave out, since it follows from a repository.
func hasName(typ string) bool {
	return slices.Contains([]string{"repositories", "distributions", "remotes", "contentguards", "acs"}, strings.Split(typ, "/")[0])
}

// claims returns "VERB OBJECT" for each that some tables of a holder's view state, and for each that they may imply by "owns".
func claims(rows []pageRow, title string) (stated, implied map[string]bool) {
	stated, implied = map[string]bool{}, map[string]bool{}
	isWanted := regexp.MustCompile(title)
	hasProviso := regexp.MustCompile(`, (naming|under|at the path|in chunks|with labels|once something)`)
	for _, row := range rows {
		if !isWanted.MatchString(row.Title) {
			continue
		}
		access, to := row.Cells[0].Text, row.Cells[1]
		if hasProviso.MatchString(to.Text) {
			continue
		}
		_, exceptions, _ := strings.Cut(to.Text, "(all but ")
		exceptions, _, _ = strings.Cut(exceptions, ")")
		for _, link := range to.Links {
			object := strings.Replace(strings.TrimPrefix(link, "object/"), "team/", "groups:", 1)
			for verb := range actionsOfVerbs() {
				// An owner may pull an image, but may download only where a guard lets them.
				isOwners := verb != "download" || strings.Contains(object, "distributions/container/")
				owns := strings.HasPrefix(access, "owns") && isOwners && !hasVerb(exceptions, verb)
				if hasVerb(access, verb) || owns && (verb == "share" || verb == "delete") {
					stated[verb+" "+object] = true
				}
				implied[verb+" "+object] = implied[verb+" "+object] || owns
			}
		}
	}
	return stated, implied
}

func (c *pageCheck) holder(caller, address string, active bool) {
	c.Helper()
	var cells []rbac.Question
	got := runInProcess(append(slices.Clip(c.site), "what-can", caller, "--format", "json")...)
	if err := json.Unmarshal([]byte(got.Stdout), &cells); err != nil {
		c.Fatalf("%v: %+v", err, got)
	}
	want := map[string]bool{}
	for _, q := range cells {
		ref, _ := rbac.ParseRef(q.Object)
		for verb, actions := range actionsOfVerbs() {
			if slices.Contains(actions, q.Action) && ref.Type == q.Type && q.Params == (rbac.Params{}) && !q.Future {
				want[verb+" "+q.Object] = true
			}
		}
	}

	rows := c.views[address]
	stated, implied := claims(rows, `^What (a member of .*|`+regexp.QuoteMeta(caller)+`|anyone signed in) may do$`)
	public, _ := claims(rows, `^What anyone, without`)
	refused, _ := claims(rows, `is refused`)
	untold, _ := claims(rows, `^Whether (a member of .*|`+regexp.QuoteMeta(caller)+`) may`)
	for claim := range stated {
		if !want[claim] && !refused[claim] && !untold[claim] {
			c.Errorf("the view of %s says that they may %s, and what-can does not", caller, claim)
		}
	}
	for claim := range want {
		verb, object, _ := strings.Cut(claim, " ")
		ref, _ := rbac.ParseRef(object)
		shown := stated[claim] || implied[claim] || !active && public[claim]
		c.compared[verb]++
		if refused[claim] || !shown && (hasName(ref.Type) || ref.Type == "groups") {
			c.Errorf("what-can says that %s may %s, and their view does not", caller, claim)
		}
	}
}

func (c *pageCheck) object(reference, verb string, want map[string]bool) {
	c.Helper()
	rows := c.views["object/"+reference]
	if len(rows) == 0 {
		c.Fatalf("%s has no view", reference)
	}
	shown := map[string]bool{}
	for _, row := range rows {
		if !hasVerb(row.Cells[1].Text, verb) {
			continue
		}
		may := strings.HasPrefix(row.Cells[1].Text, "may ") && !strings.HasPrefix(row.Cells[1].Text, "may not ")
		for _, user := range append([]rbac.User{rbac.ImpliedAdmin()}, c.state.Users...) {
			switch {
			case slices.Contains(row.Cells[0].Links, "user/"+user.Username):
				shown[user.Username] = may
			case row.Cells[0].Text == "anyone signed in" && may && user.Active():
				shown[user.Username] = true
			}
		}
	}
	maps.DeleteFunc(shown, func(_ string, may bool) bool { return !may })
	if slices.ContainsFunc(rows, func(row pageRow) bool { return row.Cells[0].Text == "anyone" && hasVerb(row.Cells[1].Text, verb) }) {
		for _, user := range c.state.Users { // An inactive user need not sign in for it.
			if !user.Active() {
				delete(want, user.Username)
			}
		}
	}
	c.compared["who may "+verb] += len(want)
	if !maps.Equal(shown, want) {
		c.Errorf("%s %s: the view has %v, and who-can %v", verb, reference, slices.Sorted(maps.Keys(shown)), slices.Sorted(maps.Keys(want)))
	}
}

func TestLiveEachViewOfTheReportsPageEqualsItsCommand(t *testing.T) {
	compared := map[string]int{}
	for seed := range *pagedWorlds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			options := worlds.Options{Domains: seed%2 == 1, Policies: worlds.Policies((seed + 1) % 3)}
			if seed < 2 {
				options.Endpoints = []string{"repositories/rpm/rpm", "distributions/rpm/rpm", "contentguards/core/rbac"}
			}
			state := worlds.New(seed, options).State
			checkPage(t, state, []string{"--state", savedSite(t, state)}, compared)
		})
	}
	t.Log(compared)
	for _, verb := range []string{"view", "edit", "delete", "share", "sync", "download"} {
		if compared[verb] == 0 || compared["who may "+verb] == 0 {
			t.Errorf("no world lets anyone %s", verb)
		}
	}
}

func TestLiveEachViewOfAServersPageEqualsItsCommand(t *testing.T) {
	state := worlds.New(1, worlds.Options{Policies: worlds.Widened, Endpoints: []string{"remotes/file/file"}}).State
	server := live.With(t, state)
	compared := map[string]int{}
	checkPage(t, state, []string{"--base-url", server.URL, "--username", rbac.Admin, "--password", live.Password}, compared)
	t.Log(compared)
	if compared["view"] == 0 || compared["who may delete"] == 0 {
		t.Errorf("too little was compared: %v", compared)
	}
}
