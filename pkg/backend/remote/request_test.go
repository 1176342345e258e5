package remote

import (
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"pulp-rbac/pkg/backend"
)

func hangUp(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }

func TestAReadIsRetriedAndAWriteNever(t *testing.T) {
	for name, fault := range map[string]http.HandlerFunc{
		"429": answer(429, ""), "502": answer(502, ""), "503": answer(503, ""), "504": answer(504, ""), "connection": hangUp,
	} {
		t.Run(name, func(t *testing.T) {
			f := serve(t, inTurn(fault, fault, answer(200, noRows)))
			wantError(t, read(t, open(t, asAdmin(f.URL))), "")
			f.wantRequests(t, 3)

			f = serve(t, fault)
			wantError(t, read(t, open(t, asAdmin(f.URL))), name)
			f.wantRequests(t, maxTries)

			f = serve(t, fault)
			wantError(t, write(t, open(t, asAdmin(f.URL))), name)
			f.wantRequests(t, 1)

			f = serve(t, fault)
			wantError(t, read(t, open(t, Options{BaseURL: f.URL, NoRetry: true})), name)
			f.wantRequests(t, 1)
		})
	}
}

func TestRetryAfterIsHonoured(t *testing.T) {
	c := open(t, asAdmin("http://127.0.0.1")).api
	for header, least := range map[string]time.Duration{
		"7": 7 * time.Second,
		time.Now().Add(50 * time.Second).UTC().Format(http.TimeFormat): 20 * time.Second,
		"soon": time.Millisecond,
	} {
		pause, again := c.pauseAfter(1, &reply{status: 429, headers: http.Header{"Retry-After": {header}}}, nil)
		if !again || pause < least {
			t.Errorf("Retry-After %s: got %v, %v; want at least %v", header, pause, again, least)
		}
	}
	f := serve(t, answer(503, "", "Retry-After", "3600"))
	wantError(t, read(t, open(t, asAdmin(f.URL))), "3600 seconds")
	f.wantRequests(t, 1)
}

func TestCancellingEndsARequestAndAPause(t *testing.T) {
	for _, then := range []http.HandlerFunc{
		answer(503, "", "Retry-After", "59"),
		func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() },
	} {
		ctx, cancel := context.WithCancel(t.Context())
		f := serve(t, func(w http.ResponseWriter, r *http.Request) {
			time.AfterFunc(20*time.Millisecond, cancel)
			then(w, r)
		})
		if _, err := open(t, asAdmin(f.URL)).Roles().List(ctx, backend.Query{}); !errors.Is(err, context.Canceled) {
			t.Errorf("got %v, want it cancelled", err)
		}
	}
}

func TestEachFailureNamesItsCause(t *testing.T) {
	for words, handle := range map[string]http.HandlerFunc{
		`Authentication failed for roles_list. The username "admin" or its password is wrong`: answer(401, `{"detail": "x"}`),
		"Operation roles_list is not authorized.":                                             answer(403, `<html><body>No</body></html>`),
		"Bad. name: Too long. Too odd. permissions: No.":                                      answer(400, `{"name": ["Too long.", "Too odd."], "permissions": {"0": ["No."]}, "detail": "Bad."}`),
		"One. Two.":         answer(400, `["One.", "Two."]`),
		"Bad Request (400)": answer(400, "<html>\n<title>Bad Request (400)</title></html>"),
		"500 Internal Server Error to roles_list; a broken":    answer(500, "<html><title>Server Error (500)</title></html>"),
		`418 I'm a teapot to roles_list: \x1b[2Jgone`:          answer(418, "\x1b[2Jgone\n"),
		"does not answer as Pulp's API does (200, text/html)":  answer(200, "<html>Sign in</html>", "Content-Type", "text/html"),
		"did not answer with one of Pulp's lists":              answer(200, `{}`),
		"has no /pulp/api/v3/roles/; it may lack the plugin":   answer(404, "<html></html>"),
		"redirects to https://sso.example.com/in, which was n": answer(302, "", "Location", "https://sso.example.com/in?token=x"),
	} {
		wantError(t, read(t, open(t, asAdmin(serve(t, handle).URL))), words)
	}

	f := serve(t, func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() })
	wantError(t, read(t, open(t, Options{BaseURL: f.URL, Timeout: 20 * time.Millisecond})), "did not answer within 20ms")
	wantError(t, read(t, open(t, asAdmin(strings.Replace(f.URL, "http", "https", 1)))), "speaks plain HTTP")
	f = serve(t, answer(404, "<html></html>"))
	wantError(t, read(t, open(t, Options{BaseURL: f.URL, APIRoot: "/wrong/"})), `api_root, which is "/wrong/"`)
	f.Close()
	wantError(t, read(t, open(t, asAdmin(f.URL))), "cannot reach "+f.URL)

	for _, base := range []string{"", "pulp.example.com", "ftp://pulp.example.com", "https://u:" + password + "@", "https://pulp.example.com/pulp/"} {
		_, err := New(Options{BaseURL: base})
		wantError(t, err, "base_url must")
	}
}

