package rules

import (
	"strings"
	"testing"
)

func lastDayIn(until string) (string, error) {
	file, err := parse("rules.yaml", fault{text: "grants:\n- user: ann\n  role: r\n  where: everywhere\n  until: " + until}.file())
	if err != nil {
		return "", err
	}
	return file.grants[0].until, nil
}

func TestADayReadsTheSameHoweverItIsSpelt(t *testing.T) {
	for _, until := range []string{
		"2027-03-31", `"2027-03-31"`, "' 2027-03-31 '", "!!str 2027-03-31", "!!timestamp 2027-03-31", "|\n    2027-03-31", "2027-3-31", "2027/03/31", "2027.03.31", "20270331",
		"2027-03-31T00:00:00Z", "2027-03-31T00:00:00.000Z", "2027-03-31 00:00:00", "2027-03-31t00:00:00+00:00", "2027-03-31 00:00:00 +0000 UTC", "2027-03-31T23:59:59Z",
		"31 March 2027", "31st of March, 2027", "March 31, 2027", "mar 31 2027", "31-MAR-2027", "31/03/2027", "31.3.2027", "3/31/2027",
	} {
		if got, err := lastDayIn(until); got != "2027-03-31" {
			t.Errorf("%s: got %q, %v", until, got, err)
		}
	}
}

func TestADayThatIsNotOneDayIsRefused(t *testing.T) {
	for until, want := range map[string]string{
		"03/04/2027": "could be 2027-03-04 or 2027-04-03", "1.2.2027": "could be 2027-01-02 or 2027-02-01",
		"2027-03-31T12:00:00Z": "has a time of day", "2027-03-31T00:00:00+02:00": "has a time of day or a zone",
		"2027-02-30": "is no day", "2027-13-01": "is no day", "2027-03": "is no day", "2027": "is no day", "27-03-31": "is no day", "31 March": "has no year",
		"31032027": "is no day", "20122027": "is no day", "1806451200": "is no day", "next week": "is no day", "never": "is no day", "false": "is no day",
		"": "expected a day", `""`: "is no day", "[2027-03-31]": "expected a day",
	} {
		if got, err := lastDayIn(until); err == nil || !strings.Contains(err.Error(), "line 6") || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %q, %v; want %s", until, got, err, want)
		}
	}
}
