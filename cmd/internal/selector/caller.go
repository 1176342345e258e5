package selector

import (
	"strings"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// GroupPrefix starts a caller that stands for a member of a group, who has no other group and no role of their own.
const GroupPrefix = "group:"

// GroupIn returns the group that a caller's name stands for, unless a user has that very name.
func GroupIn(caller rbac.Caller) (group string, ok bool) {
	group, ok = strings.CutPrefix(string(caller), GroupPrefix)
	return group, ok && group != ""
}

// Member returns a subject who is in the group and has nothing else.
func Member(site *evaluator.Site, group string) (*evaluator.Subject, error) {
	return site.Imagine(rbac.User{Username: GroupPrefix + group}).InGroup(group)
}

// Subject returns who a caller is. The group is empty unless they are a [Member].
func Subject(site *evaluator.Site, caller rbac.Caller) (subject *evaluator.Subject, group string, err error) {
	subject, err = site.Subject(caller)
	if group, ok := GroupIn(caller); ok && err != nil {
		subject, err = Member(site, group)
		return subject, group, err
	}
	return subject, "", err
}
