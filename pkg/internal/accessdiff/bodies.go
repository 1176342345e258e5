package accessdiff

import (
	"cmp"
	"iter"

	"pulp-rbac/pkg/internal/questions"
)

// bodies yields the form on a topic with each choice for one part of its body, and then with the combinations of
// several parts. In a combination, one choice stands for all that the policy's conditions treat alike.
func (s *search) bodies(f *form, topic *candidate) iter.Seq[request] {
	return func(yield func(request) bool) {
		combinations := []request{{form: f, topic: topic}}
		for i, options := range f.options {
			earlier, seen := combinations, map[likeness]bool{}
			for _, each := range options {
				for _, choice := range s.choicesOf(each, cmp.Or(topic.via, topic.domain)) {
					r := earlier[0]
					if r.body[i] = choice; !yield(r) {
						return
					}
					like := likeness{option: each, checks: s.checks(r), changed: choice.object != nil && choice.object.changed}
					if seen[like] {
						continue
					}
					seen[like], combinations = true, append(combinations, r)
					for _, r := range earlier[1:] {
						r.body[i] = choice
						if combinations = append(combinations, r); !yield(r) {
							return
						}
					}
				}
			}
		}
	}
}

func (s *search) choicesOf(o *option, domain string) (choices []part) {
	if o.key == optionChunked || o.key == optionLabels {
		return []part{{option: o}}
	}
	for _, typ := range o.types {
		for _, c := range s.candidatesOf(typ, domain, asParameter) {
			choices = append(choices, part{o, c})
		}
	}
	if o.key == optionPath {
		for _, callersName := range []bool{false, true} {
			choices = append(choices, part{o, s.intern(recipe{typeInDomain: typeInDomain{o.types[0], domain}, origin: unmade, callersName: callersName})})
		}
	}
	return choices
}

// likeness is equal for two topics, or two choices in a body, that give the same verdicts whatever else the body names.
type likeness struct {
	form           *form
	option         *option
	domain, checks string
	changed        bool
}

// likeAnEarlier reports whether the bodies of a request about a new object have been tried on one like it.
func (s *search) likeAnEarlier(r request, changed bool, seen map[likeness]bool) bool {
	if r.form.Place != questions.InURL || r.topic.class != nil {
		return false
	}
	like := likeness{form: r.form, domain: cmp.Or(r.topic.via, r.topic.domain), checks: s.checks(r), changed: changed}
	known := seen[like]
	seen[like] = true
	return known
}

// checks returns how each side's conditions come out.
func (s *search) checks(r request) string {
	checks, known := s.class.checks[r]
	if known {
		return checks
	}
	text := []byte{byte(s.decide(r).shifts)}
	for _, sc := range s.sceneOf(&r) {
		if text = append(text, '|'); sc.missing {
			continue
		}
		if asked, err := sc.site.Request(r.question(sc.topic, sc.named)); err == nil {
			text = asked.AppendChecks(text, sc.subject)
		}
	}
	s.class.checks[r] = string(text)
	return s.class.checks[r]
}
