package prompt

import (
	"cmp"
	"context"
	"errors"
	"io"
	"strings"

	"golang.org/x/term"

	"pulp-rbac/cmd/internal/view/render"
)

func (p *person) Confirm(message string) (bool, error) {
	for {
		line, err := p.readLine(message+" (y/N)", false)
		switch strings.ToLower(strings.TrimSpace(line)) {
		case "y", "yes":
			return err == nil, err
		case "", "n", "no":
			return false, err
		}
	}
}

func (p *person) Password(message string) (string, error) {
	return p.readLine(strings.TrimSuffix(message, ":")+":", true)
}

// readLine does without survey, whose line editor asks where the cursor is, and waits
// for ever on a terminal that does not say, such as that of expect or of Emacs.
func (p *person) readLine(message string, hidden bool) (line string, err error) {
	before, err := term.MakeRaw(int(p.in.Fd()))
	if err != nil {
		return "", err
	}
	defer func() { err = cmp.Or(err, term.Restore(int(p.in.Fd()), before)) }()

	question := p.look.Paint(render.Green, "?") + " " + p.look.Paint(render.Bold, message) + " "
	editor := term.NewTerminal(struct {
		io.Reader
		io.Writer
	}{p.in, p.out}, "")
	if err := editor.SetSize(p.look.Width, pageSize); err != nil {
		return "", err
	}
	if hidden {
		line, err = editor.ReadPassword(question)
	} else {
		editor.SetPrompt(question)
		line, err = editor.ReadLine()
	}
	if errors.Is(err, io.EOF) { // Ctrl-C or Ctrl-D.
		p.look.Printf("\r\n")
		return "", context.Canceled
	}
	return line, err
}
