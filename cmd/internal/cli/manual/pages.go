package manual

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
)

// ShareAnnotation marks the "role" command of a type of object, with the endpoints that it serves.
// They are all alike, so the manual describes one and lists the rest.
const ShareAnnotation = "share"

// describedShare is the one that stands for them all.
const describedShare = "rpm repository role"

// Page is one chapter of the manual, in parts that both Markdown and roff can show.
type Page struct {
	// Name is the top-level command's; it is empty for the page of the tool itself.
	Name, Summary string
	Entries       []Entry
}

// Entry is one command or topic.
type Entry struct {
	Title, Synopsis, Description, Example string
	Flags                                 []Flag
}

// Flag is how a flag is written, as in "-t, --type TYPE", and what it does.
type Flag struct {
	Syntax, Usage string
}

// Pages returns the manual: the tool and its help topics, each top-level command, and roles on objects.
func Pages(root *cobra.Command) []Page {
	overview := Page{Summary: root.Short, Entries: []Entry{entryOf(root)}}
	shares := Page{Name: "object-roles", Summary: "Give roles on one object, as its owner can"}
	var pages []Page
	var types strings.Builder
	for _, top := range children(root) {
		if isTopic(top) {
			overview.Entries = append(overview.Entries, Entry{Title: root.Name() + " help " + top.Name(), Description: top.Long})
			continue
		}
		page := Page{Name: top.Name(), Summary: top.Short}
		walk(top, func(cmd *cobra.Command) (descend bool) {
			path := strings.TrimPrefix(cmd.CommandPath(), root.Name()+" ")
			endpoints, isShare := cmd.Annotations[ShareAnnotation]
			switch {
			case isShare:
				fmt.Fprintf(&types, "\n  %-33s %s", path, endpoints)
				if path == describedShare {
					for _, verb := range children(cmd) {
						shares.Entries = append(shares.Entries, entryOf(verb))
					}
				}
			case !cmd.HasSubCommands():
				page.Entries = append(page.Entries, entryOf(cmd))
			}
			return !isShare
		})
		if len(page.Entries) > 0 {
			pages = append(pages, page)
		}
	}
	shares.Entries = append(shares.Entries, Entry{
		Title: "Types of object",
		Description: "Each of these has the same four commands. Where it serves several endpoints, --type chooses, " +
			"and the first is the default.\n" + types.String(),
	})
	return slices.Concat([]Page{overview}, pages, []Page{shares})
}

func walk(cmd *cobra.Command, visit func(*cobra.Command) (descend bool)) {
	if visit(cmd) {
		for _, child := range children(cmd) {
			walk(child, visit)
		}
	}
}

func entryOf(cmd *cobra.Command) Entry {
	entry := Entry{Title: cmd.CommandPath(), Synopsis: synopsis(cmd), Description: description(cmd), Example: cmd.Example}
	for line := range strings.Lines(ownFlags(cmd).FlagUsages()) {
		syntax, usage, _ := strings.Cut(strings.TrimSpace(line), "  ")
		entry.Flags = append(entry.Flags, Flag{Syntax: syntax, Usage: strings.TrimSpace(usage)})
	}
	return entry
}

// paragraphs calls text for each run of prose in a description, and block for each run of indented lines.
func paragraphs(description string, text, block func(string)) {
	var run []string
	indented := false
	flush := func() {
		switch {
		case len(run) == 0:
		case indented:
			block(strings.Join(run, "\n"))
		default:
			text(strings.Join(run, "\n"))
		}
		run = nil
	}
	for line := range strings.SplitSeq(description, "\n") {
		if line == "" || strings.HasPrefix(line, " ") != indented {
			flush()
		}
		if line != "" {
			indented = strings.HasPrefix(line, " ")
			run = append(run, line)
		}
	}
	flush()
}
