package rbac_test

import (
	"strings"
	"testing"

	"pulp-rbac/pkg/rbac"
)

func TestAReferencesNameMayHoldAnything(t *testing.T) {
	for text, want := range map[string]rbac.Ref{
		"groups:qa team":             {Type: "groups", Name: "qa team"},
		"default@remotes/rpm/rpm:up": {Type: "remotes/rpm/rpm", Name: "up"},
		"east@uploads:a@b:c":         {Domain: "east", Type: "uploads", Name: "a@b:c"},
	} {
		if got, err := rbac.ParseRef(text); err != nil || got != want {
			t.Errorf("%q: got %+v (error: %v), want %+v", text, got, err, want)
		}
	}
	for _, text := range []string{"", "el9", ":el9", "groups:", "@groups:a", "a@b@groups:c", "prn:core.group:1", "/pulp/api/v3/groups/1/:a"} {
		if got, err := rbac.ParseRef(text); err == nil {
			t.Errorf("%q was read as %+v", text, got)
		}
	}
}

func FuzzParseRef(f *testing.F) {
	for _, text := range []string{"groups:qa team", "east@uploads:a@b:c", "default@a:b", "default@prn:b", "/a@b:c"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		ref, err := rbac.ParseRef(text)
		if err != nil {
			return
		}
		if again, err := rbac.ParseRef(ref.String()); err != nil || again != ref {
			t.Fatalf("%q is printed as %q, which reads as %+v (error: %v)", text, ref, again, err)
		}
	})
}

func FuzzParseAddress(f *testing.F) {
	for _, text := range []string{"/pulp/east/api/v3/groups/1/", "prn:core.group:1", "/api/v3//", "prn::"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		address, err := rbac.ParseAddress(text)
		if err != nil {
			return
		}
		whole := strings.HasSuffix(text, "prn:"+address.Model+":"+address.ID) ||
			strings.HasSuffix(strings.TrimSuffix(text, "/"), "/api/v3/"+address.Path+"/"+address.ID)
		if !rbac.IsAddress(text) || address.ID == "" || (address.Path == "") == (address.Model == "") || !whole {
			t.Fatalf("%q was read as %+v", text, address)
		}
	})
}
