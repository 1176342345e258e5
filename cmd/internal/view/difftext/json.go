package difftext

import (
	"bytes"
	"iter"
	"slices"

	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/plan"
)

// WriteJSON prints one change or question a line. It streams, because one grant on a large site can change millions of answers.
func (c Comparison) WriteJSON(out *render.Stream) error { return c.writeWith(out, c.Changes) }

// List is one more key of the JSON.
type List struct {
	key   string
	write func(*render.Stream) error
}

// ListOf makes a key whose value is a list.
func ListOf[T any](key string, items []T) List {
	return List{key, func(out *render.Stream) error { return writeList(out, slices.Values(items)) }}
}

// valueOf makes a key whose value is no list.
func valueOf[T any](key string, value T) List {
	return List{key, func(out *render.Stream) error {
		text, err := marshal(func(one *render.Stream) error { return one.JSON(value) })
		if err == nil {
			_, err = out.Write(bytes.TrimSpace(text))
		}
		return err
	}}
}

// writeWith is [Comparison.WriteJSON] with these changes, and more keys at the end.
func (c Comparison) writeWith(out *render.Stream, changes []plan.Change, more ...List) error {
	notable, err := c.Notable()
	if err != nil {
		return err
	}
	out.Printf(`{"changes": `)
	if err := writeList(out, slices.Values(changes)); err != nil {
		return err
	}
	for _, w := range wordings() {
		out.Printf(`, %q: `, w.key)
		if err := writeList(out, c.Questions(w.shift)); err != nil {
			return err
		}
	}
	more = slices.Concat([]List{ListOf("notable", notable)}, more, c.More)
	if r := c.Replay; r != nil {
		more = append(more, ListOf("breaks", r.Breaks), ListOf("maybe_breaks", r.Maybe), valueOf("coverage", r.Coverage))
	}
	if reasons := reasonsOf(c.Diff); len(reasons) > 0 {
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

// MarshalJSON gives the same as [Comparison.WriteJSON], for YAML and for use inside other data.
func (c Comparison) MarshalJSON() ([]byte, error) { return marshal(c.WriteJSON) }

func marshal(write func(*render.Stream) error) ([]byte, error) {
	var text bytes.Buffer
	err := write(render.NewStream(&text, nil))
	return text.Bytes(), err
}
