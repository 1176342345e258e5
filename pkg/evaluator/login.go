package evaluator

import "pulp-rbac/pkg/rbac"

const typeLogin = "login"

func editsUser(endpoint, action string) bool {
	return endpoint == "users" && (action == "update" || action == "partial_update")
}

// OwnAccount returns the request by which a subject who asks to edit their own user may change its
// name, email and password. It reports false for any other request, and when that one is not allowed either.
func (q *Request) OwnAccount(subject *Subject) (rbac.Question, bool) {
	if !editsUser(q.endpoint.Name, q.route.Name) || q.object == nil || subject.user == nil || q.object.Name != subject.user.Username {
		return rbac.Question{}, false
	}
	own := rbac.Question{User: rbac.Caller(subject.user.Username), Action: "update", Type: typeLogin}
	request, err := q.site.Request(own)
	return own, err == nil && request.Decide(subject).Allowed()
}
