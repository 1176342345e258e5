// Package alike says which users the evaluator cannot tell apart, so that one of them can be asked for all.
package alike

import (
	"slices"
	"strconv"
	"strings"

	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/rbac"
)

// Users knows by what the policies and objects of some sites can single a user out.
type Users struct {
	// principals are all that the statements name, and hookWords all that the creation hooks do.
	principals, hookWords map[string]bool
	// namesakes are the names of the objects that are open to a user of the same name.
	namesakes map[string]bool
}

// In reads the sites. A policy that Pulp ships names no user and no group, so only the others are read.
func In(sites ...*evaluator.Site) *Users {
	u := &Users{principals: map[string]bool{}, hookWords: map[string]bool{}, namesakes: map[string]bool{}}
	for _, site := range sites {
		state := site.State()
		for _, policy := range slices.Concat(state.Shipped.Policies, state.Policies, state.Authorization.Policies) {
			u.addPolicy(policy)
		}
		for i := range state.Objects {
			if o := &state.Objects[i]; evaluator.MatchedToUsername(o.Type) {
				u.namesakes[o.Name] = true
			}
		}
	}
	return u
}

// addPolicy passes over a part that cannot be read, since that fails for every user alike.
func (u *Users) addPolicy(policy rbac.Policy) {
	statements, _ := rbac.ParseStatements(policy.Statements)
	for _, statement := range statements {
		for _, principal := range statement.Principal.Items {
			u.principals[principal] = true
		}
	}
	hooks, _ := rbac.ParseHooks(policy.CreationHooks)
	for _, hook := range hooks {
		for _, words := range hook.Parameters {
			for _, word := range words.Items {
				u.hookWords[word] = true
			}
		}
	}
}

// Key describes all that a verdict can read of a user, but for their roles. So two users with equal keys, who hold the
// same roles, get the same verdict on every question that does not name either of them. A nil user is the anonymous caller.
func (u *Users) Key(site *evaluator.Site, user *rbac.User) string {
	key := u.AppendKeyButNamesake(nil, site, user)
	if user != nil && u.namesakes[user.Username] {
		key = strconv.AppendQuote(append(key, 'n'), user.Username)
	}
	return string(key)
}

// AppendKeyButNamesake is [Users.Key] for a caller that looks at the object of a user's name itself.
// A site can have one for each user, and no two would then be alike.
func (u *Users) AppendKeyButNamesake(key []byte, site *evaluator.Site, user *rbac.User) []byte {
	if user == nil {
		return key
	}
	key = strconv.AppendBool(key, user.Active())
	key = strconv.AppendBool(key, user.IsSuperuser)
	key = strconv.AppendBool(key, user.IsStaff && u.principals["staff"])
	if len(u.principals) > 0 && u.principals["id:"+strconv.Itoa(user.ID)] {
		key = strconv.AppendInt(key, int64(user.ID), 10)
	}
	if u.hookWords[user.Username] || user.Username == string(rbac.Unstored) {
		key = strconv.AppendQuote(append(key, 'u'), user.Username)
	}
	for _, group := range user.Groups {
		if u.principals["group:"+group] || u.hookWords[group] {
			key = strconv.AppendQuote(append(key, 'g'), group)
		}
	}
	for _, permission := range site.DirectPermissions(user) {
		key = strconv.AppendQuote(append(key, 'p'), permission)
	}
	return key
}

// Names reports whether a statement has that principal, such as "staff".
func (u *Users) Names(principal string) bool { return u.principals[principal] }

// Named returns what follows a prefix such as "group:" in the statements' principals, sorted.
func (u *Users) Named(prefix string) (names []string) {
	for principal := range u.principals {
		if name, ok := strings.CutPrefix(principal, prefix); ok {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names
}
