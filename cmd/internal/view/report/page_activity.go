package report

import (
	"strconv"
	"strings"
	"time"

	"pulp-rbac/cmd/internal/view/activitytext"
	"pulp-rbac/pkg/activity"
)

// activity has the sources, a chart of the requests in them, and when each user was last active.
func (p *pageMaker) activity(r *Review) node {
	a := r.Findings.Activity
	if a == nil {
		return p.say("")
	}
	var rows []node
	for _, each := range r.lastActivity() {
		rows = append(rows, p.row(p.say(each.day), p.linksTo(each.users, p.userLink)))
	}
	return p.tag("section.activity", p.tagged("h2", "Activity"), p.tagged("p.lead", strings.Join(activitytext.CoverageText(a.Coverage), " ")),
		p.chart(a.Days), p.table("since", p.say(titleActivity), nil, rows))
}

// chart is drawn by web/review.js, from a list for each bar: its first day, its successes and its refusals.
func (p *pageMaker) chart(days []activity.DayCount) node {
	if len(days) == 0 {
		return p.say("")
	}
	periods, length := periodsOf(days)
	bars := make([]node, len(periods))
	for i, each := range periods {
		bars[i] = p.tag("bar", p.sayEach(each.Day, strconv.Itoa(each.Succeeded), strconv.Itoa(each.Refused))...)
	}
	caption := "Requests each day"
	if length > 1 {
		caption = "Requests in each " + strconv.Itoa(length) + " days"
	}
	return p.tag("figure", p.tag("chart", bars...),
		p.tag("figcaption", p.say(caption+", in UTC: "), p.tagged("span.succeeded", "succeeded"), p.say(" and "), p.tagged("span.refused", "refused")))
}

// periodsOf sums some days, which are in order, into periods of one length. Those with no request are kept, so that a gap shows.
func periodsOf(days []activity.DayCount) (periods []activity.DayCount, length int) {
	const mostBars, secondsInDay = 100, 24 * 60 * 60
	dateOf := func(d activity.DayCount) time.Time {
		date, _ := time.Parse(time.DateOnly, d.Day) // The record wrote it so.
		return date
	}
	first := dateOf(days[0])
	numberOf := func(d activity.DayCount) int { return int((dateOf(d).Unix() - first.Unix()) / secondsInDay) }
	last := numberOf(days[len(days)-1])
	length = last/mostBars + 1
	for number := 0; number <= last; number += length {
		periods = append(periods, activity.DayCount{Day: first.AddDate(0, 0, number).Format(time.DateOnly)})
	}
	for _, d := range days {
		period := &periods[numberOf(d)/length]
		period.Succeeded += d.Succeeded
		period.Refused += d.Refused
	}
	return periods, length
}
