package frame

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/cli/config"
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/rbac"
)

// The formats that every command takes. Table and text both mean "for people".
const (
	FormatJSON  = "json"
	FormatYAML  = "yaml"
	FormatTable = "table"
	FormatText  = "text"
	formatNone  = "none"
)

// FormatCSV is for the commands that offer it. Unless the result has its own, it is Data with a column for each key.
const FormatCSV = "csv"

// Printer writes one form of a result.
type Printer = func(out *render.Stream) error

// Result is what a command found or did. The zero result prints nothing.
type Result struct {
	// Data is the JSON and YAML form.
	Data any
	// Text is the form for people. It marks a command as our own, which prints it unless
	// --format is on the command line. Without it, the command prints JSON as pulp-cli does.
	Text Printer
	// Table is the form for people of a command that pulp-cli has. Without it, Data is laid out plainly.
	Table Printer
	// List says that the table is printed on a terminal when no format is set anywhere.
	List bool
	// Others are the forms that the command declared with [OfferFormats].
	Others map[string]Printer
	// File, if set, takes the output in place of stdout.
	File string
	// Notes go to stderr after the output, in every format.
	Notes []string
	// Exit is the exit code, in every format.
	Exit int
}

const formatsAnnotation = "formats"

// OfferFormats lets a command take more formats, such as csv, which its result then has in Others.
func OfferFormats(cmd *cobra.Command, formats ...string) {
	Annotate(cmd, formatsAnnotation, strings.Join(formats, " "))
}

func formatsOf(cmd *cobra.Command) []string {
	return append([]string{FormatJSON, FormatYAML, FormatTable, FormatText, formatNone},
		strings.Fields(cmd.Annotations[formatsAnnotation])...)
}

// CheckFormat runs before the command does, so that a mistyped format changes nothing.
func CheckFormat(app *App, cmd *cobra.Command) error {
	format := app.Settings.Format
	if slices.Contains(formatsOf(cmd), format.Value) {
		return nil
	}
	err := rbac.NotFound("format", format.Value, formatsOf(cmd))
	err.Where = "for this command"
	err.Hint = "choose from " + strings.Join(formatsOf(cmd), ", ")
	if strings.Contains(format.Value, ".") {
		err.Nearest = nil
		err.Hint += `, and write to a file with "> FILE"`
	}
	if format.Source.Level == config.Flag {
		return Usagef("%v", err)
	}
	return fmt.Errorf("%s: %w", format.Source, err)
}

// OwnFormat is the format in force for one of our own commands: text, unless the command line says otherwise.
func (a *App) OwnFormat() string {
	if format := a.Settings.Format; format.Source.Level == config.Flag && format.Value != FormatTable {
		return format.Value
	}
	return FormatText
}

// FormatOf returns the format that a result is printed in.
func FormatOf(app *App, res Result) string {
	switch {
	case res.Text != nil:
		return app.OwnFormat()
	case res.List && app.Out.Terminal && !app.Settings.Format.IsSet():
		return FormatTable
	default:
		return app.Settings.Format.Value
	}
}

// printResult writes the result, and returns its exit code as an [ExitStatus] unless that is zero.
func printResult(app *App, res Result) error {
	write := func(out *render.Stream) error {
		if err := res.printAs(FormatOf(app, res), out); err != nil {
			return err
		}
		return out.Flush()
	}
	var err error
	if res.File != "" {
		err = writeFile(res.File, write)
	} else {
		err = write(app.Out)
	}
	if err != nil && !IsClosedPipe(err) {
		return err
	}
	for _, note := range res.Notes {
		app.Note(note)
	}
	if res.Exit != ExitOK {
		return ExitStatus(res.Exit)
	}
	return nil
}

func (r Result) printAs(format string, out *render.Stream) error {
	forPeople := format == FormatText || format == FormatTable
	switch {
	case r.Others[format] != nil:
		return r.Others[format](out)
	case forPeople && r.Text != nil:
		return r.Text(out.ForPeople())
	case forPeople && r.Table != nil:
		return r.Table(out)
	case format == formatNone || r.Data == nil:
		return nil
	case forPeople:
		table, err := render.TableOf(r.Data)
		if err != nil {
			return err
		}
		return out.Table(table)
	case format == FormatCSV:
		return out.CSV(r.Data)
	case format == FormatYAML:
		return out.YAML(r.Data)
	default:
		return out.JSON(r.Data)
	}
}

// Shown is the result of a command that prints the record that a backend returned.
func Shown[T any](record T, err error) (Result, error) { return Result{Data: record}, err }

// Silent is the result of a command that prints nothing on success, as in pulp-cli.
func Silent[T any](_ T, err error) (Result, error) { return Result{}, err }
