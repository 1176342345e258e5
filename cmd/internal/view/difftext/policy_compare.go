package difftext

import (
	"cmp"
	"encoding/json"
	"maps"
	"slices"

	"pulp-rbac/pkg/rbac"
)

// PolicyChangeKind says what happened to an item.
type PolicyChangeKind string

// The kinds. Reordered is said of a whole list.
const (
	Added     PolicyChangeKind = "added"
	Removed   PolicyChangeKind = "removed"
	Changed   PolicyChangeKind = "changed"
	Reordered PolicyChangeKind = "reordered"
)

// The parts of a policy, by their keys.
const (
	Statements = "statements"
	Hooks      = "creation_hooks"
	Scoping    = "queryset_scoping"
)

// PolicyChange is one statement, hook or scoping that differs.
type PolicyChange struct {
	Part string           `json:"part"`
	Kind PolicyChangeKind `json:"change"`
	// Number counts from 1: in the newer list, or for a removed item in the older.
	Number int        `json:"number,omitempty"`
	From   PolicyItem `json:"from,omitzero"`
	To     PolicyItem `json:"to,omitzero"`
	// Keys are those that differ in a changed item, sorted.
	Keys []string `json:"keys,omitempty"`
}

// ComparePolicies returns what turns one whole policy into another.
func ComparePolicies(from, to rbac.Policy) []PolicyChange {
	scoping := compareLists(Scoping, entriesIn(from.QuerysetScoping), entriesIn(to.QuerysetScoping))
	for i := range scoping {
		scoping[i].Number = 0
	}
	return slices.Concat(
		compareLists(Statements, entriesIn(from.Statements), entriesIn(to.Statements)),
		compareLists(Hooks, entriesIn(from.CreationHooks), entriesIn(to.CreationHooks)),
		scoping,
	)
}

// entry is an item with the value of each key in a normal form, so that values that mean the same are equal.
type entry struct {
	item    PolicyItem
	meaning map[string]string
}

func entriesIn(part json.RawMessage) []entry {
	items := PolicyItemsIn(part)
	entries := make([]entry, len(items))
	for i, item := range items {
		entries[i] = entry{item, map[string]string{}}
		for key, raw := range item {
			if text := meaningOf(key, raw); text != "" {
				entries[i].meaning[key] = text
			}
		}
	}
	return entries
}

// meaningOf returns "" for a value that is as good as leaving the key out.
func meaningOf(key string, raw json.RawMessage) string {
	var (
		word       string
		words      []string
		parameters map[string]json.RawMessage
		value      any
	)
	isSet := slices.Contains([]string{"action", "principal", "roles", "users", "groups"}, key)
	isSequence := key == "condition" || key == "condition_expression"
	_ = json.Unmarshal(raw, &value) // It was cut from valid JSON.
	switch {
	case key == "parameters" && json.Unmarshal(raw, &parameters) == nil:
		text := ""
		for _, name := range slices.Sorted(maps.Keys(parameters)) {
			text += name + "=" + meaningOf(name, parameters[name]) + ";"
		}
		return text
	case value == nil || !isSet && !isSequence:
	case json.Unmarshal(raw, &word) == nil:
		value = []string{word}
	case json.Unmarshal(raw, &words) != nil:
	case isSet:
		slices.Sort(words)
		value = slices.Compact(words)
	case len(words) == 0:
		return ""
	}
	text, _ := json.Marshal(value) // What was decoded can be encoded.
	return string(text)
}

func differingKeys(a, b entry) []string {
	keys := slices.AppendSeq(slices.Collect(maps.Keys(a.meaning)), maps.Keys(b.meaning))
	slices.Sort(keys)
	return slices.DeleteFunc(slices.Compact(keys), func(key string) bool { return a.meaning[key] == b.meaning[key] })
}

// compareLists pairs equal items first, then those about the same thing, then those that differ in one key.
func compareLists(part string, from, to []entry) []PolicyChange {
	origin, taken := slices.Repeat([]int{-1}, len(to)), make([]bool, len(from))
	for _, alike := range []func(a, b entry) bool{
		func(a, b entry) bool { return maps.Equal(a.meaning, b.meaning) },
		func(a, b entry) bool {
			return part == Scoping || a.meaning["action"] == b.meaning["action"] && a.meaning["function"] == b.meaning["function"]
		},
		func(a, b entry) bool { return len(differingKeys(a, b)) == 1 },
	} {
		for j := range to {
			for i := 0; i < len(from) && origin[j] < 0; i++ {
				if !taken[i] && alike(from[i], to[j]) {
					origin[j], taken[i] = i, true
				}
			}
		}
	}
	var changes []PolicyChange
	for i := range from {
		if !taken[i] {
			changes = append(changes, PolicyChange{Part: part, Kind: Removed, Number: i + 1, From: from[i].item})
		}
	}
	for j, i := range origin {
		if i < 0 {
			changes = append(changes, PolicyChange{Part: part, Kind: Added, Number: j + 1, To: to[j].item})
		} else if keys := differingKeys(from[i], to[j]); len(keys) > 0 {
			changes = append(changes, PolicyChange{Part: part, Kind: Changed, Number: j + 1, From: from[i].item, To: to[j].item, Keys: keys})
		}
	}
	slices.SortStableFunc(changes, func(a, b PolicyChange) int { return cmp.Compare(a.Number, b.Number) })
	// Order counts: the first condition or hook to fail decides the status.
	if !slices.IsSorted(slices.DeleteFunc(origin, func(i int) bool { return i < 0 })) {
		changes = append(changes, PolicyChange{Part: part, Kind: Reordered})
	}
	return changes
}
