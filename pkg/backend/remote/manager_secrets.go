package remote

import (
	"slices"
	"strings"
	"unicode"
)

// usualWords are those of the commands that commonly lead to pulpcore-manager. Any other word may be a secret.
const usualWords = "bash compose docker env exec kubectl podman pulp pulpcore-manager runuser ssh sshpass sudo"

// ManagerName returns as much of a manager command as may be shown: the name of its program.
func ManagerName(words []string) string {
	if len(words) == 0 {
		return ""
	}
	// The first word can hold more: a variable, as in PGPASSWORD=…, or a whole command in quotes.
	if end := strings.IndexFunc(words[0], func(r rune) bool { return r == '=' || unicode.IsSpace(r) }); end >= 0 {
		return words[0][:end+1] + Mask
	}
	return words[0]
}

// secretsIn returns the parts of a command that it might print, and that might be secret.
func secretsIn(words []string) []string {
	var secrets []string
	for _, word := range words[1:] {
		secrets = append(secrets, word)
		// An argument of ssh or sh is a command itself.
		for part := range strings.FieldsFuncSeq(word, func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(`'";&|()`, r) }) {
			secrets = append(secrets, part)
			if len(part) > 2 && part[0] == '-' {
				secrets = append(secrets, part[2:]) // As in -pSECRET.
			}
			if strings.Contains(part, "@") {
				secrets = append(secrets, strings.FieldsFunc(part, func(r rune) bool { return strings.ContainsRune(":/@", r) })...)
			}
		}
	}
	for i := 0; i < len(secrets); i++ { // A value can be NAME=value again, as in --env=NAME=value.
		if _, value, found := strings.Cut(secrets[i], "="); found {
			secrets = append(secrets, value)
		}
	}
	usual := strings.Fields(usualWords)
	return slices.DeleteFunc(secrets, func(text string) bool { return slices.Contains(usual, text) })
}

// quotable makes a line of the command's output fit for an error. Its arguments are masked, since a failing
// program often repeats them.
func (m *managerCommand) quotable(line string) string {
	arguments := &logger{}
	arguments.hide(secretsIn(m.words)...)
	return m.log.quotable(arguments.printable(line))
}
