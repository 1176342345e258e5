package cmd

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/config"
	"pulp-rbac/cmd/internal/render"
	"pulp-rbac/pkg/rbac"
)

// The formats that every command takes. Table and text both mean "for people".
const (
	formatJSON  = "json"
	formatYAML  = "yaml"
	formatTable = "table"
	formatText  = "text"
	formatNone  = "none"
)

// printer writes one form of a result.
type printer = func(out *render.Stream) error

// result is what a command found or did. The zero result prints nothing.
type result struct {
	// data is the JSON and YAML form.
	data any
	// text is the form for people. It marks a command as our own, which prints it unless
	// --format is on the command line. Without it, the command prints JSON as pulp-cli does.
	text printer
	// table is the form for people of a command that pulp-cli has. Without it, data is laid out plainly.
	table printer
	// list says that the table is printed on a terminal when no format is set anywhere.
	list bool
	// others are the forms that the command declared with [offerFormats].
	others map[string]printer
	// notes go to stderr after the output, in every format.
	notes []string
	// exit is the exit code, in every format.
	exit int
}

const formatsAnnotation = "formats"

// offerFormats lets a command take more formats, such as csv, which its result then has in others.
func offerFormats(cmd *cobra.Command, formats ...string) {
	annotate(cmd, formatsAnnotation, strings.Join(formats, " "))
}

func annotate(cmd *cobra.Command, key, value string) {
	if cmd.Annotations == nil {
		cmd.Annotations = map[string]string{}
	}
	cmd.Annotations[key] = value
}

func formatsOf(cmd *cobra.Command) []string {
	return append([]string{formatJSON, formatYAML, formatTable, formatText, formatNone},
		strings.Fields(cmd.Annotations[formatsAnnotation])...)
}

// checkFormat runs before the command does, so that a mistyped format changes nothing.
func (a *App) checkFormat(cmd *cobra.Command) error {
	format := a.settings.Format
	if slices.Contains(formatsOf(cmd), format.Value) {
		return nil
	}
	err := rbac.NotFound("format", format.Value, formatsOf(cmd))
	err.Where, err.Hint = "for this command", "choose from "+strings.Join(formatsOf(cmd), ", ")
	if format.Source.Level == config.Flag {
		return usagef("%v", err)
	}
	return fmt.Errorf("%s: %w", format.Source, err)
}

// ownFormat is the format in force for one of our own commands: text, unless the command line says otherwise.
func (a *App) ownFormat() string {
	if format := a.settings.Format; format.Source.Level == config.Flag && format.Value != formatTable {
		return format.Value
	}
	return formatText
}

func (a *App) formatOf(res result) string {
	switch {
	case res.text != nil:
		return a.ownFormat()
	case res.list && a.Out.Terminal && !a.settings.Format.IsSet():
		return formatTable
	default:
		return a.settings.Format.Value
	}
}

// print writes the result, and returns its exit code as an [exitStatus] unless that is zero.
func (a *App) print(res result) error {
	err := res.printAs(a.formatOf(res), a.Out)
	if err == nil {
		err = a.Out.Flush()
	}
	if err != nil && !isClosedPipe(err) {
		return err
	}
	for _, note := range res.notes {
		a.note(note)
	}
	if res.exit != exitOK {
		return exitStatus(res.exit)
	}
	return nil
}

func (r result) printAs(format string, out *render.Stream) error {
	forPeople := format == formatText || format == formatTable
	switch {
	case r.others[format] != nil:
		return r.others[format](out)
	case forPeople && r.text != nil:
		return r.text(out)
	case forPeople && r.table != nil:
		return r.table(out)
	case format == formatNone || r.data == nil:
		return nil
	case forPeople:
		table, err := render.TableOf(r.data)
		if err != nil {
			return err
		}
		return out.Table(table)
	case format == formatYAML:
		return out.YAML(r.data)
	default:
		return out.JSON(r.data)
	}
}

// shown is the result of a command that prints the record that a backend returned.
func shown[T any](record T, err error) (result, error) { return result{data: record}, err }

// silent is the result of a command that, as in pulp-cli, does not.
func silent[T any](_ T, err error) (result, error) { return result{}, err }
