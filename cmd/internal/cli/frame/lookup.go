package frame

import (
	"context"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/cli/completion"
	"pulp-rbac/cmd/internal/cli/config"
	"pulp-rbac/pkg/backend"
)

// Lookup is the flags that pick one record. As in pulp-cli, the last one given wins.
type Lookup struct {
	Noun  string
	Key   backend.Key
	flags []string
}

// Bind adds one such flag; read says what its value means.
func (l *Lookup) Bind(cmd *cobra.Command, flag, usage string, read func(value string) backend.Key) {
	l.flags = append(l.flags, "--"+flag)
	cmd.Flags().Func(flag, usage, func(value string) error {
		l.Key = read(value)
		return nil
	})
	config.ShareSetting(cmd.Flags(), l.Noun, flag)
}

// BindName adds the flag that picks the record by its name.
func (l *Lookup) BindName(app *App, cmd *cobra.Command, flag string, names completion.Source) {
	l.Bind(cmd, flag, "The "+l.Noun+" with this `NAME`", ByName)
	app.CompleteFlag(cmd, flag, names)
}

func (l *Lookup) bindHref(cmd *cobra.Command) {
	l.Bind(cmd, "href", "The "+l.Noun+" with this `HREF` or PRN", ByHref)
}

// ByName is the key of the record with that name.
func ByName(name string) backend.Key { return backend.Key{Name: name} }

// ByHref is the key of the record with that href or PRN.
func ByHref(href string) backend.Key { return backend.Key{Href: href} }

// Missing reports whether no flag picked a record.
func (l *Lookup) Missing() bool { return l.Key == backend.Key{} }

// Required makes work fail when no flag picked a record. As in pulp-cli, that is exit 1, not wrong usage.
func (l *Lookup) Required(work Action) Action {
	return func(ctx context.Context, b backend.Backend, args []string) (Result, error) {
		if l.Missing() {
			return Result{}, fmt.Errorf("no %s is named; give %s", l.Noun, strings.Join(l.flags, " or "))
		}
		return work(ctx, b, args)
	}
}
