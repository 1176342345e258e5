package cmd

import (
	"context"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"pulp-rbac/cmd/internal/config"
	"pulp-rbac/pkg/backend"
)

// lookup is the flags that pick one record. As in pulp-cli, the last one given wins.
type lookup struct {
	noun  string
	key   backend.Key
	flags []string
}

// bind adds one such flag; read says what its value means.
func (l *lookup) bind(cmd *cobra.Command, flag, usage string, read func(value string) backend.Key) {
	l.flags = append(l.flags, "--"+flag)
	cmd.Flags().Func(flag, usage, func(value string) error {
		l.key = read(value)
		return nil
	})
	config.ShareSetting(cmd.Flags(), l.noun, flag)
}

func (l *lookup) bindName(app *App, cmd *cobra.Command, flag string, names source) {
	l.bind(cmd, flag, "The "+l.noun+" with this `NAME`", byName)
	app.completeFlag(cmd, flag, names)
}

func (l *lookup) bindHref(cmd *cobra.Command) {
	l.bind(cmd, "href", "The "+l.noun+" with this `HREF` or PRN", byHref)
}

func byName(name string) backend.Key { return backend.Key{Name: name} }

func byHref(href string) backend.Key { return backend.Key{Href: href} }

func (l *lookup) missing() bool { return l.key == backend.Key{} }

// required guards work against a command that picks nothing. In pulp-cli that is exit 1, not wrong usage.
func (l *lookup) required(work action) action {
	return func(ctx context.Context, b backend.Backend, args []string) (result, error) {
		if l.missing() {
			return result{}, fmt.Errorf("no %s is named; give %s", l.noun, strings.Join(l.flags, " or "))
		}
		return work(ctx, b, args)
	}
}
