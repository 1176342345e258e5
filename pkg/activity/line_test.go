package activity_test

import (
	"encoding/json"
	"errors"
	"strings"
	"testing"
	"time"

	"pulp-rbac/pkg/activity"
)

const (
	loggedAt      = `[02/Jan/2027:15:21:58 +0100]`
	loggedRequest = loggedAt + ` "GET /pulp/api/v3/users/ HTTP/1.1" 401 39 "-" "curl/7.88.1"`
)

// lineForm is a line and what is particular to it.
type lineForm struct {
	text              string
	writer            activity.Writer
	id, address, user string
}

// lineForms start as pulpcore 3.123.1 and nginx wrote them, but for pulp-service's, which is from its source.
func lineForms() []lineForm {
	api := func(head, address, user string) lineForm {
		return lineForm{`('pulp [d0053f02]: ` + head + " " + loggedRequest + `',)`, activity.ByAPI, "d0053f02", address, user}
	}
	proxy := func(head, address, user string) lineForm {
		return lineForm{head + " " + loggedRequest, activity.ByProxy, "", address, user}
	}
	content := func(head, address string) lineForm {
		return lineForm{head + " " + loggedRequest, activity.ByContentApp, "", address, ""}
	}
	return []lineForm{
		api(`127.0.0.1 - bob`, "127.0.0.1", "bob"),
		api(`127.0.0.1 - -`, "127.0.0.1", ""),
		api(` - bob`, "", "bob"), // On a Unix socket.
		api(`::ffff:127.0.0.1 - José Ñ`, "::ffff:127.0.0.1", "José Ñ"),
		api(`127.0.0.1 - a - b`, "127.0.0.1", "a - b"),
		api(`127.0.0.1 - bob `, "127.0.0.1", "bob "),
		api(`127.0.0.1 - corp\xab`, "127.0.0.1", `corp\xab`),
		api(`127.0.0.1 - [x] \"GET /y`, "127.0.0.1", `[x] "GET /y`),
		{`pulp [-]: 10.0.0.7 - bob ` + loggedRequest, activity.ByAPI, "", "10.0.0.7", "bob"},
		{`(pulp [9f1]: 192.0.2.9 - user:bob org_id:7 ` + loggedRequest + `)`, activity.ByAPI, "9f1", "192.0.2.9", "bob"},
		{`(pulp [9f1]: 192.0.2.9 - user:- org_id:- ` + loggedRequest + `)`, activity.ByAPI, "9f1", "192.0.2.9", ""},
		proxy(`127.0.0.1 - ann@example.com`, "127.0.0.1", "ann@example.com"),
		proxy(`127.0.0.1 - -`, "127.0.0.1", ""),
		proxy(`::1 - Jos\xC3\xA9 \xC3\x91`, "::1", "José Ñ"),
		proxy(`unix: - a b`, "unix:", "a b"),
		proxy(`127.0.0.1 - a - b`, "127.0.0.1", "a - b"),
		proxy(`127.0.0.1 - corp\x5Cxavier`, "127.0.0.1", `corp\xavier`),
		proxy(`127.0.0.1 - x] \x22GET /y`, "127.0.0.1", `x] "GET /y`),
		{`127.0.0.1 - bob ` + loggedRequest + ` "192.0.2.9, 10.0.0.1"`, activity.ByProxy, "", "127.0.0.1", "bob"}, // nginx's "main".
		content(`127.0.0.1`, "127.0.0.1"),
		content(`::1`, "::1"),
		content(``, ""), // On a Unix socket.
		content(`pulp [None]: aiohttp.access:INFO: 127.0.0.1`, "127.0.0.1"),
	}
}

// carried returns a line as each program that collects logs passes it on.
func carried(text string) []string {
	quoted, _ := json.Marshal(text + "\n")
	numbers := []int{}
	for _, b := range []byte(text) {
		numbers = append(numbers, int(b))
	}
	listed, _ := json.Marshal(numbers)
	return []string{
		text,
		"Jan 02 14:21:58 pulp pulpcore-api[812]: " + text,
		"2027-01-02T14:21:58+00:00 host gunicorn[812]: " + text,
		`{"_PID":"812","MESSAGE":` + string(quoted) + `,"SYSLOG_IDENTIFIER":"pulp"}`,
		`{"MESSAGE":` + string(listed) + `}`,
		"pulp-api-1  | " + text,
		"\x1b[36mapi_1  |\x1b[0m 2027-01-02T14:21:58.123456789Z " + text,
		"[pod/pulp-api-6f9c/api] 2027-01-02T14:21:58.123456789Z " + text,
		"2027-01-02T14:21:58.123456789Z stdout F " + text,
		`{"log":` + string(quoted) + `,"stream":"stdout","time":"2027-01-02T14:21:58.1Z"}`,
	}
}

