// Package prompt asks a person at a terminal. Questions go to stderr, so stdout stays data.
package prompt

import (
	"context"
	"errors"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/AlecAivazis/survey/v2"
	"github.com/AlecAivazis/survey/v2/terminal"
	"golang.org/x/term"

	"pulp-rbac/cmd/internal/view/render"
)

const pageSize = 12

// Prompter asks questions. Ctrl-C ends one with [context.Canceled].
// Messages and options may hold users' text. Typing narrows a list of options.
type Prompter interface {
	Select(message string, options []string) (string, error)
	MultiSelect(message string, options []string) ([]string, error)
	// Confirm takes a bare Enter as no.
	Confirm(message string) (bool, error)
	Password(message string) (string, error)
}

// New returns a prompter, or nil unless both files are terminals.
func New(in, out *os.File, getenv func(string) string) Prompter {
	if !term.IsTerminal(int(in.Fd())) || !term.IsTerminal(int(out.Fd())) {
		return nil
	}
	return &person{in: in, out: out, look: render.NewStream(out, getenv)}
}

type person struct {
	in, out *os.File
	look    *render.Stream
}

func (p *person) Select(message string, options []string) (string, error) {
	if len(options) == 0 {
		return "", errors.New("there is nothing to choose from for: " + message)
	}
	var index int
	err := p.ask(&survey.Select{Message: render.Safe(message), Options: safe(options)}, &index)
	return options[index], err
}

func (p *person) MultiSelect(message string, options []string) ([]string, error) {
	var indexes []int
	err := p.ask(&survey.MultiSelect{Message: render.Safe(message), Options: safe(options)}, &indexes)
	chosen := make([]string, len(indexes))
	for i, index := range indexes {
		chosen[i] = options[index]
	}
	return chosen, err
}

func (p *person) ask(question survey.Prompt, answer any) error {
	err := survey.AskOne(question, answer,
		survey.WithStdio(p.in, p.out, p.out), survey.WithPageSize(pageSize), survey.WithFilter(hasEveryWord))
	if errors.Is(err, terminal.InterruptErr) || errors.Is(err, io.EOF) {
		return context.Canceled
	}
	return err
}

// hasEveryWord lets "rpm sync" or "rpm,sync" find rpm.sync_rpmrepository. A comma parts
// words as a space does, because in a list of several choices Space marks one.
func hasEveryWord(typed, option string, _ int) bool {
	words := strings.FieldsFunc(strings.ToLower(typed), func(r rune) bool { return r == ' ' || r == ',' })
	return !slices.ContainsFunc(words, func(word string) bool {
		return !strings.Contains(strings.ToLower(option), word)
	})
}

func safe(options []string) []string {
	shown := make([]string, len(options))
	for i, option := range options {
		shown[i] = render.Safe(option)
	}
	return shown
}
