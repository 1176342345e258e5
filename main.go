// Pulp-rbac manages and explains access control in Pulp, on a server or in a state file.
package main

import (
	"os"

	"pulp-rbac/cmd"
)

func main() { os.Exit(cmd.Main()) }
