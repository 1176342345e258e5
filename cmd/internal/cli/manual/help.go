// Package manual writes what the command tree says of itself: help, the command
// reference, man pages and completion scripts.
package manual

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

const nameColumn = 16

// Help writes a command's help. Flags are wrapped at width, unless that is zero.
func Help(w io.Writer, cmd *cobra.Command, width int) {
	fmt.Fprintln(w, description(cmd))
	if isTopic(cmd) {
		return
	}
	section := func(title, body string) {
		if body != "" {
			fmt.Fprintf(w, "\n%s\n%s\n", title, strings.TrimRight(body, "\n"))
		}
	}
	section("Usage:", "  "+synopsis(cmd))
	for _, group := range cmd.Groups() {
		section(group.Title, list(cmd, func(c *cobra.Command) bool { return c.GroupID == group.ID }))
	}
	section("Commands:", list(cmd, func(c *cobra.Command) bool { return c.GroupID == "" && !isTopic(c) }))
	section("Help topics:", list(cmd, isTopic))
	section("Examples:", cmd.Example)
	section("Flags:", ownFlags(cmd).FlagUsagesWrapped(width))
	if cmd.HasParent() {
		fmt.Fprintf(w, "\nGlobal flags, such as --state, --base-url and --format: %s --help\n", cmd.Root().Name())
	}
}

func description(cmd *cobra.Command) string { return cmp.Or(cmd.Long, cmd.Short+".") }

func isTopic(cmd *cobra.Command) bool { return cmd.IsAdditionalHelpTopicCommand() }

func synopsis(cmd *cobra.Command) string {
	line := cmd.Use
	if cmd.HasParent() {
		line = cmd.Parent().CommandPath() + " " + line
	}
	if cmd.HasSubCommands() {
		line += " COMMAND"
	}
	return line + " [flags]"
}

func children(cmd *cobra.Command) []*cobra.Command {
	return slices.DeleteFunc(slices.Clone(cmd.Commands()), func(c *cobra.Command) bool { return c.Hidden })
}

func list(cmd *cobra.Command, keep func(*cobra.Command) bool) string {
	var text strings.Builder
	for _, child := range children(cmd) {
		if keep(child) {
			fmt.Fprintf(&text, "  %-*s %s\n", nameColumn, child.Name(), child.Short)
		}
	}
	return text.String()
}

// ownFlags returns the flags that a command takes, less the global ones unless it is the root.
func ownFlags(cmd *cobra.Command) *pflag.FlagSet {
	flags := pflag.NewFlagSet(cmd.Name(), pflag.ContinueOnError)
	add := func(flag *pflag.Flag) {
		global := cmd.HasParent() && cmd.Root().PersistentFlags().Lookup(flag.Name) == flag
		if !global && !flag.Hidden && flag.Name != "help" {
			flags.AddFlag(flag)
		}
	}
	cmd.LocalFlags().VisitAll(add)
	cmd.InheritedFlags().VisitAll(add)
	return flags
}