func TestEachFormOfLineIsReadBehindEachPrefix(t *testing.T) {
	for _, form := range lineForms() {
		want := activity.Line{
			Time: time.Date(2027, time.January, 2, 14, 21, 58, 0, time.UTC), Writer: form.writer, CorrelationID: form.id, Address: form.address,
			User: form.user, Method: "GET", Target: "/pulp/api/v3/users/", Status: 401, Size: 39, Agent: "curl/7.88.1",
		}
		for _, text := range carried(form.text) {
			if got, err := activity.ParseLine(text); err != nil || got != want {
				t.Errorf("%q\n got %+v, %v\nwant %+v", text, got, err, want)
			}
		}
	}
}

func TestTheProxyAndTheAPIGiveOneTargetForOneRequest(t *testing.T) {
	for _, text := range []string{
		`::1 - - ` + loggedAt + ` "GET /users/?q=\x22x\x22 HTTP/1.1" 400 37`,
		`pulp [9f1]: ::1 - - ` + loggedAt + ` "GET /users/?q=\"x\" HTTP/1.0" 400 37`,
	} {
		if got, err := activity.ParseLine(text); err != nil || got.Target != `/users/?q="x"` {
			t.Errorf("%q: got %+v, %v", text, got, err)
		}
	}
}

// brokenLines has a part of the error for each.
func brokenLines() map[string]string {
	return map[string]string{
		`::1 - - ` + loggedAt + ` "GET /pulp/ap`:                        "cut short",
		`::1 - - ` + loggedAt + ` "GET / HTTP/1.1"`:                     "no status",
		`::1 - - ` + loggedAt + ` "\x05\x01 \xB7" 400 157 "-" "-"`:      "not a method and a path",
		`::1 - - [02/Jan/2027 14:21:58] "GET / HTTP/1.1" 200 1`:         "date",
		`::1 - - [yesterday] "GET / HTTP/1.1" 200 1`:                    "date",
		`::1 ` + loggedRequest + `::1 ` + loggedRequest:                 "several requests",
		`{"log":"::1 - - ` + loggedAt + ` \"GET / HTTP/1.1\" 200`:       "JSON",
		`::1 ` + loggedRequest + strings.Repeat(" x", activity.MaxLine): "longer than 64 KiB",
	}
}

func TestABrokenRequestIsToldFromALineThatIsNone(t *testing.T) {
	for text, want := range brokenLines() {
		if _, err := activity.ParseLine(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.100q: got %v, want %q", text, err, want)
		}
	}
	for _, text := range []string{
		`pulp [971e82ba]: django.request:WARNING: Not Found: /pypi/default/simple/`,
		`[2027-01-02 14:08:40 +0000] [812] [INFO] Booting worker with pid: 812`,
		`2027/01/02 14:21:59 [error] 7#7: *1 connect() failed, request: "GET / HTTP/1.1", host: "pulp"`,
		`    row["name"] "x"`,
		`::1 - - ` + loggedAt + ` "\x16\x03\x01" 400 157 "-" "-"`,
	} {
		for _, text := range carried(text) {
			if _, err := activity.ParseLine(text); !errors.Is(err, activity.ErrNoRequest) {
				t.Errorf("%q: got %v", text, err)
			}
		}
	}
}

// To fuzz for a minute: go test ./pkg/activity -run '^$' -fuzz FuzzParseLine -fuzztime 1m
func FuzzParseLine(f *testing.F) {
	const secret = "s3cret"
	for _, form := range lineForms() {
		for i, text := range carried(form.text) {
			f.Add(text, uint(17*i))
		}
	}
	for text := range brokenLines() {
		f.Add(text[:min(len(text), 300)], uint(12))
	}
	f.Fuzz(func(t *testing.T, text string, at uint) {
		at %= uint(len(text)) + 1
		for _, text := range []string{text, text[:at] + secret + text[at:]} {
			line, err := activity.ParseLine(text)
			if err != nil && strings.Contains(err.Error(), secret) {
				t.Errorf("the error repeats the line: %v", err)
			}
			if err == nil && (line.Writer == 0 || line.Method == "" || line.Target == "" || line.Status < 100 || line.Status > 599) {
				t.Errorf("a part is missing from %+v", line)
			}
		}
	})
}

func BenchmarkParseLine(b *testing.B) {
	text := lineForms()[0].text
	for b.Loop() {
		if _, err := activity.ParseLine(text); err != nil {
			b.Fatal(err)
		}
	}
}
