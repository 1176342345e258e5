package selector

import (
	"slices"
	"strings"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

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

// WithCaller returns a site on which the caller is a user, for what takes callers only by their names.
func WithCaller(site *evaluator.Site, caller rbac.Caller) (*evaluator.Site, error) {
	subject, group, err := Subject(site, caller)
	if err != nil || group == "" {
		return site, err
	}
	state := *site.State()
	state.Users = append(slices.Clip(state.Users), *subject.User())
	return evaluator.New(&state)
}
