package accessdiff

import (
	"iter"

	"pulp-rbac/pkg/internal/questions"
)

// bodies yields the form on a topic with each choice for one part of its body, and then with the combinations of
// several parts. In a combination, one choice stands for all that the policy's conditions treat alike.
func (s *search) bodies(f *form, topic *representative) iter.Seq[request] {
	return func(yield func(request) bool) {
		combinations := []request{{form: f, topic: topic}}
		for i, options := range f.options {
			earlier := combinations
			tried := map[bodyKey]bool{}
			for _, choice := range s.choicesOf(f, options) {
				alone := earlier[0]
				alone.body[i] = choice
				if !yield(alone) {
					return
				}
				key := bodyKey{option: choice.option, checks: s.checksOf(alone), changed: choice.object != nil && choice.object.changed}
				if tried[key] {
					continue
				}
				tried[key] = true
				combinations = append(combinations, alone)
				for _, r := range earlier[1:] {
					r.body[i] = choice
					combinations = append(combinations, r)
					if !yield(r) {
						return
					}
				}
			}
		}
	}
}

// choicesOf returns each way to fill one part of a body.
func (s *search) choicesOf(f *form, options []*option) (choices []part) {
	for _, o := range options {
		if o.key == optionChunked || o.key == optionLabels {
			choices = append(choices, part{option: o})
		}
		for _, typ := range o.types {
			for _, each := range s.representativesOf(typ, asParameter) {
				choices = append(choices, part{o, each})
			}
		}
		if o.key == optionOwnName {
			choices = append(choices, part{o, s.intern(spec{typ: f.Endpoint.Name, origin: unmade, callersName: true})})
		}
		if o.key == optionPath {
			choices = append(choices,
				part{o, s.intern(spec{typ: o.types[0], origin: unmade})},
				part{o, s.intern(spec{typ: o.types[0], origin: unmade, callersName: true})})
		}
	}
	return choices
}

// bodyKey is equal for two topics, or two choices in a body, that give the same verdicts whatever else the body names.
type bodyKey struct {
	form    *form
	option  *option
	checks  string
	changed bool
}

// alreadyTried reports whether the bodies of a request about a new object have been tried on one like it, and notes that they now are.
func (s *search) alreadyTried(r request, changed bool, tried map[bodyKey]bool) bool {
	if r.form.Place != questions.InURL || r.topic.class != nil {
		return false
	}
	key := bodyKey{form: r.form, checks: s.checksOf(r), changed: changed}
	known := tried[key]
	tried[key] = true
	return known
}

// checksOf returns how each side's conditions come out.
func (s *search) checksOf(r request) string {
	checks, known := s.checks[r]
	if known {
		return checks
	}
	text := []byte{byte(s.decide(r).shifts)}
	for _, each := range s.instancesOf(&r) {
		text = append(text, '|')
		if each.missing {
			continue
		}
		if asked, err := each.request(&r); err == nil {
			text = asked.AppendChecks(text, each.subject)
		}
	}
	s.checks[r] = string(text)
	return s.checks[r]
}
