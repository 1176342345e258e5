package names

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Examples returns, for each combination of the patterns that some name matches, a few names that match those patterns
// and no others. So whatever the patterns decide for any name, they decide for one of the examples. Where it can, an
// example has "(any)" for the free part of the name. The result is false if more than limit steps would be needed.
func Examples(patterns []Pattern, limit int) ([][]string, bool) {
	tokens := make([][]rune, len(patterns))
	var start []position
	for i, p := range patterns {
		tokens[i] = p.tokens()
		start = advance(start, tokens[i], position{i, 0})
	}

	// Read names one character at a time, the shortest first. Of those that leave all patterns at the same positions, one will do.
	var (
		queue = []partialName{{positions: start}}
		seen  = map[string]bool{}
		found = map[string]string{}
		order []string
	)
	for i := 0; i < len(queue); i++ {
		if len(queue) > limit {
			return nil, false
		}
		for _, next := range queue[i].extensions(tokens) {
			key := next.key()
			if len(next.positions) == 0 || seen[key] {
				continue
			}
			seen[key] = true
			queue = append(queue, next)
			matched := next.matched(tokens)
			earlier, known := found[matched]
			if matched != "" && !known {
				order = append(order, matched)
			}
			// A name with a free part is unlikely to be taken.
			if !known || hasFreePart(next.text) && !hasFreePart(earlier) {
				found[matched] = next.text
			}
		}
	}
	examples := make([][]string, len(order))
	for i, matched := range order {
		examples[i] = spellings(found[matched], patterns)
	}
	return examples, true
}

// The tokens of a pattern are its plain characters, and these.
const (
	anyRun rune = -1
	anyOne rune = -2
)

// freeCharacter stands for every character that no pattern has. It is a noncharacter in Unicode.
const freeCharacter = '\uFDD0'

func hasFreePart(name string) bool { return strings.ContainsRune(name, freeCharacter) }

func (p Pattern) tokens() []rune {
	tokens := []rune(p.prefix)
	for _, each := range p.rest {
		wildcard := anyOne
		if each.wildcard == '*' {
			wildcard = anyRun
		}
		tokens = append(append(tokens, wildcard), []rune(each.text)...)
	}
	return tokens
}

// position is how many tokens of a pattern have been matched.
type position struct{ pattern, token int }

// advance adds a position to a sorted list, with those after it that a "*" reaches by matching nothing.
func advance(positions []position, tokens []rune, at position) []position {
	for ; ; at.token++ {
		last := len(positions) - 1
		if last < 0 || positions[last].pattern != at.pattern || positions[last].token < at.token {
			positions = append(positions, at)
		}
		if at.token == len(tokens) || tokens[at.token] != anyRun {
			return positions
		}
	}
}

// partialName is the start of a name, and where it can leave each pattern.
type partialName struct {
	text      string
	positions []position
}

// key is the same for two names that no ending can tell apart.
func (n partialName) key() string {
	key := strconv.AppendBool(nil, hasFreePart(n.text))
	for _, at := range n.positions {
		key = binary.AppendUvarint(key, uint64(at.pattern))
		key = binary.AppendUvarint(key, uint64(at.token))
	}
	return string(key)
}

// extensions returns the name with one more character, for each character that the patterns tell apart.
func (n partialName) extensions(tokens [][]rune) (all []partialName) {
	characters := []rune{freeCharacter}
	for _, at := range n.positions {
		if own := tokens[at.pattern]; at.token < len(own) && own[at.token] >= 0 && !slices.Contains(characters, own[at.token]) {
			characters = append(characters, own[at.token])
		}
	}
	for _, character := range characters {
		next := partialName{text: n.text + string(character)}
		for _, at := range n.positions {
			switch own := tokens[at.pattern]; {
			case at.token == len(own):
			case own[at.token] == anyRun:
				next.positions = advance(next.positions, own, at)
			case own[at.token] == anyOne, own[at.token] == character:
				next.positions = advance(next.positions, own, position{at.pattern, at.token + 1})
			}
		}
		all = append(all, next)
	}
	return all
}

// matched lists the patterns that match the whole name.
func (n partialName) matched(tokens [][]rune) string {
	var list strings.Builder
	for _, at := range n.positions {
		if at.token == len(tokens[at.pattern]) {
			fmt.Fprint(&list, at.pattern, " ")
		}
	}
	return list.String()
}

// spellings fills in a name's free parts, in each way that leaves its matches as they are.
func spellings(name string, patterns []Pattern) (all []string) {
	for _, filler := range []string{"(any)", "(other)", "(another)", "?", "#", "%", string(freeCharacter)} {
		spelt := strings.ReplaceAll(name, string(freeCharacter), filler)
		differs := func(p Pattern) bool { return p.Match(spelt) != p.Match(name) }
		if !slices.Contains(all, spelt) && !slices.ContainsFunc(patterns, differs) {
			all = append(all, spelt)
		}
	}
	return all
}
