package names_test

import (
	"fmt"
	"log"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
)

func ExampleResolver_Find() {
	site, err := evaluator.New(&rbac.State{Objects: []rbac.Object{
		{Type: "repositories/rpm/rpm", Name: "el9"},
		{Type: "repositories/file/file", Name: "el9"},
		{Type: "repositories/rpm/rpm", Name: "el10"},
		{Type: "distributions/rpm/rpm", Name: "staging", BasePath: "os/9"},
	}})
	if err != nil {
		log.Fatal(err)
	}
	resolver := names.InSite(site, "")
	for _, text := range []string{"repo:el9", "rpm:el*", "distribution:os/9", "repo:el11"} {
		match, err := resolver.Find(names.Target{Name: text})
		if err != nil {
			fmt.Println(err)
		}
		for _, object := range match.Objects {
			fmt.Println(text, "is", object.Ref())
		}
	}
	// Output:
	// repo:el9 is repositories/file/file:el9
	// repo:el9 is repositories/rpm/rpm:el9
	// rpm:el* is repositories/rpm/rpm:el10
	// rpm:el* is repositories/rpm/rpm:el9
	// distribution:os/9 is distributions/rpm/rpm:staging
	// no object "repo:el11"; did you mean "repo:el10"?
}
