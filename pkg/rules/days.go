package rules

import (
	"fmt"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/internal/yamlfile"
)

// A day is kept as text, such as "2027-03-31", which sorts as the days do.

const writeADay = "write the year, the month and the day, as in 2027-03-31"

var (
	dayAndTime = lazyRegexp(`^(\d{4}-\d\d?-\d\d?)[Tt ]+(\d.*)$`)
	edgeOfDay  = lazyRegexp(`^(00:00(:00(\.0+)?)?|23:59(:59(\.9+)?)?) *([Zz]|[+-]00(:?00)?)? *(UTC)?$`)
	ordinal    = lazyRegexp(`(?i)(\d)(st|nd|rd|th)\b( of\b)?`)
	september  = lazyRegexp(`(?i)\bsept\b`)
)

// dayLayouts are for a date with single spaces between its parts.
func dayLayouts() []string {
	return []string{
		"2006 1 2", "20060102", "2 1 2006", "1 2 2006",
		"2 Jan 2006", "2 January 2006", "Jan 2 2006", "January 2 2006", "2006 Jan 2", "2006 January 2",
	}
}

// ParseDay reads a day as YAML or a person may spell it, and returns its start in UTC. It refuses a text that could be two days.
func ParseDay(text string) (time.Time, error) {
	plain := strings.TrimSpace(text)
	// Tools that turn YAML into JSON write a day as its first moment.
	if found := dayAndTime().FindStringSubmatch(plain); found != nil {
		if !edgeOfDay().MatchString(found[2]) {
			return time.Time{}, fmt.Errorf("%q has a time of day or a zone, but access ends with a whole day in UTC; %s", text, writeADay)
		}
		plain = found[1]
	}
	plain = ordinal().ReplaceAllString(plain, "$1")
	plain = september().ReplaceAllString(plain, "Sep")
	plain = strings.Join(strings.FieldsFunc(plain, func(r rune) bool { return strings.ContainsRune(" -/.,", r) }), " ")
	var readings []string
	for _, layout := range dayLayouts() {
		// Eight digits with the year last would be read as a year long past.
		if day, err := time.Parse(layout, plain); err == nil && day.Year() >= 2000 && (layout != "20060102" || day.Year() < 2100) {
			readings = append(readings, dayOf(day))
		}
	}
	switch readings = set.Sorted(readings); len(readings) {
	case 0:
		return time.Time{}, fmt.Errorf("%q is no day; %s", text, writeADay)
	case 1:
		return time.Parse(time.DateOnly, readings[0])
	default:
		return time.Time{}, fmt.Errorf("%q could be %s; write the one that you mean", text, strings.Join(readings, " or "))
	}
}

func dayOf(moment time.Time) string { return moment.UTC().Format(time.DateOnly) }

// daysAfter returns the day that many days later.
func daysAfter(day string, count int) string {
	start, _ := time.Parse(time.DateOnly, day) // It was written by dayOf.
	return dayOf(start.AddDate(0, 0, count))
}

// dayWord refuses a key with no value, which would otherwise make access last for good.
func dayWord(into *word) yamlfile.Reader {
	return func(node *yaml.Node) error {
		if node.Kind != yaml.ScalarNode || yamlfile.IsNull(node) {
			return yamlfile.FaultAt(node, "expected a day; "+writeADay)
		}
		*into = word{node.Value, node}
		// Inside braces, a comma ends the value, and the year would be reported as a key.
		if _, err := ParseDay(node.Value + " 2000"); err == nil && node.Style == 0 {
			return into.faultf("%q has no year; put quotes around a date that has a comma, or %s", node.Value, writeADay)
		}
		return nil
	}
}

// lastDayOf reads the value of "until". It returns "" if there is none.
func lastDayOf(w word, chosen values) (string, error) {
	if w.node == nil {
		return "", nil
	}
	day, err := ParseDay(chosen.fill(w.text))
	if err != nil {
		return "", w.faultf("%v", err)
	}
	return dayOf(day), nil
}
