package rules

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/backend/local"
	"pulp-rbac/pkg/input"
	"pulp-rbac/pkg/internal/stored"
	"pulp-rbac/pkg/plan"
	"pulp-rbac/pkg/rbac"
)

// This file is about "password_env" and a domain's secrets. Their values go into the options of the push, and nowhere else.

// secretReader is one run of [Proposal.readSecrets].
type secretReader struct {
	*Proposal
	lookup func(variable string) (string, error)
	// added are the records that the file creates.
	added map[plan.Record]bool
}

// readSecrets tells the push how to create the new users and domains. It checks the names of the others' variables too.
func (p *Proposal) readSecrets(ctx context.Context, f *File, lookup func(string) (string, error)) error {
	r := &secretReader{Proposal: p, lookup: lookup, added: map[plan.Record]bool{}}
	if lookup == nil {
		r.lookup = func(string) (string, error) { return "", nil }
	}
	for _, c := range p.Changes() {
		if c.Op == plan.Add && (c.Kind == plan.KindUser || c.Kind == plan.KindDomain) {
			r.added[c.Record] = true
		}
	}
	err := r.readPasswords(ctx, f.users)
	if err == nil {
		err = r.readStorageSecrets(f.domains)
	}
	if err != nil {
		return input.Named(f.path, err)
	}
	return nil
}

func (r *secretReader) readPasswords(ctx context.Context, users []user) error {
	passwords := r.pushOptions.Extras.Passwords
	for _, u := range users {
		password, err := r.read(u.passwordEnv, plan.Record{Kind: plan.KindUser, Name: u.name.text}, "password")
		if err != nil {
			return err
		}
		if password == "" {
			continue
		}
		err = checkPassword(ctx, password)
		if refused, ok := errors.AsType[*rbac.InvalidError](err); ok {
			reason := strings.TrimPrefix(refused.Error(), "password: ")
			r.lacks(u.passwordEnv, fmt.Sprintf("the new user %s needs another password in %s. %s", u.name.text, shellName(u.passwordEnv.text), reason))
		} else if err != nil {
			return err
		}
		passwords[u.name.text] = password
	}
	return nil
}

// checkPassword tries a password on a fresh Pulp in memory. A server with stricter validators refuses it when the user is created.
func checkPassword(ctx context.Context, password string) error {
	_, err := local.Edited(local.Fresh(), local.Options{}, func(b backend.Backend) error {
		_, err := b.Users().Update(ctx, backend.Key{Name: rbac.Admin}, backend.UserChange{Password: &password})
		return err
	})
	return err
}

func (r *secretReader) readStorageSecrets(domains []domain) error {
	for _, d := range domains {
		for _, setting := range d.settings {
			secret, err := r.read(setting.variable, plan.Record{Kind: plan.KindDomain, Name: d.name.text}, setting.key.text)
			if err != nil {
				return err
			}
			if secret != "" {
				r.pushOptions.Extras.Domains[d.name.text].Secrets[setting.key.text] = secret
			}
		}
	}
	return nil
}

// read returns the secret of a record that is to be created, or else "".
func (r *secretReader) read(variable word, record plan.Record, what string) (string, error) {
	if variable.text == "" {
		return "", nil
	}
	if strings.HasPrefix(variable.text, "$") {
		return "", variable.faultf(`write the variable's name without "$"`)
	}
	var values []string
	for _, name := range []string{variable.text, shellName(variable.text)} {
		value, err := r.lookup(name)
		if err != nil {
			return "", variable.fault(err)
		}
		values = append(values, value)
	}
	if !r.added[record] {
		return "", nil
	}
	i := slices.IndexFunc(values, func(value string) bool { return stored.Text(value) != "" })
	if i < 0 {
		r.lacks(variable, fmt.Sprintf("the new %s %s needs its %s in %s, which is not set", record.Kind, record.Name, what, shellName(variable.text)))
		return "", nil
	}
	return values[i], nil
}

func (r *secretReader) lacks(variable word, message string) {
	r.missingSecrets = append(r.missingSecrets, message)
	r.Wanted.Warnings = append(r.Wanted.Warnings, Warning{variable.node.Line, message})
}

// shellName puts "_" for each character that a shell's variable cannot have in its name.
func shellName(variable string) string {
	return strings.Map(func(c rune) rune {
		if 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' || '0' <= c && c <= '9' {
			return c
		}
		return '_'
	}, variable)
}

// SecretsFault says, as a clause, why the file cannot be applied with this environment. It is empty when it can.
func (p *Proposal) SecretsFault() string {
	switch len(p.missingSecrets) {
	case 0:
		return ""
	case 1:
		return p.missingSecrets[0]
	default:
		return fmt.Sprintf("%d secrets are missing; the first is that %s", len(p.missingSecrets), p.missingSecrets[0])
	}
}

// SetsPassword reports whether the file gives a user a password, should it create them.
func (f *File) SetsPassword(name string) bool {
	return slices.ContainsFunc(f.users, func(u user) bool { return u.name.text == name && u.passwordEnv.text != "" })
}
