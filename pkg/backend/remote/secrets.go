package remote

import (
	"encoding/json"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// A header's value shorter than this is no token, and a shorter secret is likely to be a part of other words.
const shortestToken = 8

// commonWords are those of the API's paths, fields and error messages. Masking one in a sentence would give it away.
const commonWords = ` access account action active address admin allowed already and ansible anonymous any api are assigned assignment
	at authenticated authentication available bad basic be been blank body boolean but can cannot change character characters check choice
	client common condition connection contain container content core could count create credentials data date deb default delete deleted
	denied description detail dictionary digits distribution distributions does domain domains effect email empty ensure enter entirely error
	errors exist exists expected failed false field fields file filter find first for forbidden format found from gateway given got group
	groups guard has have hidden host href http https inactive incorrect instance internal invalid is it items json key last least letters
	limit list localhost locked login long match matches may method missing model more must name new next no none not null number numbers
	numeric object objects offset one only option or ordering owner page password passwords perform permission permissions please policy
	previous principal provided pulp pulpcore python query read remote remotes repositories repository request required results role roles
	rpm secret select server service session set short similar staff statements status string task tasks than that the this timeout to
	token too true type unauthorized unavailable unexpected unique unknown update url user username users valid value values version
	view viewer was were with without wrong you your `

// secret is a text to mask, and where.
type secret struct {
	text string
	// pattern finds the places, with what comes before and after the text as its two groups. Nil means everywhere.
	pattern *regexp.Regexp
}

// formsOf returns a secret as it is, and as JSON, Go and a URL would quote it.
func formsOf(text, username string) []secret {
	quoted, _ := json.Marshal(text)
	plain := strconv.Quote(text)
	var forms []secret
	for _, form := range slices.Compact([]string{text, string(quoted[1 : len(quoted)-1]), plain[1 : len(plain)-1], url.QueryEscape(text)}) {
		forms = append(forms, secret{form, patternFor(form, username)})
	}
	return forms
}

// patternFor returns where to mask a secret; nil means everywhere. A short secret is masked only as a whole word. One
// that is also a common word, such as "password", is masked only where it is given as a credential.
func patternFor(text, username string) *regexp.Regexp {
	const end = `($|[^\pL\pN])`
	literal := regexp.QuoteMeta(strings.ToValidUTF8(text, "\uFFFD"))
	switch {
	case text == username || len(text) < 3 || isCommonWords(text):
		before := `(?i:password|secret)\\?["']?\s*[:=]\s*\\?["']?`
		if username != "" {
			before += `|` + regexp.QuoteMeta(strings.ToValidUTF8(username, "\uFFFD")) + `:`
		}
		return regexp.MustCompile(`(` + before + `)` + literal + end)
	case len(text) < shortestToken:
		// An escape, as in \n or %20, ends in a letter or a digit.
		return regexp.MustCompile(`(^|[^\pL\pN]|\\[a-z]|%[[:xdigit:]]{2})` + literal + end)
	default:
		return nil
	}
}

func isCommonWords(text string) bool {
	known := strings.Fields(commonWords)
	return !slices.ContainsFunc(strings.Split(text, " "), func(word string) bool {
		return !slices.Contains(known, strings.ToLower(word))
	})
}

func (s secret) mask(text string) string {
	if s.pattern == nil {
		return strings.ReplaceAll(text, s.text, Mask)
	}
	// Twice, since two neighbours share the character between them.
	for range 2 {
		text = s.pattern.ReplaceAllString(text, "${1}"+Mask+"${2}")
	}
	return text
}
