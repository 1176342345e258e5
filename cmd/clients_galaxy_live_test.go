//go:build live

package cmd

import (
	"net/http"
	"strings"
	"testing"

	"pulp-rbac/pkg/rbac"
)

// galaxy starts a command line of ansible-galaxy for a distribution, and anonymousGalaxy one that has no credentials.
func galaxy(distribution string) string {
	return "env ANSIBLE_GALAXY_SERVER_LAB_USERNAME=$USER ANSIBLE_GALAXY_SERVER_LAB_PASSWORD=$PASSWORD " + anonymousGalaxy(distribution)
}

func anonymousGalaxy(distribution string) string {
	return "env NETRC=/dev/null ANSIBLE_GALAXY_SERVER_LIST=lab ANSIBLE_GALAXY_SERVER_LAB_URL=$API/pulp_ansible/galaxy/" + distribution +
		"/api/ $PROGRAMS/ansible-galaxy collection "
}

const installFirst = "install --no-cache --force -p $SAMPLES/installed sample.first"

// galaxySite has a repository for each distribution, since Pulp caches a version's download URL by its repository.
// Each holds the first sample.
func galaxySite(distributions ...rbac.Object) clientSite {
	const repositories = "repositories/ansible/ansible"
	site := clientSite{
		name:    "ansible",
		objects: []rbac.Object{{Type: rbac.TypeRBACGuards, Name: guardName}, {Type: "contentguards/core/content_redirect", Name: "signed"}},
		prepare: []string{anonymousGalaxy("") + "build collection-first"},
	}
	for _, d := range distributions {
		site.objects = append(site.objects, rbac.Object{Type: repositories, Name: d.Name, Private: d.Private},
			rbac.Object{Type: "distributions/ansible/ansible", Name: d.Name, Repository: repositories + ":" + d.Name, ContentGuard: d.ContentGuard})
		site.prepare = append(site.prepare, galaxy(d.Name)+"publish sample-first-1.0.0.tar.gz")
	}
	return site
}

func ansibleJobs() clientSite {
	site := galaxySite(rbac.Object{Name: "private", Private: true}, rbac.Object{Name: "guarded", ContentGuard: guardRef})
	site.prepare = append(site.prepare, anonymousGalaxy("")+"build collection-second")
	site.jobs = []clientJob{
		{name: "install from a private repository", question: "install distribution private", command: galaxy("private") + installFirst, needs: "list the collection's versions"},
		{name: "install behind a guard", question: "install distribution guarded", command: galaxy("guarded") + installFirst, needs: "no credentials", fails: true},
		{name: "publish to a private repository", question: "publish distribution private", command: galaxy("private") + "publish sample-second-1.0.0.tar.gz"},
	}
	return site
}

func TestLiveGalaxyInstallsOnlyForThoseSignedIn(t *testing.T) {
	site := galaxySite(rbac.Object{Name: "signed", ContentGuard: "contentguards/core/content_redirect:signed"}, rbac.Object{Name: "open"})
	site.jobs = make([]clientJob, 1) // For its user.
	lab := newClientLab(t, site)

	needs := lab.ask(t, "anonymous", "install distribution open").ClientNeeds
	if len(needs) != 1 || needs[0].Client != "ansible-galaxy" || needs[0].Status != http.StatusUnauthorized {
		t.Errorf("the needs are %+v", needs)
	}
	if got := lab.run(t, jobUser(0), anonymousGalaxy("open")+installFirst); got.Exit == 0 || !strings.Contains(got.Stderr, "401") {
		t.Errorf("without credentials: %+v", got)
	}
	// A redirect guard is what the answer about an RBAC guard advises.
	for _, distribution := range []string{"open", "signed"} {
		if needs := lab.ask(t, jobUser(0), "install distribution "+distribution).ClientNeeds; len(needs) > 0 {
			t.Errorf("%s: the needs are %+v", distribution, needs)
		}
		if got := lab.run(t, jobUser(0), galaxy(distribution)+installFirst); got.Exit != 0 {
			t.Errorf("%s: %+v", distribution, got)
		}
	}
}
