package activity

import (
	"slices"
	"time"
)

// Coverage says how much the sources showed.
type Coverage struct {
	// From and To are the times of the first and the last event. They are zero if there is none.
	From time.Time `json:"from,omitzero"`
	To   time.Time `json:"to,omitzero"`
	// Requests counts those that were read, WithUser those among them with a known user, and NotUnderstood the lines
	// and tasks that could not be read as a question. Example says where the first of those is, and why.
	Requests      int    `json:"requests"`
	WithUser      int    `json:"with_user"`
	NotUnderstood int    `json:"not_understood"`
	Example       string `json:"example,omitempty"`
	// PassedOver counts health checks, this tool's own reads and the like, and TooOld the requests before the period.
	PassedOver int      `json:"passed_over"`
	TooOld     int      `json:"too_old"`
	Sources    []Source `json:"sources"`
	// Foreign says that the sources name users and objects that the site lacks, and none that it has. Only [Gather] sets it.
	Foreign bool `json:"foreign,omitempty"`
}

// Source is one log, or the server's tasks.
type Source struct {
	Name string `json:"name"`
	// From and To are within the period.
	From  time.Time `json:"from"`
	To    time.Time `json:"to"`
	Shows []Traffic `json:"shows"`
}

func (s *Source) extend(t time.Time) {
	if s.From.IsZero() || t.Before(s.From) {
		s.From = t
	}
	if t.After(s.To) {
		s.To = t
	}
}

func (s *Source) show(traffic ...Traffic) {
	for _, each := range traffic {
		if !slices.Contains(s.Shows, each) {
			s.Shows = append(s.Shows, each)
			slices.Sort(s.Shows)
		}
	}
}

func (c *Coverage) count(e *Event) {
	span := Source{From: c.From, To: c.To}
	span.extend(e.Time)
	c.From, c.To = span.From, span.To
	if !e.IsUnderstood() {
		return
	}
	c.Requests++
	if e.User != "" {
		c.WithUser++
	}
}

// passOver takes back [Coverage.count].
func (c *Coverage) passOver(e *Event) {
	c.PassedOver++
	if !e.IsUnderstood() {
		return
	}
	c.Requests--
	if e.User != "" {
		c.WithUser--
	}
}

// notUnderstood takes a place and a reason that have no text from the line.
func (c *Coverage) notUnderstood(place func() string, reason error) {
	c.Requests++
	c.NotUnderstood++
	if c.Example == "" {
		c.Example = place() + ": " + reason.Error()
	}
}

// Shows returns, sorted, the traffic that any source shows.
func (c *Coverage) Shows() []Traffic {
	var all Source
	for _, s := range c.Sources {
		all.show(s.Shows...)
	}
	return all.Shows
}

// CoversAt returns the traffic that the sources show at one time, each with the start of the first source that does.
func (c *Coverage) CoversAt(t time.Time) map[Traffic]time.Time {
	covers := map[Traffic]time.Time{}
	for _, s := range slices.Backward(c.Sources) {
		if t.Before(s.From.Truncate(time.Second)) || t.After(s.To) {
			continue
		}
		for _, traffic := range s.Shows {
			covers[traffic] = s.From
		}
	}
	return covers
}

// Covered returns for how long after a time some source showed any of some traffic. A gap between two logs does not count.
func (c *Coverage) Covered(since time.Time, traffic ...Traffic) (covered time.Duration) {
	for _, s := range c.Sources { // They are sorted by their starts.
		if !slices.ContainsFunc(traffic, func(each Traffic) bool { return slices.Contains(s.Shows, each) }) || !s.To.After(since) {
			continue
		}
		if s.From.After(since) {
			since = s.From
		}
		covered += s.To.Sub(since)
		since = s.To
	}
	return covered
}
