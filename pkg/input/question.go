package input

import (
	"fmt"

	"pulp-rbac/pkg/internal/jsonscan"
	"pulp-rbac/pkg/rbac"
)

// Question reads one line of a batch. Unknown keys are ignored, but there is a warning
// for each that looks misspelt or out of place. Its error is an [*Error].
func Question(line []byte) (q rbac.Question, warnings []string, err error) {
	read, err := readQuestion(line, false, true)
	return read.Question, read.Warnings, err
}

// QuestionOrRequest is [Question] for a line that may have a "request", such as "GET /pulp/api/v3/tasks/", and no "action".
func QuestionOrRequest(line []byte) (q rbac.Question, request string, warnings []string, err error) {
	read, err := readQuestion(line, true, true)
	return read.Question, read.Request, read.Warnings, err
}

// BatchLine is a question, or a request with the question's user and parameters.
type BatchLine struct {
	Question rbac.Question
	Request  string
	// HasUser is false for a request that has to bring its own user, as a line of a log does.
	HasUser  bool
	Warnings []string
}

// ReadBatchLine is [QuestionOrRequest] for a line whose request may come with no "user".
func ReadBatchLine(line []byte) (BatchLine, error) { return readQuestion(line, true, false) }

func readQuestion(line []byte, takesRequest, requestNeedsUser bool) (BatchLine, error) {
	var q rbac.Question
	var request string
	var warnings []string
	s := jsonscan.New(string(line))
	hasUser := false
	for key := range s.Object() {
		switch key {
		case "user":
			at := s.Offset()
			if !s.Null() {
				q.User = rbac.Caller(s.Text())
				if q.User == rbac.Anonymous {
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
		case "shows":
			q.Shows = optionalText(s)
		case "future":
			q.Future = !s.Null() && s.Bool()
		case "params":
			if !s.Null() {
				warnings = append(warnings, readParams(s, &q.Params)...)
			}
		case "request":
			if takesRequest && s.Peek() == '"' {
				request = s.Text()
			} else {
				s.Skip()
			}
		default:
			s.Skip()
			warnings = append(warnings, ignoredKey(key)...)
		}
	}
	s.End()
	if !hasUser && (requestNeedsUser || request == "" || q.Action != "") {
		s.Failf(0, `the question has no "user"; give a name, or null for an anonymous caller`)
	}
	if q.Action != "" {
		request = ""
	} else if request == "" {
		s.Failf(0, `the question has no "action"`)
	}
	if fault := s.Fault(); fault != nil {
		return BatchLine{Question: q}, ErrorAt(line, fault.Offset, fault.Message)
	}
	return BatchLine{Question: q, Request: request, HasUser: hasUser, Warnings: warnings}, nil
}

func objectParam(params *rbac.Params, key string) *string {
	for _, param := range params.AllObjects() {
		if param.Key == key {
			return param.Value
		}
	}
	return nil
}

func readParams(s *jsonscan.Scanner, params *rbac.Params) (warnings []string) {
	for key := range s.Object() {
		if place := objectParam(params, key); place != nil {
			*place = optionalText(s)
			continue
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
			warnings = append(warnings, fmt.Sprintf(`the key %q in "params" is not known, and was ignored`, key))
		}
	}
	return warnings
}

func optionalText(s *jsonscan.Scanner) string {
	if s.Null() {
		return ""
	}
	return s.Text()
}
