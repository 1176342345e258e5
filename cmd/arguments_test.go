package cmd

import (
	"os"
	"slices"
	"strings"
	"testing"
)

func TestArgumentsInTheEnvironmentArriveWholeAndAreNotInherited(t *testing.T) {
	t.Setenv("PULP_RBAC_ARGUMENT_0", "--password")
	t.Setenv("PULP_RBAC_ARGUMENT_1", "two words\nand a line")
	t.Setenv("PULP_RBAC_ARGUMENT_2", "")
	t.Setenv("PULP_RBAC_ARGUMENT_3", "left by another run")
	if args, err := takeArguments([]string{"whoami"}); err != nil || !slices.Equal(args, []string{"whoami"}) {
		t.Errorf("a plain command line became %q, %v", args, err)
	}
	args, err := takeArguments([]string{"--arguments-in-environment=3"})
	if err != nil || !slices.Equal(args, []string{"--password", "two words\nand a line", ""}) {
		t.Errorf("got %q, %v", args, err)
	}
	if value, isSet := os.LookupEnv("PULP_RBAC_ARGUMENT_1"); isSet {
		t.Errorf("a child would inherit %q", value)
	}
}

func TestArgumentsThatTheEnvironmentLacksAreAnError(t *testing.T) {
	t.Setenv("PULP_RBAC_ARGUMENT_0", "whoami")
	for count, want := range map[string]string{"2": "PULP_RBAC_ARGUMENT_1, which is not set", "-1": "a number", "": "a number"} {
		if _, err := takeArguments([]string{"--arguments-in-environment=" + count}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("with the count %q: %v", count, err)
		}
	}
}
