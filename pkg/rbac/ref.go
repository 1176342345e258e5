package rbac

import (
	"strings"

	"github.com/google/uuid"
)

// Ref names an object as [DOMAIN@]TYPE:NAME. Domain is empty for the default domain.
type Ref struct {
	Domain, Type, Name string
}

// NewRef builds a reference, leaving the default domain unnamed.
func NewRef(domain, typ, name string) Ref {
	if domain == DefaultDomain {
		domain = ""
	}
	return Ref{Domain: domain, Type: typ, Name: name}
}

// ParseRef reads [DOMAIN@]TYPE:NAME. A name may hold any character, since types and domains hold no colon.
func ParseRef(text string) (Ref, error) {
	head, name, _ := strings.Cut(text, ":")
	if (head == "http" || head == "https") && strings.HasPrefix(name, "//") {
		return Ref{}, Invalidf("an href starts at the slash after the host; leave out the scheme and the host")
	}
	domain, typ, hasDomain := strings.Cut(head, "@")
	if !hasDomain {
		domain, typ = "", head
	}
	lacksPart := name == "" || typ == "" || hasDomain && domain == ""
	isAddress := typ == "prn" || strings.HasPrefix(typ, "/")
	if lacksPart || isAddress || strings.Contains(typ, "@") {
		return Ref{}, Invalidf("%q is not an object reference; write [DOMAIN@]TYPE:NAME, "+
			"as in repositories/rpm/rpm:el9, or give an href or a PRN", text)
	}
	return NewRef(domain, typ, name), nil
}

func (r Ref) String() string {
	if r.Domain == "" {
		return r.Type + ":" + r.Name
	}
	return r.Domain + "@" + r.Type + ":" + r.Name
}

// IsAddress reports whether text is an href or a PRN rather than a [Ref].
func IsAddress(text string) bool {
	return strings.HasPrefix(text, "/") || strings.HasPrefix(text, "prn:")
}

// Address is an href or a PRN taken apart.
type Address struct {
	// Path is an href's endpoint path after "api/v3/"; Model is a PRN's "app.model". One is empty.
	Path, Model string
	ID          string
}

// ParseAddress reads an href, under any API root and domain, or a PRN.
func ParseAddress(text string) (Address, error) {
	if rest, ok := strings.CutPrefix(text, "prn:"); ok {
		if model, id, _ := strings.Cut(rest, ":"); model != "" && id != "" {
			return Address{Model: model, ID: id}, nil
		}
		return Address{}, Invalidf("%q is not a PRN; one looks like prn:rpm.rpmrepository:ID", text)
	}
	_, rest, _ := strings.Cut(text, "/api/v3/")
	rest = strings.TrimSuffix(rest, "/")
	cut := strings.LastIndexByte(rest, '/')
	if !strings.HasPrefix(text, "/") || cut <= 0 || cut == len(rest)-1 {
		return Address{}, Invalidf("%q is not an object's href; one looks like /pulp/api/v3/repositories/rpm/rpm/ID/", text)
	}
	return Address{Path: rest[:cut], ID: rest[cut+1:]}, nil
}

// DerivedID is the id of a record that has none: the same on each run, and different for each key.
func DerivedID(key string) string {
	return uuid.NewSHA1(uuid.NameSpaceURL, []byte("pulp-rbac:"+key)).String()
}

// PrimaryKey returns the id in the object's href: its own, its name where that is a UUID, or a derived one.
func (o *Object) PrimaryKey() string {
	switch {
	case o.ID != "":
		return o.ID
	case IsUUID(o.Name):
		return o.Name
	default:
		return DerivedID(o.Ref().String())
	}
}

// IsUUID reports whether text is an id in the form that Pulp prints.
func IsUUID(text string) bool {
	const canonicalLength = 36
	return len(text) == canonicalLength && uuid.Validate(text) == nil
}
