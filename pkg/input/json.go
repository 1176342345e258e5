package input

import (
	"encoding/json"
	"errors"
	"fmt"
	"reflect"

	"pulp-rbac/pkg/internal/jsonscan"
)

// JSON returns the one value in text as strict JSON. It allows trailing commas, and refuses
// a repeated key and nesting past [MaxDepth]. Its error is an [*Error].
func JSON(text []byte) (json.RawMessage, error) {
	value, _, err := strict(text)
	return value, err
}

// Unmarshal is [json.Unmarshal] for text that [JSON] accepts. A value of the wrong type is an [*Error] too.
func Unmarshal(text []byte, into any) error {
	value, start, err := strict(text)
	if err != nil {
		return err
	}
	err = json.Unmarshal(value, into)
	wrong, ok := errors.AsType[*json.UnmarshalTypeError](err)
	if !ok {
		return err
	}
	message := "expected " + describe(wrong.Type)
	if wrong.Field != "" {
		message += fmt.Sprintf(" for %q", wrong.Field)
	}
	return ErrorAt(text, start+max(int(wrong.Offset)-1, 0), message+", found a JSON "+wrong.Value)
}

func strict(text []byte) (value json.RawMessage, start int, err error) {
	s := jsonscan.New(string(text))
	start = s.Offset()
	value = s.Strict()
	s.End()
	if fault := s.Fault(); fault != nil {
		return nil, 0, ErrorAt(text, fault.Offset, fault.Message)
	}
	return value, start, nil
}

func describe(t reflect.Type) string {
	switch t.Kind() {
	case reflect.String:
		return "a string"
	case reflect.Bool:
		return "true or false"
	case reflect.Slice, reflect.Array:
		return "a list"
	case reflect.Struct, reflect.Map:
		return "an object"
	default:
		return "a number"
	}
}
