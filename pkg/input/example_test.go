package input_test

import (
	"fmt"

	"pulp-rbac/pkg/input"
)

func ExampleJSON() {
	value, _ := input.JSON([]byte(`["list", "retrieve",]`))
	fmt.Println(string(value))

	_, err := input.JSON([]byte(`{"effect": "allow", "effect": "deny"}`))
	fmt.Println(err)
	// Output:
	// ["list", "retrieve" ]
	// line 1, column 21: the key "effect" is repeated; keep one
}
