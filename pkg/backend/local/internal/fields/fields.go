// Package fields checks the values of a request as Pulp's API does, with its messages.
package fields

import (
	"bytes"
	"compress/gzip"
	_ "embed" // for the common passwords
	"encoding/json"
	"fmt"
	"io"
	"net/netip"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"pulp-rbac/pkg/internal/stored"
	"pulp-rbac/pkg/rbac"
)

// Limits of Pulp's, in characters.
const (
	// ShortText is the most that a user's or a group's names may hold.
	ShortText = 150
	// AnyLength is no limit.
	AnyLength = 0

	longestEmail     = 254
	shortestPassword = 8
)

//go:embed common-passwords.txt.gz
var commonPasswords []byte

// Form gathers what is wrong with one request. Its checks do nothing for a nil value, which is
// a field left out, and otherwise store the value with the space around it trimmed, as Pulp does.
type Form struct{ faults []string }

// Err returns every fault as one [rbac.InvalidError], or nil.
func (f *Form) Err() error {
	if len(f.faults) == 0 {
		return nil
	}
	return rbac.Invalidf("%s", strings.Join(f.faults, " "))
}

// Refuse records a fault in a field.
func (f *Form) Refuse(field, message string) { f.faults = append(f.faults, field+": "+message) }

// Require refuses a field that was left out.
func (f *Form) Require(field string, given bool) {
	if !given {
		f.Refuse(field, "This field is required.")
	}
}

// Text checks a field that may be blank.
func (f *Form) Text(field string, value, into *string, longest int) {
	if value == nil {
		return
	}
	*into = stored.Text(*value)
	switch {
	case !utf8.ValidString(*into):
		f.Refuse(field, "This field is not UTF-8 text.")
	case strings.Contains(*into, "\x00"):
		f.Refuse(field, "Null characters are not allowed.")
	case longest != AnyLength && utf8.RuneCountInString(*into) > longest:
		f.Refuse(field, tooLong(longest))
	}
}

// Name checks a field that may not be blank, and whose new value may not be taken.
func (f *Form) Name(field string, value, into *string, longest int, taken func(string) bool) {
	if value == nil {
		return
	}
	old := *into
	f.Text(field, value, into, longest)
	if *into == "" {
		f.Refuse(field, blank)
	} else if *into != old && taken(*into) {
		f.Refuse(field, notUnique(*into))
	}
}

// Description checks a field that the empty string clears, and that space alone may not fill.
func (f *Form) Description(value, into *string) {
	f.Text("description", value, into, AnyLength)
	if value != nil && *value != "" && *into == "" {
		f.Refuse("description", blank)
	}
}

// DomainName checks the name of a new domain, which becomes part of every href in it.
func (f *Form) DomainName(name string) {
	if fault := stored.DomainNameFault(name); fault != "" {
		f.Refuse("name", fault)
	}
}

// Email checks an address, which may be blank.
func (f *Form) Email(value, into *string) {
	f.Text("email", value, into, longestEmail)
	if value != nil && *into != "" && !isEmail(*into) {
		f.Refuse("email", "Enter a valid email address.")
	}
}

func isEmail(address string) bool {
	const (
		atom  = "[-\\w!#$%&'*+/=?^`{|}~]+"
		local = `^(` + atom + `(\.` + atom + `)*|"([^\x00\t\n\r "\\\x{80}-\x{10FFFF}]|\\[^\x00\n\r\x{80}-\x{10FFFF}])*")$`
		alpha = `a-zA-Z\x{A1}-\x{FFFF}`
		label = `[0-9` + alpha + `]([-0-9` + alpha + `]{0,61}[0-9` + alpha + `])?`
		top   = `([` + alpha + `][-` + alpha + `]{0,61}[` + alpha + `]|(?i:xn--[a-z0-9]{1,59}))`
	)
	at := strings.LastIndexByte(address, '@')
	if at < 0 || !regexp.MustCompile(local).MatchString(address[:at]) {
		return false
	}
	host := address[at+1:]
	if strings.HasPrefix(host, "[") && strings.HasSuffix(host, "]") {
		ip, err := netip.ParseAddr(host[1 : len(host)-1])
		return err == nil && ip.Zone() == ""
	}
	return host == "localhost" || regexp.MustCompile(`^(`+label+`\.)+`+top+`$`).MatchString(host)
}

// Password checks a password against Pulp's default rules. The empty one means none.
func (f *Form) Password(value *string) {
	if value == nil || *value == "" {
		return
	}
	var password string
	f.Text("password", value, &password, AnyLength)
	switch {
	case password == "":
		f.Refuse("password", blank)
	case utf8.RuneCountInString(password) < shortestPassword:
		f.Refuse("password", "This password is too short. It must contain at least 8 characters.")
	case strings.TrimFunc(password, unicode.IsDigit) == "":
		f.Refuse("password", "This password is entirely numeric.")
	case isCommon(strings.ToLower(password)):
		f.Refuse("password", "This password is too common.")
	}
}

func isCommon(password string) bool {
	var list []byte
	reader, err := gzip.NewReader(bytes.NewReader(commonPasswords))
	if err == nil {
		list, err = io.ReadAll(reader)
	}
	if err != nil {
		panic("fields: the embedded passwords are broken: " + err.Error())
	}
	return slices.Contains(strings.Split(string(list), "\n"), password)
}

// Dictionary checks a field that takes one JSON object.
func (f *Form) Dictionary(field string, value json.RawMessage) {
	var members map[string]json.RawMessage
	if value != nil && (json.Unmarshal(value, &members) != nil || members == nil) {
		f.Refuse(field, wrongShape(value, "Expected a dictionary of items: a JSON object."))
	}
}

// Dictionaries checks a field that takes a JSON list of objects.
func (f *Form) Dictionaries(field string, value json.RawMessage) {
	var items []json.RawMessage
	if value != nil && (json.Unmarshal(value, &items) != nil || items == nil) {
		f.Refuse(field, wrongShape(value, "Expected a list of items: a JSON list of objects."))
	}
	for i, item := range items {
		f.Dictionary(fmt.Sprintf("%s, item %d", field, i+1), item)
	}
}

const blank = "This field may not be blank."

func wrongShape(value json.RawMessage, message string) string {
	if string(bytes.TrimSpace(value)) == "null" {
		return "This field may not be null."
	}
	return message
}

func tooLong(longest int) string {
	return fmt.Sprintf("Ensure this field has no more than %d characters.", longest)
}

func notUnique(name string) string {
	return fmt.Sprintf("This field must be unique. %q exists already.", name)
}
