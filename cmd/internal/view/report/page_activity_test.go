package report

import (
	"testing"

	"pulp-rbac/pkg/activity"
)

func TestALongHistoryHasFewBarsAndLosesNoRequest(t *testing.T) {
	days := []activity.DayCount{{Day: "2025-01-01", Succeeded: 1}, {Day: "2025-01-04", Succeeded: 2, Refused: 5}, {Day: "2025-12-31", Succeeded: 7}}
	periods, length := periodsOf(days)
	if length != 4 || len(periods) != 92 {
		t.Fatalf("%d periods of %d days", len(periods), length)
	}
	first := activity.DayCount{Day: "2025-01-01", Succeeded: 3, Refused: 5}
	last := activity.DayCount{Day: "2025-12-31", Succeeded: 7}
	if periods[0] != first || periods[91] != last {
		t.Errorf("the first is %v, and the last %v", periods[0], periods[91])
	}
}
