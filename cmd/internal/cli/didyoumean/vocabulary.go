package didyoumean

import (
	"slices"
	"strings"
	"sync"
)

// What the words that are no names can mean. Each is one of our commands' names, or else starts with a capital.
const (
	list, show, create, destroy, update = "list", "show", "create", "destroy", "update"
	add, remove                         = "add", "remove"
	grant, revoke                       = "Grant", "Revoke"
	enable, disable                     = "Enable", "Disable"

	user, group, role, permission = "user", "group", "role", "permission"
	assignment, member            = "role-assignment", "Member"
)

// meanings maps a word to all that it can mean, beside itself.
var meanings = sync.OnceValue(func() map[string][]string {
	all := map[string][]string{}
	for _, row := range [][2]string{
		{"list ls get show view describe inspect info display print find search", "list show"},
		{"create add new make register", "create add"},
		{"destroy delete del remove rm drop", "destroy remove"},
		{"update edit set modify change patch", update},
		{"assign grant give attach bind allow let share", grant},
		{"revoke unassign detach unbind unshare take", revoke},
		{"enable activate unlock", enable},
		{"disable deactivate lock suspend", disable},
		{"user account", user},
		{"group team", group},
		{"role", role},
		{"permission perm right privilege access", permission},
		{"role-assignment assignment binding grants", assignment},
		{"member membership", member},
		{"holder owner", "holders"},
		{"access-policy policy", "access-policy"},
		{"content-guard guard contentguard", "content-guard"},
		{"rule", "rules"},
		{"snapshot site", "state"},
		{"configuration setting profile", "config"},
		{"export dump backup snapshot save fetch", "pull"},
		{"import restore", "push"},
		{"restore revert", "reset"},
		{"compare diff", "compare diff"},
		{"offboard deprovision retire", "offboard"},
		{"preview check validate lint test verify diff", "plan"},
		{"generate export new create dump", "init"},
		{"recommend design", "suggest"},
		{"audit review summary overview", "report"},
		{"validate check verify", "lint"},
		{"status ping health diagnose", "doctor"},
		{"login me id", "whoami"},
	} {
		for word := range strings.FieldsSeq(row[0]) {
			all[word] = append(all[word], strings.Fields(row[1])...)
		}
	}
	return all
})

// switches maps other tools' names for a switch to ours.
func switches() map[string]string {
	return map[string]string{
		"auto-approve": "--yes", "assume-yes": "--yes", "assumeyes": "--yes", "no-confirm": "--yes",
		"custom": "--unlocked", "builtin": "--locked", "built-in": "--locked",
	}
}

// forms returns a word, and what it would be as a singular.
func forms(word string) []string {
	word = strings.ToLower(word)
	if stem, ok := strings.CutSuffix(word, "ies"); ok {
		return []string{word, stem + "y"}
	}
	return []string{word, strings.TrimSuffix(word, "s")}
}

// meaningsOf returns what a word of the vocabulary can mean, and nil for any other.
func meaningsOf(word string) []string {
	for _, form := range forms(word) {
		if all := meanings()[form]; all != nil {
			return all
		}
	}
	return nil
}

func means(word, meaning string) bool {
	return slices.Contains(forms(word), meaning) || slices.Contains(meaningsOf(word), meaning)
}

// HasMeaning reports whether a word means something of its own, so that it is no typo of a command that is spelt like it.
func HasMeaning(word string) bool { return meaningsOf(word) != nil }
