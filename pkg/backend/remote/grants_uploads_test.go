package remote

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestGrantsAreReadFromAPulpThatFailsOnOneOnAnUpload(t *testing.T) {
	const (
		id           = "0190b1f0-0000-7000-8000-00000000000"
		upload, done = root + "uploads/" + id + "8/", root + "uploads/" + id + "9/"
		path         = root + "users/2/roles/" + id
	)
	held := []grant{
		{Href: path + "1/", Role: "rpm.rpmrepository_viewer", Object: el9Href},
		{Href: path + "2/", Role: "core.upload_owner", Object: upload},
		{Href: path + "3/", Role: "core.upload_creator"},
	}
	f := serve(t, func(w http.ResponseWriter, r *http.Request) {
		query := r.URL.Query()
		object, ids := query.Get("content_object"), query.Get("pulp_id__in")
		if strings.HasSuffix(r.URL.Path, "/uploads/") {
			answer(200, fmt.Sprintf(`{"count": 2, "results": [{"pulp_href": %q}, {"pulp_href": %q}]}`, upload, done))(w, r)
			return
		}
		status, rows := map[bool]int{false: 200, true: 400}[object == done], []string{}
		for _, g := range held {
			if object != "" && g.Object != strings.TrimSuffix(object, noObject) || ids != "" && !strings.Contains(ids, idIn(&g.Href)) {
				continue
			}
			if !strings.Contains(query.Get("fields"), "content_object") {
				g.Object = ""
			} else if g.Object == upload {
				status = 500
			}
			rows = append(rows, fmt.Sprintf(`{"pulp_href": %q, "role": %q, "content_object": %q}`, g.Href, g.Role, g.Object))
		}
		answer(status, fmt.Sprintf(`{"count": %d, "results": [%s]}`, len(rows), strings.Join(rows, ",")))(w, r)
	})
	s := open(t, Options{BaseURL: f.URL, Username: "admin", Password: password, NoRetry: true})
	for object, want := range map[string][]grant{"": held, upload: held[1:2]} {
		got, complete, err := s.grants(t.Context(), grantQuery{holder: holder{user: "bob", id: 2}, object: object})
		if err != nil || !complete || !slices.Equal(got, want) {
			t.Errorf("on %q: %v, complete %t\n%s", object, err, complete, cmp.Diff(want, got, cmp.AllowUnexported(grant{})))
		}
	}
}
