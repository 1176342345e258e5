package remote

import (
	"net/http"
	"testing"

	"pulp-rbac/pkg/backend"
)

func TestADeletionCountsOnceTheRecordIsGone(t *testing.T) {
	const href = root + "groups/7/"
	for name, c := range map[string]struct {
		read  http.HandlerFunc
		words string
	}{
		"it is gone":                 {answer(404, `{"detail": "x"}`), ""},
		"the caller may not look":    {answer(403, `{"detail": "x"}`), ""},
		"the caller is gone":         {answer(401, `{"detail": "x"}`), ""},
		"it is still there":          {answer(200, `{"pulp_href": "`+href+`"}`), "still has the record"},
		"a sign-in page answers":     {answer(200, "<html>"), "could not be checked"},
		"a gateway's JSON answers":   {answer(200, `{"ok": true}`), "could not be checked"},
		"a gateway refuses the read": {answer(403, "<html>"), "could not be checked"},
	} {
		t.Run(name, func(t *testing.T) {
			s := open(t, asAdmin(serve(t, inTurn(answer(204, ""), c.read)).URL))
			wantError(t, s.Groups().Destroy(t.Context(), backend.Key{Href: href}), c.words)
		})
	}
}

func TestOnlyACompletedTaskCounts(t *testing.T) {
	for body, words := range map[string]string{
		`{"state": "completed"}`:                                   "",
		`{"state": "failed", "error": {"description": "no room"}}`: "ended as failed: no room",
		`{"state": "canceled"}`:                                    "ended as canceled",
		`{"ok": true}`:                                             "is not Pulp's",
		`<html>`:                                                   "may or may not have been made",
	} {
		s := open(t, asAdmin(serve(t, inTurn(answer(200, `{"state": "waiting"}`), answer(200, body))).URL))
		wantError(t, s.api.waitForTask(t.Context(), root+"tasks/0190b1f0-0000-7000-8000-000000000001/"), words)
	}
}
