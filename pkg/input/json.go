package input

import (
	"encoding/json"

	"pulp-rbac/pkg/internal/jsonscan"
)

// JSON returns the one value in text as strict JSON. It allows trailing commas, and refuses
// a repeated key and nesting past [jsonscan.MaxDepth]. Its error is an [*Error].
func JSON(text []byte) (json.RawMessage, error) {
	s := jsonscan.New(string(text))
	value := s.Strict()
	s.End()
	if fault := s.Fault(); fault != nil {
		return nil, ErrorAt(text, fault.Offset, fault.Message)
	}
	return value, nil
}
