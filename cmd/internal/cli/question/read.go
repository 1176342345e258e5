package question

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
)

// ReadSentence reads a verb and what follows it on a command line.
func ReadSentence(ctx context.Context, b backend.Backend, args []string, params rbac.Params) (Sentence, error) {
	reader, err := newSentenceReader(ctx, b)
	if err != nil {
		return Sentence{}, err
	}
	sentence, err := reader.Sentence(args, params)
	if errors.Is(err, errNoSentence) {
		err = frame.Usagef(`cannot read %q; write ACTION [TYPE] NAME, as in "sync repo el9"`, quotable(args))
	}
	return sentence, err
}

// Namesakes is [sentenceReader.Namesakes] on a backend. A server has none and is spared the search,
// since Pulp's database keeps a name unique among all plugins' repositories, and likewise for each other kind.
func Namesakes(ctx context.Context, b backend.Backend, s Sentence) ([]Namesake, error) {
	if info, err := b.Info(ctx); err != nil || info.Live {
		return nil, err
	}
	reader, err := newSentenceReader(ctx, b)
	if err != nil {
		return nil, err
	}
	return reader.Namesakes(s)
}

// ReadTarget turns the words that name a type or an object into "TYPE [NAME]" or "REFERENCE". No words stay none.
func ReadTarget(ctx context.Context, b backend.Backend, args []string) ([]string, error) {
	if len(args) == 0 {
		return nil, nil
	}
	reader, err := newSentenceReader(ctx, b)
	if err != nil {
		return nil, err
	}
	target, err := reader.Target(args)
	if IsVerb(args[0]) && TypeIn(reader.Catalog, args[0]) == "" && (len(args) > 1 || err != nil) {
		return nil, &ChoiceError{Reason: "this command shows every action, and takes none", Typed: args, Choices: [][]string{args[1:]}}
	}
	if errors.Is(err, errNoSentence) {
		err = frame.Usagef(`cannot read %q; write [TYPE] NAME, as in "repo el9"`, quotable(args))
	}
	return target, err
}

// SuggestOrder improves the error for a sentence whose verb comes last, as in "repo el9 sync".
func SuggestOrder(args []string, err error) error {
	last := len(args) - 1
	if last < 1 || IsVerb(args[0]) || !IsVerb(args[last]) || !IsNotFound(err, rbac.KindAction, rbac.KindType, kindTypeOrObject) {
		return err
	}
	return &ChoiceError{Reason: "the action comes before the object", Typed: args, Choices: [][]string{slices.Concat(args[last:], args[:last])}}
}

// quotable joins words for an error.
func quotable(args []string) string {
	safe := make([]string, len(args))
	for i, arg := range args {
		safe[i] = frame.WithoutToken(arg)
	}
	return strings.Join(safe, " ")
}

// newSentenceReader is [Reader], which also finds users, roles and distributions.
func newSentenceReader(ctx context.Context, b backend.Backend) (sentenceReader, error) {
	plain, err := Reader(ctx, b)
	reader := sentenceReader{Reader: plain}
	reader.hasRecord = func(family, name string) (bool, error) {
		if family == "users" {
			return has(ctx, b.Users(), "username", name)
		}
		return has(ctx, b.Roles(), "name", name)
	}
	reader.distributions = func(ref string) ([]string, error) {
		site, err := b.Facts(ctx, AboutServed(rbac.Anonymous, evaluator.ActionDownload, ref))
		if errors.As(err, new(*rbac.CannotTellError)) { // The answer says so.
			return nil, nil
		}
		if err != nil {
			return nil, err
		}
		return site.Serving(ref).By, nil
	}
	return reader, err
}

// has reports whether a record has the name. A caller who may not look has no such record to ask about.
func has[T any](ctx context.Context, records backend.Lister[T], field, name string) (bool, error) {
	if name == "" {
		return false, nil
	}
	page, err := records.List(ctx, backend.Query{Filters: url.Values{field: {name}}, Limit: 1})
	if errors.As(err, new(*rbac.ForbiddenError)) {
		return false, nil
	}
	return page.Count > 0, err
}

// ReadCaller takes the caller off the start of a question: a name, "user NAME", "group NAME" or "me".
// A user who has such a word as their name wins.
func ReadCaller(ctx context.Context, b backend.Backend, args []string) (caller string, rest []string, err error) {
	first, rest := args[0], args[1:]
	name, prefixed := strings.CutPrefix(first, "user:")
	switch word := strings.ToLower(first); {
	case prefixed && name != "":
		caller = name
	case word == "user" && len(rest) > 0:
		caller, rest = rest[0], rest[1:]
	case (word == "group" || word == "team") && len(rest) > 0:
		caller = names.GroupPrefix + rest[0]
		rest = rest[1:]
	case IsMe(word):
		info, err := b.Info(ctx)
		if err != nil || info.Caller == "" {
			return first, rest, err
		}
		caller = info.Caller
	default:
		return first, rest, nil
	}
	if isUser, err := has(ctx, b.Users(), "username", first); isUser || err != nil {
		return first, args[1:], err
	}
	return caller, rest, nil
}

// IsMe reports whether a word stands for whoever runs the command.
func IsMe(word string) bool { return strings.EqualFold(word, "me") || strings.EqualFold(word, "i") }

// CallerWord returns the word that [ReadCaller] reads as this user, whoever runs the command.
func CallerWord(user rbac.Caller) string {
	if strings.HasPrefix(string(user), "-") {
		return "user:" + string(user)
	}
	return string(user)
}

// SuggestCaller improves the error for a caller who is no user, where the word is a group's name or means nobody in particular.
func SuggestCaller(ctx context.Context, b backend.Backend, err error) error {
	missing, ok := errors.AsType[*rbac.NotFoundError](err)
	if !ok || missing.Kind != rbac.KindUser {
		return err
	}
	choose := func(reason, caller string) error {
		return &ChoiceError{Reason: fmt.Sprintf("no user %q; "+reason, missing.Name, caller), Typed: []string{missing.Name}, Choices: [][]string{{caller}}}
	}
	if _, noGroup := b.Groups().Find(ctx, frame.ByName(missing.Name)); noGroup == nil {
		return choose("it is a group, so write %q to ask about a member", names.GroupPrefix+missing.Name)
	}
	if slices.Contains([]string{"anon", "anyone", "anybody", "everyone", "everybody", "public", "guest", "unauthenticated"}, missing.Name) {
		return choose(`a caller who has not signed in is %q, and "who-can" lists every user who may`, names.Anonymous)
	}
	return err
}