func TestAReplyPastTheLimitIsRefusedEvenWhenCompressed(t *testing.T) {
	f := serve(t, func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Encoding", "gzip")
		packed, _ := gzip.NewWriterLevel(w, gzip.BestSpeed)
		for blanks := []byte(strings.Repeat(" ", 1<<20)); ; {
			if _, err := packed.Write(blanks); err != nil {
				return
			}
		}
	})
	wantError(t, read(t, open(t, asAdmin(f.URL))), "longer than the limit of 64 MiB")
}

func TestNothingIsSentToAnotherHost(t *testing.T) {
	other := serve(t, answer(200, noRows))
	for _, status := range []int{301, 302, 307, 308} {
		s := open(t, asAdmin(serve(t, answer(status, "", "Location", other.URL+root+"roles/")).URL))
		wantError(t, read(t, s), "was not followed")
		wantError(t, write(t, s), "was not followed")
	}
	for _, next := range []string{`"` + other.URL + root + `roles/?offset=3"`, "null", `"nonsense"`} {
		f := serve(t, func(w http.ResponseWriter, r *http.Request) { fmt.Fprint(w, pageOf(r, 0, 8, next)) })
		if page, err := open(t, asAdmin(f.URL)).Roles().List(t.Context(), backend.Query{}); err != nil || len(page.Rows) != 8 {
			t.Errorf("with the next link %s: got %d rows (error: %v), want 8", next, len(page.Rows), err)
		}
	}
	f := serve(t, answer(200, `{"count": 1, "results": [{"name": "x", "pulp_href": "`+other.URL+root+`roles/1/"}]}`))
	wantError(t, open(t, asAdmin(f.URL)).Roles().Destroy(t.Context(), backend.Key{Name: "x"}), "href")
	other.wantRequests(t, 0)
}

func TestOnlyAReadFollowsARedirectWithinTheServer(t *testing.T) {
	moved := answer(307, "", "Location", "/moved/")
	f := serve(t, inTurn(moved, answer(200, noRows), moved))
	s := open(t, asAdmin(f.URL))
	wantError(t, read(t, s), "")
	wantError(t, write(t, s), "was not followed")
	f.wantRequests(t, 3)
	wantError(t, read(t, s), "was not followed")
}

func TestAWriteWithNoBodyStatesItsLength(t *testing.T) {
	const id = "/0190b1f0-0000-7000-8000-000000000001/"
	f := serve(t, inTurn(answer(200, `{"pulp_href": "`+root+"access_policies"+id+`"}`), answer(204, ""), answer(404, "{}")))
	s := open(t, asAdmin(f.URL))
	_, err := s.Policies().Reset(t.Context(), backend.Key{Href: root + "access_policies" + id})
	wantError(t, errors.Join(err, s.Roles().Destroy(t.Context(), backend.Key{Href: root + "roles" + id})), "")
	f.wantRequests(t, 3)
	for _, r := range f.seen()[:2] {
		if r.Header.Get("Content-Length") != "0" || len(r.TransferEncoding) > 0 {
			t.Errorf("%s has Content-Length %q and Transfer-Encoding %v", r.Method, r.Header.Get("Content-Length"), r.TransferEncoding)
		}
	}
}

func TestReadOnlySendsNoWrite(t *testing.T) {
	f := serve(t, answer(201, "{}"))
	if err := write(t, open(t, Options{BaseURL: f.URL, ReadOnly: true})); !errors.Is(err, errReadOnly) {
		t.Errorf("got %v, want errReadOnly", err)
	}
	f.wantRequests(t, 0)
}

func TestFindingARecordTakesOneRequest(t *testing.T) {
	f := serve(t, answer(200, `{"count": 1, "results": [{"name": "a/b & c?é"}]}`))
	s := open(t, asAdmin(f.URL))
	_, err := s.Roles().Find(t.Context(), backend.Key{Name: "a/b & c?é"})
	wantError(t, errors.Join(err, s.Close(t.Context(), true)), "")
	f.wantRequests(t, 1)
	if got := f.seen()[0].URL.Query().Get("name"); got != "a/b & c?é" {
		t.Errorf("the server was asked for %q", got)
	}
}

func TestAReadSurvivesADomainThatIsDeletedAndMadeAgain(t *testing.T) {
	s := open(t, Options{BaseURL: serve(t, inTurn(
		answer(404, "<html>"), answer(200, `{"count": 1, "results": [{"name": "east"}]}`), answer(200, noRows),
	)).URL})
	s.api.domainsOn.Store(new(true))
	_, err := rowsOf[item](t.Context(), s.api, whole(typeContent, "east"))
	wantError(t, err, "")
}
