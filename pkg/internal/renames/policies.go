package renames

import (
	"encoding/json"
	"slices"
	"strings"

	"pulp-rbac/pkg/internal/jsonform"
	"pulp-rbac/pkg/rbac"
)

// InStatements puts, in place of each group that a principal names, those that replace returns for it.
func InStatements(statements json.RawMessage, replace func(group string) []string) json.RawMessage {
	return editEach(statements, func(statement jsonObject) bool { return replaceIn(statement, "principal", "group:", replace) })
}

// inHooks is [InStatements] for the groups that creation hooks give roles to.
func inHooks(hooks json.RawMessage, replace func(group string) []string) json.RawMessage {
	return editEach(hooks, func(hook jsonObject) bool {
		var parameters jsonObject
		if json.Unmarshal(hook["parameters"], &parameters) != nil || !replaceIn(parameters, "groups", "", replace) {
			return false
		}
		hook["parameters"] = jsonform.Of(parameters)
		return true
	})
}

// replaceIn works on the word or the list of words under a key. Those that start with prefix name groups.
func replaceIn(object jsonObject, key, prefix string, replace func(group string) []string) (changed bool) {
	words := wordsIn(object[key])
	replaced := []string{}
	for _, word := range words {
		group, namesGroup := strings.CutPrefix(word, prefix)
		if !namesGroup {
			replaced = append(replaced, word)
			continue
		}
		for _, other := range replace(group) {
			replaced = append(replaced, prefix+other)
		}
	}
	if slices.Equal(words, replaced) {
		return false
	}
	object[key] = jsonform.Of(replaced)
	return true
}

// wordsIn reads a value as leniently as a statement's principal is read.
func wordsIn(value json.RawMessage) []string {
	statements, err := rbac.ParseStatements(jsonform.Of([]jsonObject{{"principal": value}}))
	if err != nil {
		return nil
	}
	return statements[0].Principal.Items
}

type jsonObject = map[string]json.RawMessage

// editEach edits each object of a JSON list. It returns the same text if edit reports no change, or if that is no such list.
func editEach(list json.RawMessage, edit func(jsonObject) (changed bool)) json.RawMessage {
	var objects []jsonObject
	if json.Unmarshal(list, &objects) != nil {
		return list
	}
	changed := false
	for _, object := range objects {
		changed = edit(object) || changed
	}
	if !changed {
		return list
	}
	return jsonform.Of(objects)
}
