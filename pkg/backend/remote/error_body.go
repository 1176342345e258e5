package remote

import (
	"encoding/json"
	"html"
	"maps"
	"slices"
	"strings"
)

// deepestMessage is how far into an error's JSON its messages are looked for.
const deepestMessage = 8

// detailOf returns the message in an error's body: JSON of any shape, an HTML page's title, or plain text.
func detailOf(body []byte) string {
	if json.Valid(body) {
		return strings.Join(messagesWithin(body, deepestMessage), " ")
	}
	text := string(body)
	if _, rest, ok := strings.Cut(text, "<title>"); ok {
		text, _, _ = strings.Cut(rest, "</title>")
	} else if strings.Contains(text, "<") {
		return ""
	}
	return strings.Join(strings.Fields(html.UnescapeString(text)), " ")
}

func messagesWithin(raw json.RawMessage, depth int) []string {
	var (
		text   string
		list   []json.RawMessage
		fields map[string]json.RawMessage
		all    []string
	)
	switch {
	case depth == 0:
	case json.Unmarshal(raw, &text) == nil:
		return []string{text}
	case json.Unmarshal(raw, &list) == nil:
		for _, item := range list {
			all = append(all, messagesWithin(item, depth-1)...)
		}
	case json.Unmarshal(raw, &fields) == nil:
		for _, key := range slices.Sorted(maps.Keys(fields)) {
			inner := messagesWithin(fields[key], depth-1)
			if len(inner) > 0 && key != "detail" && key != "errors" && key != "non_field_errors" && !isID(key) {
				all = append(all, key+":")
			}
			all = append(all, inner...)
		}
	}
	return all
}
