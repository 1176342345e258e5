package other

import (
	"slices"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/cli/manual"
)

func newCompletion(app *frame.App) *cobra.Command {
	var shells []string
	for _, shell := range manual.Shells() {
		shells = append(shells, shell.Name)
	}
	return &cobra.Command{
		Use:   "completion bash|zsh|fish|powershell",
		Short: "Print a shell's completion script",
		Long: `Print a shell's completion script. It completes commands and flags, and users, roles,
permissions, endpoints, actions and objects from the backend in force. It never prompts,
and gives up on a slow server. For bash it needs the package bash-completion.`,
		Example: `  source <(pulp-rbac completion bash)
  pulp-rbac completion zsh > "${fpath[1]}/_pulp-rbac"
  pulp-rbac completion fish > ~/.config/fish/completions/pulp-rbac.fish
  pulp-rbac completion powershell | Out-String | Invoke-Expression`,
		ValidArgs:   shells,
		Args:        cobra.MatchAll(cobra.ExactArgs(1), cobra.OnlyValidArgs),
		Annotations: map[string]string{frame.NoSettingsAnnotation: "true"},
		RunE: func(cmd *cobra.Command, args []string) error {
			return manual.Shells()[slices.Index(shells, args[0])].Write(cmd.Root(), app.Out)
		},
	}
}
