package names

import (
	"cmp"
	"strings"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// Anonymous names the anonymous caller, unless a user has that name.
const Anonymous = "anonymous"

// CallerIn reads a user's name.
func CallerIn(site *evaluator.Site, name string) rbac.Caller {
	if name == Anonymous {
		if _, err := site.Subject(Anonymous); err != nil {
			return rbac.Anonymous
		}
	}
	return rbac.Caller(name)
}

// GroupPrefix starts a caller that stands for a member of a group, who has no other group and no role of their own.
const GroupPrefix = "group:"

// GroupIn returns the group that a caller's name stands for, should no user have that very name.
func GroupIn(caller rbac.Caller) (group string, ok bool) {
	group, ok = strings.CutPrefix(string(caller), GroupPrefix)
	return group, ok && group != ""
}

// Subject returns who a caller is. The group is empty unless they stand for a member of it.
func Subject(site *evaluator.Site, caller rbac.Caller) (subject *evaluator.Subject, group string, err error) {
	if group, ok := GroupIn(caller); ok && !site.HasUser(string(caller)) {
		subject, err = site.Imagine(rbac.User{Username: string(caller)}).InGroup(group)
		return subject, group, err
	}
	subject, err = site.Subject(caller)
	return subject, "", err
}

// DescribeCaller returns a user's name, or a word for the anonymous caller.
func DescribeCaller(caller rbac.Caller) string { return cmp.Or(string(caller), "(anonymous)") }
