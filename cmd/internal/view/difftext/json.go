package difftext

import (
	"bytes"
	"iter"
	"slices"

	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/plan"
)

// Document is a comparison as scripts get it.
type Document struct {
	*plan.Diff
	// More are further keys, which come last.
	More []List
}

// Write prints it as JSON with one change or question a line. It streams, because one grant on a large site can change millions of answers.
func (d Document) Write(out *render.Stream) error { return d.WriteWith(out) }

// List is one more key of a document.
type List struct {
	key   string
	write func(*render.Stream) error
}

// ListOf makes a key whose value is a list.
func ListOf[T any](key string, items []T) List {
	return List{key, func(out *render.Stream) error { return writeList(out, slices.Values(items)) }}
}

// WriteWith is [Document.Write] with more keys at the end.
func (d Document) WriteWith(out *render.Stream, more ...List) error {
	keys := map[plan.Shift]string{plan.Gained: "gained", plan.Lost: "lost", plan.MaybeGained: "maybe_gained", plan.MaybeLost: "maybe_lost"}
	out.Printf(`{"changes": `)
	if err := writeList(out, slices.Values(d.Changes)); err != nil {
		return err
	}
	for _, w := range wordings() {
		out.Printf(`, %q: `, keys[w.shift])
		if err := writeList(out, d.Questions(w.shift)); err != nil {
			return err
		}
	}
	more = slices.Concat(more, d.More)
	if reasons := reasonsOf(d.Diff); len(reasons) > 0 {
		more = slices.Insert(more, 0, ListOf("reasons", reasons))
	}
	for _, list := range more {
		out.Printf(`, %q: `, list.key)
		if err := list.write(out); err != nil {
			return err
		}
	}
	out.Printf("}\n")
	return nil
}

func writeList[T any](out *render.Stream, items iter.Seq[T]) error {
	var line bytes.Buffer
	one := render.NewStream(&line, nil)
	before, end := "[\n  ", "[]"
	for item := range items {
		line.Reset()
		line.WriteString(before)
		if err := one.JSON(item); err != nil {
			return err
		}
		if _, err := out.Write(bytes.TrimSuffix(line.Bytes(), []byte("\n"))); err != nil {
			return err
		}
		before, end = ",\n  ", "\n]"
	}
	out.Printf("%s", end)
	return nil
}

// MarshalJSON gives the same as [Document.Write], for YAML and for use inside other data.
func (d Document) MarshalJSON() ([]byte, error) {
	var text bytes.Buffer
	err := d.Write(render.NewStream(&text, nil))
	return text.Bytes(), err
}
