package jsonscan

import (
	"encoding/json"
	"strings"
	"testing"
)

func read(text string) ([]byte, *Fault) {
	s := New(text)
	value := s.Strict()
	s.End()
	return value, s.Fault()
}

func TestATrailingCommaIsDropped(t *testing.T) {
	got, fault := read(`{"a": [1.5E+3, -2, null,], "b,": "\",]",}`)
	if want := `{"a": [1.5E+3, -2, null ], "b,": "\",]" }`; string(got) != want || fault != nil || !json.Valid(got) {
		t.Errorf("got %s (fault: %v), want %s", got, fault, want)
	}
}

func TestAFaultHasItsPlaceAndItsCause(t *testing.T) {
	for text, want := range map[string]Fault{
		`{"a": 1, "a": 2}`:              {9, "is repeated"},
		`{"a": 1 // one`:                {8, "a comment"},
		`{'a': 1}`:                      {1, "straight double quotes"},
		`[True]`:                        {1, "found True"},
		`[1,,]`:                         {3, "a JSON value"},
		`["\q"]`:                        {1, "starts no escape"},
		`[1`:                            {2, "cut short"},
		`1 2`:                           {2, "nothing after"},
		strings.Repeat("[", MaxDepth+1): {MaxDepth, "deeper than"},
	} {
		if _, got := read(text); got == nil || got.Offset != want.Offset || !strings.Contains(got.Message, want.Message) {
			t.Errorf("%s: got %+v, want %+v", text, got, want)
		}
	}
}
