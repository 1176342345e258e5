package remote

import (
	"cmp"
	"strings"

	"pulp-rbac/pkg/rbac"
)

// place is where the API keeps one record. Requests are built from places, never from the
// text of an href, so that nothing a user or a server writes can lead to another path or host.
type place struct {
	// domain is empty for the domain of requests.
	domain, typ, id string
}

func (p place) path() string { return p.typ + "/" + p.id }

// placeOf reads an href. With domains off, and for a group or a domain, the domain is the default one.
func (c *client) placeOf(href string) (place, error) {
	address, err := rbac.ParseAddress(href)
	if err != nil {
		return place{}, err
	}
	if !isID(address.ID) || !isPath(address.Path) {
		return place{}, &rbac.NotFoundError{Kind: rbac.KindObject, Name: href}
	}
	p := place{domain: cmp.Or(c.domainIn(href), rbac.DefaultDomain), typ: address.Path, id: address.ID}
	on := c.domainsOn.Load()
	knownOff := on != nil && !*on
	if knownOff || isSitewide(p.typ) {
		p.domain = rbac.DefaultDomain
	}
	return p, nil
}

// domainIn returns the part of an href between the API root and "api/v3/", or nothing.
func (c *client) domainIn(href string) string {
	head, _, _ := strings.Cut(href, "/"+apiPath)
	domain := head[strings.LastIndexByte(head, '/')+1:]
	if head+"/" == c.root || !isPath(domain) {
		return ""
	}
	return domain
}

// isSitewide reports whether objects of the type belong to no domain, whichever one their href names.
func isSitewide(typ string) bool {
	switch typ {
	case rbac.TypeGroups, rbac.TypeDomains, "users", "roles", "access_policies", "signing-services", "workers":
		return true
	default:
		return false
	}
}

// isID reports whether text is a primary key: a number for users and groups, a UUID for the rest.
func isID(text string) bool {
	return text != "" && strings.Trim(text, "0123456789") == "" || rbac.IsUUID(text)
}

// isPath reports whether text is plain words between slashes, as the names of endpoints and domains are.
func isPath(text string) bool {
	for word := range strings.SplitSeq(text, "/") {
		if word == "" || strings.ContainsFunc(word, func(r rune) bool {
			return r != '-' && r != '_' && (r < '0' || r > '9') && (r < 'a' || r > 'z') && (r < 'A' || r > 'Z')
		}) {
			return false
		}
	}
	return true
}
