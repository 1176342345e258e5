package cmd

import (
	"fmt"
	"os"
	"strconv"
	"strings"
)

// "pulp rbac" passes its arguments in numbered variables, and only their count on the command line,
// which every user of the machine can read. Its side is cmd/pulp-cli-rbac/pulp_cli_rbac/program.py.
const (
	argumentCountFlag = "--arguments-in-environment="
	argumentVariable  = "PULP_RBAC_ARGUMENT_"
)

// takeArguments returns the arguments that the command line has or stands for.
// It unsets the variables that it reads, so that a --manager command does not inherit them.
func takeArguments(commandLine []string) ([]string, error) {
	if len(commandLine) != 1 || !strings.HasPrefix(commandLine[0], argumentCountFlag) {
		return commandLine, nil
	}
	count, err := strconv.ParseUint(strings.TrimPrefix(commandLine[0], argumentCountFlag), 10, 0)
	if err != nil {
		return nil, fmt.Errorf("%s must be followed by a number", argumentCountFlag)
	}
	var args []string
	for i := range count {
		name := fmt.Sprint(argumentVariable, i)
		arg, isSet := os.LookupEnv(name)
		if !isSet {
			return nil, fmt.Errorf("%s needs the variable %s, which is not set", commandLine[0], name)
		}
		if err := os.Unsetenv(name); err != nil {
			return nil, err
		}
		args = append(args, arg)
	}
	return args, nil
}
