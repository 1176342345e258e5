package manual

import (
	"io"

	"github.com/spf13/cobra"
)

// Shell is one that has a completion script.
type Shell struct {
	Name string
	// File is the script's name, with %s for the program's.
	File  string
	Write func(root *cobra.Command, w io.Writer) error
}

// Shells returns every such shell.
func Shells() []Shell {
	return []Shell{
		{"bash", "%s.bash", func(root *cobra.Command, w io.Writer) error { return root.GenBashCompletionV2(w, true) }},
		{"zsh", "_%s", (*cobra.Command).GenZshCompletion},
		{"fish", "%s.fish", func(root *cobra.Command, w io.Writer) error { return root.GenFishCompletion(w, true) }},
		{"powershell", "%s.ps1", (*cobra.Command).GenPowerShellCompletionWithDesc},
	}
}
