// Package pattern forwards to [names].
package pattern

import "pulp-rbac/pkg/names"

// Pattern is [names.Pattern].
type Pattern = names.Pattern

// Parse is [names.ParsePattern].
func Parse(text string) Pattern { return names.ParsePattern(text) }

// Quote is [names.Quote].
func Quote(name string) string { return names.Quote(name) }
