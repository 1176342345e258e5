package plugins

import (
	"net/url"
	"regexp"
	"strings"
	"sync"

	"pulp-rbac/pkg/rbac"
)

// URL is one kind of path that a plugin serves outside Pulp's API. It has Actions or Decide, or else we do not model it.
type URL struct {
	// Pattern is a regular expression for the whole path, decoded. "{domain}" stands for a domain's name and a slash where
	// domains are on, and for nothing where they are off. The group "at" names the object.
	Pattern string
	// Type is the endpoint whose policy decides, and Actions has its action for each method.
	Type    string
	Actions map[string]string
	// Path replaces the actions' recorded path, where the plugin's rules tell the two apart.
	Path string
	// By says what the group "at" is.
	By Lookup

	// Decide is the rule for a GET that is none of a policy's actions, and Deed says what that does, as in "list the images".
	Decide func(Visitor) outcome
	Deed   string

	// FromQuery returns the questions that the URL's query adds.
	FromQuery func(query url.Values, domainsOn bool) []rbac.Question
	// Note is what an answer about such a path takes for granted.
	Note string
}

// Lookup is how a path names its object.
type Lookup uint8

// The ways. A registry finds an image by its path itself, since the image need not exist.
const (
	ByBasePath Lookup = iota
	ByName
	ByImagePath
)

// Visitor is the caller of a URL that has its own rule.
type Visitor struct {
	Run
	// Passes puts an action to the registry's policy for the URL's type.
	Passes func(action string) outcome
}

// patterns keeps those compiled so far, since a batch matches many paths.
var patterns sync.Map

func compiled(expression string) *regexp.Regexp {
	kept, _ := patterns.Load(expression)
	pattern, ok := kept.(*regexp.Regexp)
	if !ok {
		pattern = regexp.MustCompile(expression)
		patterns.Store(expression, pattern)
	}
	return pattern
}

// Match reports whether the path is of this kind, and returns the domain and the object that it names.
func (u *URL) Match(path string, domainsOn bool) (domain, at string, ok bool) {
	// Most paths differ in the pattern's literal start, which spares compiling it.
	same := 0
	for same < len(path) && same < len(u.Pattern) && path[same] == u.Pattern[same] {
		same++
	}
	if same+1 < len(u.Pattern) && !strings.ContainsAny(u.Pattern[:same+2], `({.\?*[`) {
		return "", "", false
	}
	inDomain := ""
	if domainsOn {
		inDomain = `(?P<domain>[-\w]+)/`
	}
	pattern := compiled("^" + strings.Replace(u.Pattern, "{domain}", inDomain, 1) + "$")
	found := pattern.FindStringSubmatch(path)
	group := func(name string) string {
		if i := pattern.SubexpIndex(name); i >= 0 && found != nil {
			return found[i]
		}
		return ""
	}
	return group("domain"), group("at"), found != nil
}
