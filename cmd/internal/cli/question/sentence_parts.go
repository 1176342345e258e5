package question

import (
	"cmp"
	"slices"
	"strings"

	"pulp-rbac/pkg/catalog"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
	"pulp-rbac/pkg/vocabulary"
)

// IsPreposition reports whether a word starts a part of a sentence, as "to" does in "upload packages to el9".
func IsPreposition(word string) bool {
	return slices.Contains([]string{"to", "into", "onto", "from", "on", "in", "at", "of", "for", "with", "using", "through", "via"}, word)
}

// IsFiller reports whether a word adds nothing to a sentence. "all" and "any" do add something, and are not among them.
func IsFiller(word string) bool {
	return slices.Contains([]string{"the", "a", "an", "named", "called", "do"}, word)
}

// part is the words between two prepositions: a type, a name, or both.
type part struct {
	preposition string
	words       []string
	// typ is as [names.ParseType] takes it, unless it is a mistake.
	typ, name string
}

// split cuts words at each preposition, and drops the fillers. The last word may be a name, whatever it spells.
func split(typed []string) (parts []part) {
	var next part
	for i, word := range typed {
		switch last := i == len(typed)-1; {
		case !last && IsPreposition(word):
			if len(next.words) > 0 {
				parts = append(parts, next)
			}
			next = part{preposition: word}
		case !last && (IsFiller(word) || word == "new" && len(next.words) == 0):
		default:
			next.words = append(next.words, word)
		}
	}
	if len(next.words) > 0 {
		parts = append(parts, next)
	}
	return parts
}

// TypeIn reads words that are all about a type, such as "repos", "content guard" or "file repository".
// It returns text for [names.ParseType], or "".
func TypeIn(c *catalog.Catalog, typed ...string) string {
	text := strings.ToLower(strings.Join(typed, "-"))
	if _, err := names.ParseType(c, text); err == nil {
		return text
	}
	switch text {
	case "image", "images":
		return vocabulary.TypeAtPath(distributions, "pull")
	case "distro", "distros":
		return "distribution"
	case "policies", "access-policies":
		return "policy"
	}
	if len(typed) < 2 {
		return ""
	}
	typ, err := names.ParseType(c, TypeIn(c, typed[1:]...))
	if err != nil {
		return ""
	}
	// The first word is a plugin, or the last part of a type's name, as in "rbac guard".
	plugin := strings.ToLower(typed[0])
	candidates := []string{names.UsualType(c, typ.Family, plugin), typ.Family + "/" + catalog.Core + "/" + plugin}
	for _, name := range candidates {
		if e := c.Endpoint(name + typ.Nested); e != nil && (e.Plugin == plugin || strings.HasSuffix(name, "/"+plugin)) {
			return e.Name
		}
	}
	return ""
}

// read finds the type and the name among a part's words. It reports false if they are neither.
func (r sentenceReader) read(p *part) bool {
	first := p.words[0]
	last := len(p.words) - 1
	whole := TypeIn(r.Catalog, p.words...)
	switch {
	case whole != "" && (last != 1 || !r.hasRepository(first, p.words[1])):
		p.typ = whole
	case last == 0 && r.looksLikeType(first):
		p.typ = first
	case last == 0:
		p.name = first
	case TypeIn(r.Catalog, p.words[:last]...) != "":
		p.typ = TypeIn(r.Catalog, p.words[:last]...)
		p.name = p.words[last]
	case TypeIn(r.Catalog, p.words[1:]...) != "" && !r.looksLikeType(first):
		p.typ = TypeIn(r.Catalog, p.words[1:]...)
		p.name = first
	case last == 1:
		p.typ = first
		p.name = p.words[1]
	default:
		return false
	}
	return true
}

// hasRepository reports whether words such as "rpm remote" are a repository's type and name after all.
func (r sentenceReader) hasRepository(typeText, name string) bool {
	typ, err := names.ParseType(r.Catalog, typeText)
	if err != nil || !strings.HasPrefix(typ.Family+"/", repositories+"/") {
		return false
	}
	_, _, err = r.Locate(typeText, name, r.Domain)
	return err == nil
}

// looksLikeType reports whether a word that is no type of this site's was still meant as one.
func (r sentenceReader) looksLikeType(word string) bool {
	if rbac.IsAddress(word) || strings.Contains(word, ":") {
		return false
	}
	if catalog.Fresh().Endpoint(word) != nil {
		return true
	}
	family, _, isPath := strings.Cut(word, "/")
	if !isPath {
		return false
	}
	inFamily := func(name string) bool { return strings.HasPrefix(name, family+"/") }
	return len(r.Catalog.UnknownPlugins()) > 0 || slices.ContainsFunc(catalog.Fresh().EndpointNames(), inFamily)
}

// family returns that of the part's type, with what is nested in it, or "".
func (r sentenceReader) family(p part) string {
	typ, _ := names.ParseType(r.Catalog, p.typ)
	return typ.Family + typ.Nested
}

// isContent reports whether a part says only that content is meant, as "packages" does in "upload packages to el9".
func (r sentenceReader) isContent(p part) bool {
	if len(p.words) != 1 {
		return p.name == "" && strings.HasPrefix(r.family(p), "content/")
	}
	word := strings.TrimSuffix(strings.ToLower(p.words[0]), "s")
	return slices.Contains([]string{"content", "package", "image", "artifact"}, word) || r.Catalog.Installed()[word] != ""
}

// reference returns the part as a parameter takes it: a bare name, or a reference.
func (r sentenceReader) reference(p part, family string) (string, bool) {
	if len(p.words) == 1 {
		return p.words[0], true
	}
	if p.typ == "" || r.family(p) == family {
		return p.name, p.name != ""
	}
	_, ref, err := r.Locate(p.typ, p.name, r.Domain)
	return cmp.Or(ref, p.name), err == nil && ref != "" && strings.HasPrefix(r.family(p), family+"/")
}
