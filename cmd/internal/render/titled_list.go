package render

// PrintList prints nothing for a nil list, and empty for one with no items.
func PrintList(out *Stream, title string, items []string, empty string) {
	if items == nil {
		return
	}
	out.Printf("\n%s\n", title)
	if len(items) == 0 {
		items = []string{empty}
	}
	for _, item := range items {
		out.Wrap("  ", 2, item)
	}
}
