package remote

import (
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"

	"pulp-rbac/pkg/backend"
)

func basic(name string) string {
	return "Basic " + base64.StdEncoding.EncodeToString([]byte(name+":"+password))
}

// trail says how each request was signed.
func (f *fake) trail() string {
	var steps []string
	for _, r := range f.seen() {
		how, _, _ := strings.Cut(r.Header.Get("Authorization"), " ")
		if r.Header.Get("Cookie") != "" {
			how += "cookie"
		}
		steps = append(steps, r.Method+" "+how)
	}
	return strings.Join(steps, ", ")
}

func TestCredentialsAreSentAsGiven(t *testing.T) {
	for want, options := range map[string]Options{
		"":             {},
		basic("admin"): {Username: "admin", Password: password},
		"Token abc":    {Username: "admin", ClientID: "ci", Headers: http.Header{"authorization": {"Token abc"}}},
	} {
		f := serve(t, answer(200, noRows))
		options.BaseURL = f.URL
		wantError(t, read(t, open(t, options)), "")
		if got := f.seen()[0].Header.Get("Authorization"); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestTheServerSaysWhoseTokenItIs(t *testing.T) {
	for want, handle := range map[string]http.HandlerFunc{"ci": answer(200, `{"username": "ci"}`), "": answer(404, "<html>")} {
		info, err := open(t, Options{BaseURL: serve(t, handle).URL, Headers: http.Header{"Authorization": {"Token abc"}}}).Info(t.Context())
		if err != nil || info.Caller != want {
			t.Errorf("got %q (error: %v), want %q", info.Caller, err, want)
		}
	}
}

func TestAMissingPasswordIsAskedForOnce(t *testing.T) {
	f := serve(t, answer(200, noRows))
	wantError(t, read(t, open(t, Options{BaseURL: f.URL, Username: "admin"})), "--password-file")
	f.wantRequests(t, 0)
	for words, failure := range map[string]error{"": nil, "interrupted": errors.New("interrupted")} {
		asked := 0
		s := open(t, Options{BaseURL: f.URL, Username: "admin", AskSecret: func(string) (string, error) {
			asked++
			return password, failure
		}})
		wantError(t, read(t, s), words)
		wantError(t, read(t, s), words)
		if asked != 1 {
			t.Errorf("asked %d times", asked)
		}
	}
}

func TestASessionServesReadsUntilItFails(t *testing.T) {
	const admin = `{"username": "admin"}`
	me := answer(200, admin)
	ok := func(w http.ResponseWriter, r *http.Request) {
		switch r.Method {
		case http.MethodPost:
			answer(201, `{"pulp_href": "`+root+`groups/1/"}`)(w, r)
		case http.MethodDelete:
			answer(204, "")(w, r)
		default:
			answer(200, noRows)(w, r)
		}
	}
	signedIn := answer(201, admin, "Set-Cookie", "csrftoken=guard", "Set-Cookie", "sessionid=visit")
	for name, c := range map[string]struct {
		answers []http.HandlerFunc
		want    string
	}{
		"it works":            {[]http.HandlerFunc{signedIn, me, ok}, "POST Basic, GET cookie, GET cookie, GET cookie, POST Basic, DELETE cookie"},
		"there is no login/":  {[]http.HandlerFunc{answer(404, "<html>"), ok}, "POST Basic, GET Basic, GET Basic, POST Basic"},
		"its policy is shut":  {[]http.HandlerFunc{answer(403, "{}"), ok}, "POST Basic, GET Basic, GET Basic, POST Basic"},
		"it names a stranger": {[]http.HandlerFunc{signedIn, answer(200, `{"username": ""}`), ok}, "POST Basic, GET cookie, GET Basic, GET Basic, POST Basic, DELETE Basiccookie"},
		"the session expires": {[]http.HandlerFunc{signedIn, me, answer(401, "{}"), ok}, "POST Basic, GET cookie, GET cookie, GET Basic, GET Basic, POST Basic, DELETE Basiccookie"},
	} {
		f := serve(t, inTurn(c.answers...))
		s := open(t, asAdmin(f.URL))
		s.api.signIn()
		wantError(t, errors.Join(read(t, s), read(t, s), write(t, s), s.Close(t.Context(), true)), "")
		if got := f.trail(); got != c.want {
			t.Errorf("when %s: got %s, want %s", name, got, c.want)
		}
	}
}

func TestAWrongPasswordIsSentOnce(t *testing.T) {
	f := serve(t, answer(401, `{"detail": "Invalid username/password."}`))
	_, err := open(t, asAdmin(f.URL)).Snapshot(t.Context(), backend.SnapshotOptions{})
	wantError(t, err, "its password is wrong")
	f.wantRequests(t, 1)
}

func schemaWith(tokenURL string) http.HandlerFunc {
	return answer(200, `{"components": {"securitySchemes": {"basicAuth": {"type": "http"}, "sso": {"type": "oauth2",
		"flows": {"clientCredentials": {"tokenUrl": "`+tokenURL+`", "scopes": {"api.console": "All"}}}}}}}`)
}

func TestAnOAuth2ClientGetsATokenAndRenewsARefusedOne(t *testing.T) {
	issued := 0
	issuer := serve(t, func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("Authorization") != basic("ci") || r.Header.Get("X-Team") != "" ||
			r.FormValue("grant_type") != "client_credentials" || r.FormValue("scope") != "api.console" {
			answer(401, `{"error": "invalid_client"}`)(w, r)
			return
		}
		issued++
		fmt.Fprintf(w, `{"access_token": "token-%d", "expires_in": 300}`, issued)
	})
	ok := answer(200, noRows)
	f := serve(t, inTurn(schemaWith(issuer.URL), ok, ok, answer(401, "{}"), ok, answer(401, "{}")))
	s := open(t, Options{BaseURL: f.URL, Username: "admin", ClientID: "ci", ClientSecret: password, Headers: http.Header{"X-Team": {"ops"}}})
	wantError(t, errors.Join(read(t, s), read(t, s), read(t, s)), "")
	wantError(t, write(t, s), "refused the OAuth2 client")
	var sent []string
	for _, r := range f.seen() {
		sent = append(sent, strings.TrimPrefix(r.Header.Get("Authorization"), "Bearer token-"))
	}
	if got := strings.Join(sent, ","); got != ",1,1,1,2,2" {
		t.Errorf("got the tokens %s", got)
	}
	wantError(t, read(t, open(t, Options{BaseURL: f.URL, TokenURL: issuer.URL, ClientID: "ci", ClientSecret: "wrong"})), "401 invalid_client")
}

func TestWithNoOAuth2OnTheServerThePasswordServes(t *testing.T) {
	f := serve(t, answer(200, noRows))
	options := Options{BaseURL: f.URL, ClientID: "ci", ClientSecret: "secret"}
	wantError(t, read(t, open(t, options)), "does not offer OAuth2")
	options.Username, options.Password = "admin", password
	wantError(t, read(t, open(t, options)), "")
	if got := f.trail(); got != "GET , GET , GET Basic" {
		t.Errorf("got %s", got)
	}
}

func TestNoSecretIsLoggedEvenWhenTheServerEchoesIt(t *testing.T) {
	const newPassword, header, token, cookie = "bob's <new> one", "key-0123456789", "token-0123456789", "visit-0123456789"
	f := serve(t, func(w http.ResponseWriter, r *http.Request) {
		switch r.URL.Path {
		case "/token":
			fmt.Fprint(w, `{"access_token": "`+token+`"}`)
		case root + "login/":
			answer(201, "{}", "Set-Cookie", "sessionid="+cookie)(w, r)
		default:
			body, _ := io.ReadAll(r.Body)
			_, secret, _ := r.BasicAuth()
			answer(400, fmt.Sprintf("%v %s %q %s", r.Header, secret, secret, body), "X-Echo", r.Header.Get("Authorization"))(w, r)
		}
	})
	var output strings.Builder
	for _, options := range []Options{
		asAdmin(f.URL),
		{BaseURL: strings.Replace(f.URL, "//", "//admin:in-the-url@", 1)},
		{BaseURL: f.URL, ClientID: "ci", ClientSecret: password, TokenURL: f.URL + "/token"},
		{BaseURL: f.URL, Headers: http.Header{"Authorization": {"Bearer " + header}, "X-Api-Key": {header}}},
	} {
		options.Log, options.Verbosity = &output, 9
		s := open(t, options)
		s.api.signIn()
		_, err := s.Users().Create(t.Context(), backend.UserChange{Password: new(newPassword)})
		fmt.Fprintln(&output, err, read(t, s), s.Close(t.Context(), true))
	}
	for _, secret := range []string{"s3cr", "ssword-", "bob's", "in-the-url", header, token, cookie, basic("admin")[6:], basic("ci")[6:]} {
		if strings.Contains(output.String(), secret) {
			t.Errorf("%q is in:\n%s", secret, &output)
		}
	}
	for _, want := range []string{"> POST " + f.URL + root + "users/", "  Authorization: " + Mask, `{"password":"` + Mask + `"}`} {
		if !strings.Contains(output.String(), want) {
			t.Errorf("%q is not in:\n%s", want, &output)
		}
	}
}

func TestAPasswordThatIsACommonWordLeavesNoGapInASentence(t *testing.T) {
	const sentence = "This password is too short. It must contain at least 8 characters."
	for _, c := range []struct{ own, other, said, want string }{
		{"password", "short", sentence, sentence},
		{"admin", "8", "admin: " + sentence, "admin: " + sentence},
		{"password", "char", sentence, sentence},
		{"password", "short", "got admin:password and password=short", "got admin:" + Mask + " and password=" + Mask},
		{"swordfish", "hunter2", "swordfish is not hunter2.", Mask + " is not " + Mask + "."},
	} {
		s := open(t, Options{BaseURL: serve(t, answer(400, c.said)).URL, Username: "admin", Password: c.own})
		_, err := s.Users().Create(t.Context(), backend.UserChange{Password: &c.other})
		wantError(t, err, c.want)
	}
}

func TestWhatWasIgnoredOrLeftOpenIsNamed(t *testing.T) {
	const admin = `{"username": "admin"}`
	signedIn := answer(201, admin, "Set-Cookie", "sessionid=visit")
	for want, c := range map[string]struct {
		Options
		handle http.HandlerFunc
	}{
		"could not sign out: the server answered 403": {handle: inTurn(signedIn, answer(200, admin), answer(200, noRows), answer(403, ""))},
		"client_id is ignored":                        {Options{ClientID: "ci", ClientSecret: "secret"}, answer(200, noRows)},
	} {
		var warnings []string
		c.BaseURL, c.Username, c.Password = serve(t, c.handle).URL, "admin", password
		c.Warn = func(text string) { warnings = append(warnings, text) }
		s := open(t, c.Options)
		s.api.signIn()
		wantError(t, errors.Join(read(t, s), s.Close(t.Context(), true)), "")
		if len(warnings) != 1 || !strings.Contains(warnings[0], want) {
			t.Errorf("got the warnings %q, want %q", warnings, want)
		}
	}
}
