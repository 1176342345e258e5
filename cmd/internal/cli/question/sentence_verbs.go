package question

import (
	"slices"
	"strings"
	"sync"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/phrases"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

const (
	verbPublish  = "publish"
	verbUpload   = "upload"
	verbCopy     = "copy"
	verbPush     = "push"
	actionCreate = "create"
)

const (
	repositories = "repositories"
	guards       = "contentguards"
	versions     = "/versions"
)

// looseVerbs maps each verb that only a command line takes to what it may mean. It counts where an object has no action of that name.
var looseVerbs = sync.OnceValue(func() map[string][]string {
	all := map[string][]string{}
	for typed, meant := range map[string]string{
		"remove rm del drop erase":            "delete",
		"add make new":                        "create",
		"modify alter rename configure patch": "edit",
		"inspect describe display browse":     "view",
		"ls":                                  "list",
		"grant":                               "share",
		"revoke unshare":                      "remove_role",
		"pull fetch install consume":          "download",
		"push":                                "upload",
		"upload":                              "push",
		"synchronize synchronise resync mirror refresh": "sync",
		"sync":                        "refresh",
		"get access use":              "view download",
		"write":                       "edit modify upload",
		"manage administer admin own": "edit delete share",
	} {
		for word := range strings.FieldsSeq(typed) {
			all[word] = strings.Fields(meant)
		}
	}
	return all
})

// standsFor reports whether a word is a plain verb, or a looser one that can mean nothing else.
func standsFor(word, plain string) bool {
	return word == plain || slices.Equal(looseVerbs()[word], []string{plain})
}

// roleVerbs are those of a sentence such as "assign roles on el9".
func roleVerbs() map[string]string {
	return map[string]string{
		"add": "add_role", "assign": "add_role", "give": "add_role", "grant": "add_role",
		"remove": "remove_role", "revoke": "remove_role", "list": "list_roles", "view": "list_roles", "see": "list_roles",
	}
}

// IsVerb reports whether a word is one that questions commonly have for an action.
func IsVerb(word string) bool {
	return looseVerbs()[word] != nil || phrases.IsVerb(word) ||
		slices.Contains([]string{actionCreate, "list", "update", "destroy", "repair"}, word)
}

// verb is that of a sentence. The zero value fits every object.
type verb struct {
	word string
	// inside says that something is put into the object or taken out of it, as in "remove from el9".
	inside bool
	// holds is the family that has such things inside, where the sentence says what they are.
	holds string
}

func changesInside(word, preposition string) bool {
	if word == "add" {
		return slices.Contains([]string{"to", "into", "in"}, preposition)
	}
	return (word == "destroy" || standsFor(word, "delete")) && (preposition == "from" || preposition == "in")
}

// meaning is one thing that a verb may ask about an object.
type meaning struct {
	action string
	// endpoint is set when the request goes to another than the object's own.
	endpoint string
	// served says that the action is done to the object's distributions.
	served bool
}

// meanings returns what a verb may ask about a type, or about one object of it. The type's own actions win.
func (r sentenceReader) meanings(v verb, typ string, named bool) (all []meaning) {
	e := r.Catalog.Endpoint(typ)
	switch {
	case e == nil || v.word == "":
		return []meaning{{action: v.word}}
	case v.inside:
		return meaningsInside(v, e)
	}
	if own, ok := r.meaning(v.word, e, named); ok {
		return []meaning{own}
	}
	for _, word := range looseVerbs()[v.word] {
		if each, ok := r.meaning(word, e, named); ok {
			all = append(all, each)
		}
	}
	return all
}

func meaningsInside(v verb, e *catalog.Endpoint) []meaning {
	own, member := "remove", "destroy"
	if v.word == "add" {
		own, member = "add", actionCreate
	}
	switch {
	case v.holds != "" && !strings.HasPrefix(e.Name, v.holds):
		return nil
	case e.Name == rbac.TypeGroups:
		return []meaning{{action: member, endpoint: rbac.TypeGroups + "/users"}}
	case names.IsRepository(e) && e.Action(own) != nil:
		return []meaning{{action: own}}
	case names.IsRepository(e) && e.Action("modify") != nil:
		return []meaning{{action: "modify"}}
	default:
		return nil
	}
}

func (r sentenceReader) meaning(word string, e *catalog.Endpoint, named bool) (meaning, bool) {
	downloads := word == evaluator.ActionDownload && (names.IsRepository(e) || strings.HasPrefix(e.Name, guards+"/"))
	pushes := word == verbPush && names.IsRepository(e) && vocabulary.HasRegistry(e.Plugin)
	if named && (downloads || pushes) {
		return meaning{action: word, served: true}, true
	}
	if action, endpoint := ClientJob(word, e.Name); named && endpoint != e.Name {
		return meaning{action: action, endpoint: endpoint}, true
	}
	_, ok := r.sampleQuestion(word, e, named)
	return meaning{action: word}, ok
}

// sampleQuestion returns the question that a verb makes about a sample of a type, and whether the type has such a request.
func (r sentenceReader) sampleQuestion(word string, e *catalog.Endpoint, named bool) (rbac.Question, bool) {
	q := rbac.Question{Action: word, Type: e.Name}
	if named {
		q.Object = rbac.NewRef("", e.Name, rbac.NewName).String()
	}
	if r.ApplyVerb(&q) != nil {
		return q, false
	}
	rewritten := q.Type != e.Name || q.Action != word
	if rewritten || !vocabulary.HasRegistry(e.Plugin) {
		return q, true
	}
	// In a plugin that has a registry, ApplyVerb lets any word pass.
	return q, e.Action(word) != nil || slices.Contains(vocabulary.RegistryVerbs(e.Name), word) || slices.Contains(vocabulary.Jobs(e.Name), word)
}

// needsObject reports whether a verb asks nothing about a type alone.
func (r sentenceReader) needsObject(v verb, typeText string) bool {
	typ, _ := names.ParseType(r.Catalog, typeText)
	e := r.Catalog.Endpoint(typ.Endpoint)
	return e != nil && !slices.ContainsFunc(r.meanings(v, e.Name, false), func(m meaning) bool {
		q, _ := r.sampleQuestion(m.action, e, false)
		action := e.Action(q.Action)
		return q.Type != e.Name || vocabulary.IsFirstPush(q) || action != nil && evaluator.TargetType(e, action) == ""
	})
}

// takesObject reports whether a meaning is done to one object that exists, as "create" and "list" are not.
func (r sentenceReader) takesObject(m meaning, typ string) bool {
	e := r.Catalog.Endpoint(typ)
	if e == nil || m.action == "" || m.served || m.endpoint != "" {
		return true
	}
	q, _ := r.sampleQuestion(m.action, e, true)
	action := e.Action(q.Action)
	return q.Type != typ || action == nil || evaluator.TargetType(e, action) != ""
}
