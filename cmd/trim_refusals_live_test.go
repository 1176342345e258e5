//go:build live

package cmd

import (
	"slices"
	"strings"
	"testing"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/pkg/activity"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/testdata/live"
)

// stagedRefusal is a command that fails for a user of its own.
type stagedRefusal struct {
	// about is the name of the object.
	user, command, about string
	// how is "role" where the user never gets the role, "late" where they get it afterwards, "password" or "inactive".
	how  string
	role string
	// has is what the user holds besides.
	has   string
	cause activity.Cause
}

func stagedRefusals() []stagedRefusal {
	const owner = "rpm.rpmrepository_owner " + rpmOther
	all := []stagedRefusal{
		{user: "hidden", command: trimLabel, about: "other", how: "role", cause: activity.Hidden},
		{user: "hidden-late", command: trimLabel, about: "other", how: "late", role: owner, cause: activity.AllowedNow},
	}
	for _, client := range []stagedRefusal{
		{user: "cli", command: trimLabel, about: "other", role: owner, has: "rpm.rpmrepository_viewer " + rpmOther},
		{user: "twine", command: trimTwine, about: "index", role: "python.pythonrepository_owner " + pythonMain},
		{user: "pull", command: trimPull, about: "shop/secret", role: "container.containerdistribution_consumer " + secretImage},
		{user: "push", command: trimPush + "shop/open:$NEW", about: "shop/open", role: "container.containerdistribution_collaborator " + openImage},
		{user: "dnf", command: trimDNF, about: "guarded", role: "core.rbaccontentguard_downloader " + guardRef},
	} {
		causes := []activity.Cause{activity.Access, activity.AllowedNow, activity.SignIn, activity.SignIn}
		for i, how := range []string{"role", "late", "password", "inactive"} {
			each := client
			each.user += "-" + how
			each.how, each.cause = how, causes[i]
			all = append(all, each)
		}
	}
	return all
}

func (l *trimLab) stageRefusals(t *testing.T) {
	late := pulled(t, l.signIn(rbac.Admin))
	for _, staged := range stagedRefusals() {
		password := live.Password
		switch staged.how {
		case "password":
			password = "wrong"
		case "late":
			late.Assignments = append(late.Assignments, l.assignment(staged.user, staged.role))
		}
		if l.try(t, staged.user, password, trimJob{commands: []string{staged.command}}) == "" {
			t.Errorf("%s was not refused", staged.user)
		}
	}
	l.push(t, late)
}

func (l *trimLab) checkRefusals(t *testing.T, sources []string) {
	answer, exit := answerOn[struct {
		Coverage activity.Coverage
		Refusals []activity.Refusal
	}](t, l, sources, "activity", "refusals")
	if exit != frame.ExitNo || answer.Coverage.NotUnderstood > 0 {
		t.Errorf("the exit code is %d, and the coverage %+v", exit, answer.Coverage)
	}
	left := answer.Refusals
	for _, staged := range stagedRefusals() {
		// A client may try a second way, as pulp-cli does for a label. What was refused before any lookup has no object.
		isStaged := func(r activity.Refusal) bool {
			object := r.Question.Object + r.Question.Shows + r.Question.Params.BasePath
			isAbout := strings.HasSuffix(object, staged.about) || object == "" && r.Cause == activity.SignIn
			return string(r.User) == staged.user && r.Cause == staged.cause && isAbout && (len(r.Fix) > 0) == (staged.how == "role")
		}
		if !slices.ContainsFunc(left, isStaged) {
			t.Errorf("%s is not listed with the cause %s", staged.user, staged.cause)
		}
		left = slices.DeleteFunc(left, isStaged)
	}
	for _, r := range left {
		t.Errorf("this was not staged: %s", jsonOf(r))
	}
}
