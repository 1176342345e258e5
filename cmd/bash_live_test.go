//go:build live && unix

package cmd

import (
	"os"
	"testing"
)

// TestLiveCompletionInBash presses Tab in a real bash, and then runs what it wrote.
func TestLiveCompletionInBash(t *testing.T) {
	const library = "/usr/share/bash-completion/bash_completion"
	if _, err := os.Stat(library); err != nil {
		t.Fatalf("install the package bash-completion: %v", err)
	}
	file := exampleFile(t)
	mustRun(t, "--state", file, "group", "create", "--name", "R&D / café?")
	term := startProgramOnTerminal(t, []string{"PULP_RBAC_STATE=" + file, "PS1=ready> "}, "bash", "--norc", "--noprofile")
	term.expect("ready> ")
	term.send("source " + library + "; source <(pulp-rbac completion bash)\r")
	for _, c := range [][2]string{
		{"pulp-rbac us\tsho\t--usern\tca\t", `"username": "carol"`},
		{"pulp-rbac role show --name rpm_sy\t", `"name": "rpm_syncer"`},
		{"pulp-rbac group show --name R\t", `"name": "R&D / caf\u00e9?"`},
		{"pulp-rbac role create --name new --permission rpm.sync_\t", `"rpm.sync_rpmrepository"`},
		{"pulp-rbac access-policy show --viewset-name remotes/rpm/u\t", `"viewset_name": "remotes/rpm/uln"`},
		{"pulp-rbac user role-assignment list --username alice --object remotes/rpm/r\tup\t--format ya\t", "role: rpm.rpmremote_owner"},
		{"pulp-rbac rpm repository role list --name \t", "rpm_syncer"},
		{"pulp-rbac can bo\tsy\trepo el\t", "yes: bob may sync repository el9"},
	} {
		term.expect("ready> ")
		term.send(c[0] + "\r")
		term.expect(c[1])
	}
}
