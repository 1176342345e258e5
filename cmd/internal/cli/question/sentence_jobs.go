package question

import (
	"slices"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/phrases"
	"pulp-rbac/pkg/vocabulary"
)

// PlainJobs takes the small words out of those of "role suggest", and joins a type that is written as two.
func PlainJobs(c *catalog.Catalog, typed []string) []string {
	plain := slices.DeleteFunc(slices.Clone(typed), func(word string) bool { return len(typed) > 1 && (word == "and" || IsFiller(word)) })
	for i := len(plain) - 1; i > 0; i-- {
		if IsPreposition(plain[i]) && !changesInside(plain[i-1], plain[i]) {
			plain = slices.Delete(plain, i, i+1)
		}
	}
	if last := len(plain) - 2; last > 0 && !IsVerb(plain[last]) && TypeIn(c, plain[last:]...) != "" {
		return append(plain[:last], TypeIn(c, plain[last:]...))
	}
	return plain
}

// ClientJob returns the action and the endpoint by which a package client does a job to a type of distribution,
// as twine does "upload" and ansible-galaxy "publish". Any other job comes back as it is.
func ClientJob(word, typeText string) (action, typ string) {
	if endpoint, action := vocabulary.ClientUpload(typeText); endpoint != "" && (word == verbUpload || word == verbPublish && action == word) {
		return action, endpoint
	}
	return word, typeText
}

// JobVerb returns the verb that a looser one stands for, unless some type of the family has it as it is.
func JobVerb(c *catalog.Catalog, word, typeText string) string {
	r := sentenceReader{Reader: phrases.Reader{Catalog: c}}
	v := verb{word: word}
	typ, err := names.ParseType(c, typeText)
	if err != nil || looseVerbs()[word] == nil || r.anyMemberHas(typ, v) {
		return word
	}
	if all := r.meanings(v, typ.Endpoint, false); len(all) == 1 {
		return all[0].action
	}
	return word
}
