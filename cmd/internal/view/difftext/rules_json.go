package difftext

import (
	"pulp-rbac/cmd/internal/view/render"
	"pulp-rbac/pkg/rules"
)

// WriteJSON has the keys of "state diff", and then those of rules.
func (p *RulesPlan) WriteJSON(out *render.Stream) error {
	document := Comparison{Diff: p.Access(), Replay: p.Replay}
	if p.Base != nil {
		document.More = []List{ListOf("base_changes", p.Base.Diff.Changes), ListOf("base_notes", p.baseNotes()), ListOf("base_later", p.laterDays())}
	}
	if p.MaxRemovals != nil {
		document.More = append(document.More, valueOf("removals", removals{p.Removals(), *p.MaxRemovals}))
	}
	return document.writeWith(out, p.Changes(),
		ListOf("grants", p.sortChanges().granted), ListOf("spared", p.Wanted.Spared),
		ListOf("warnings", p.Wanted.Warnings), ListOf("findings", p.Findings),
		ListOf("tests", p.Tests), ListOf("impossible", p.Preview.Impossible),
		ListOf("expired", p.Expired()), ListOf("ending", p.Wanted.Ending))
}

// MarshalJSON is for YAML, and for use inside other data.
func (p *RulesPlan) MarshalJSON() ([]byte, error) { return marshal(p.WriteJSON) }

type removals struct {
	Count int `json:"count"`
	Max   int `json:"max"`
}

// laterDay is the comparison with the base from a day on.
type laterDay struct {
	From    string       `json:"from"`
	Diff    Comparison   `json:"diff"`
	Lasting []rules.Term `json:"lasting"`
}

func (p *RulesPlan) laterDays() (days []laterDay) {
	for _, later := range p.Later {
		days = append(days, laterDay{later.From, Comparison{Diff: later.Diff}, append([]rules.Term{}, later.Lasting...)})
	}
	return days
}
