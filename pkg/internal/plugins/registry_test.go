package plugins

import (
	"slices"
	"testing"

	"pulp-rbac/pkg/rbac"
)

const (
	images     = "distributions/container/container"
	caches     = "distributions/container/pull-through"
	namespaces = "pulp_container/namespaces"
)

func TestAPathLeadsToAnImageOnlyForAVerbThatTheTypeTakes(t *testing.T) {
	for _, test := range []struct{ typ, verb, want string }{
		{"distributions", "pull", images},
		{"distributions", "push", images},
		{"distributions", "download", ""},
		{images, "push", images},
		{caches, "pull", images},
		{caches, "push", ""},
		{namespaces, "push", images},
		{namespaces, "pull", ""},
		{"distributions/file/file", "pull", ""},
		{"repositories/container/container", "push", ""},
	} {
		if got := TypeAtPath(test.typ, test.verb); got != test.want {
			t.Errorf("%s on %s finds %q, want %q", test.verb, test.typ, got, test.want)
		}
	}
}

func TestEachTypeOfNamespaceIsListedOnce(t *testing.T) {
	if got := Namespaces(); !slices.Equal(got, []string{namespaces}) {
		t.Errorf("got %v", got)
	}
}

func TestAPlainVerbBecomesTheRegistrysAction(t *testing.T) {
	for q, want := range map[rbac.Question]string{
		{Action: "download", Type: images, Object: "x"}:                                     "pull",
		{Action: "download", Type: caches, Object: "x"}:                                     "pull",
		{Action: "download", Type: "distributions/file/file", Object: "x"}:                  "",
		{Action: "push", Type: images}:                                                      "first_push",
		{Action: "first_push", Type: images, Object: "x"}:                                   "first_push",
		{Action: "push", Type: images, Object: "x"}:                                         "",
		{Action: "push", Type: namespaces, Object: "x"}:                                     "",
		{Action: "push", Type: namespaces, Object: "x", Params: rbac.Params{BasePath: "x"}}: "create_distribution",
	} {
		if got := RegistryAction(q); got != want {
			t.Errorf("%+v is %q, want %q", q, got, want)
		}
	}
}

func TestARegistrysRequestIsPutInWords(t *testing.T) {
	path := rbac.Params{BasePath: "shop/app"}
	for want, q := range map[string]rbac.Question{
		"push an image to a new namespace":                   {Action: "first_push", Type: images},
		"push the new image shop/app":                        {Action: "create_distribution", Type: namespaces, Object: "x", Params: path},
		"push a new image to the shop":                       {Action: "create_distribution", Type: namespaces, Object: "x"},
		"push every image, new or not, to the shop":          {Action: "push", Type: namespaces, Object: "x"},
		"pull every image in the shop":                       {Action: "pull", Type: namespaces, Object: "x"},
		"pull a new image through the cache shop":            {Action: "pull", Type: caches, Object: "x"},
		"pull the new image shop/app through the cache shop": {Action: "pull", Type: caches, Object: "x", Params: path},
		"": {Action: "pull", Type: images, Object: "x"},
	} {
		if got := RegistryPhrase(q, "the shop", "shop"); got != want {
			t.Errorf("%+v is %q, want %q", q, got, want)
		}
	}
}
