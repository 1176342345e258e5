package ask

import (
	"cmp"
	"context"
	"slices"

	"pulp-rbac/cmd/internal/cli/frame"
	"pulp-rbac/cmd/internal/cli/question"
	"pulp-rbac/cmd/internal/view/answers"
	"pulp-rbac/cmd/internal/view/words"
	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/phrases"
	"pulp-rbac/pkg/rbac"
)

// findNamesakes finds the other objects that have the name in a question. If the search fails it finds none, and the verdict stands.
func findNamesakes(ctx context.Context, app *frame.App, b backend.Backend, args []string, params rbac.Params, v answers.Verdict) (found answers.Namesakes) {
	if info, err := b.Info(ctx); err != nil || info.Live || v.Request != nil {
		return found
	}
	_, args, err := question.ReadCaller(ctx, b, args)
	if err != nil {
		return found
	}
	sentence, _ := question.ReadSentence(ctx, b, args, params)
	all, _ := question.Namesakes(ctx, b, sentence)
	asked := []string{v.Question.Object, sentence.Served}
	for _, param := range v.Question.Params.AllObjects() {
		asked = append(asked, *param.Value)
	}
	var refs []string
	for _, each := range all {
		ref := each.Object.Ref().String()
		refs = append(refs, ref)
		if !slices.Contains(asked, ref) {
			found.SameName = append(found.SameName, ref)
			found.Commands = append(found.Commands, lineAbout(app.Line(), args, sentence.Typed(), each.Object.Ref()))
		}
	}
	found.Namer = words.NamerOf(refs)
	return found
}

// lineAbout returns the command line with a full reference in place of the name, or "" if it does not hold the name.
func lineAbout(line frame.Line, args []string, typed phrases.Phrase, ref rbac.Ref) string {
	name := cmp.Or(typed.Name, typed.BodyObject())
	with := []string{ref.String()}
	typ, _ := names.ParseType(catalog.Fresh(), typed.Target().Split(catalog.Fresh()).Type)
	if typ.Nested != "" && typed.Type == "" {
		with = []string{typ.Text, ref.String()}
	}
	if typ.Nested == "" && typed.Name != "" {
		if other, ok := line.Replacing([]string{typed.Type, name}, with); ok {
			return other.String()
		}
	}
	if other, ok := line.Replacing([]string{name}, with); ok && slices.Contains(args, name) {
		return other.String()
	}
	i := slices.IndexFunc(line.After, func(flag frame.TypedFlag) bool { return flag.Value == name })
	if i < 0 {
		return ""
	}
	line.After[i].Value = ref.String()
	return line.String()
}

// namerOf knows which of a backend's objects share a name. On a server none do, as [question.Namesakes] explains.
func namerOf(ctx context.Context, b backend.Backend, info backend.Info) words.Namer {
	if info.Live {
		return words.Namer{}
	}
	objects, _ := b.Objects().List(ctx, backend.ObjectQuery{}) // Without them, only a warning is lost.
	references := make([]string, len(objects))
	for i := range objects {
		references[i] = objects[i].Reference
	}
	return words.NamerOf(references)
}
