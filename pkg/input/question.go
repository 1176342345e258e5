package input

import (
	"pulp-rbac/pkg/internal/jsonscan"
	"pulp-rbac/pkg/rbac"
)

// Question reads one line of a batch. Unknown keys are ignored. Its error is an [*Error].
func Question(line []byte) (rbac.Question, error) {
	var q rbac.Question
	s := jsonscan.New(string(line))
	hasUser := false
	for key := range s.Object() {
		switch key {
		case "user":
			if at := s.Offset(); !s.Null() {
				if q.User = rbac.Caller(s.Text()); q.User == rbac.Anonymous {
					s.Failf(at, "the user's name is empty; for an anonymous caller, write null")
				}
			}
			hasUser = true
		case "action":
			q.Action = s.Text()
		case "type":
			q.Type = optionalText(s)
		case "object":
			q.Object = optionalText(s)
		case "domain":
			q.Domain = optionalText(s)
		case "params":
			if !s.Null() {
				readParams(s, &q.Params)
			}
		default:
			s.Skip()
		}
	}
	s.End()
	if !hasUser {
		s.Failf(0, `the question has no "user"; give a name, or null for an anonymous caller`)
	}
	if q.Action == "" {
		s.Failf(0, `the question has no "action"`)
	}
	if fault := s.Fault(); fault != nil {
		return q, ErrorAt(line, fault.Offset, fault.Message)
	}
	return q, nil
}

func readParams(s *jsonscan.Scanner, params *rbac.Params) {
keys:
	for key := range s.Object() {
		for _, param := range params.Objects() {
			if param.Key == key {
				*param.Value = optionalText(s)
				continue keys
			}
		}
		switch key {
		case "labels":
			params.Labels = s.Bool()
		case "chunked":
			params.Chunked = s.Bool()
		case "name":
			params.Name = optionalText(s)
		case "base_path":
			params.BasePath = optionalText(s)
		default:
			s.Skip()
		}
	}
}

func optionalText(s *jsonscan.Scanner) string {
	if s.Null() {
		return ""
	}
	return s.Text()
}
