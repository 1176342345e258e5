package plan

import (
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"iter"
	"slices"
	"strings"

	"pulp-rbac/pkg/internal/set"
	"pulp-rbac/pkg/rbac"
)

// fingerprint is short because a file holds one for each record. With a million
// records, a change on the server passes unnoticed once in four thousand times.
type fingerprint [4]byte

func fingerprintOf(r Record, values []value) fingerprint {
	text := fmt.Appendf(nil, "%q", []string{string(r.Kind), r.Name, r.User, r.Group, r.Role, r.Object, r.Domain})
	for _, v := range values {
		text = append(append(text, '\n'), v.text...)
	}
	sum := sha256.Sum256(text)
	return fingerprint(sum[:])
}

// pushable yields each record of the kinds that a push writes, with its values.
func pushable(state *rbac.State) iter.Seq2[Record, []value] {
	return func(yield func(Record, []value) bool) {
		more := true
		give := func(r Record, values []value) { more = more && yield(r, values) }
		for _, role := range state.Roles {
			give(Record{Kind: KindRole, Name: role.Name}, roleValues(&role))
		}
		for _, user := range usersOf(state) {
			give(Record{Kind: KindUser, Name: user.Username}, userValues(&user))
		}
		for _, group := range state.Groups {
			give(Record{Kind: KindGroup, Name: group.Name}, nil)
		}
		for _, m := range memberships(state) {
			give(m.record(), nil)
		}
		for _, a := range state.Assignments {
			give(AssignmentRecord(a), nil)
		}
		for _, policy := range state.Policies {
			give(Record{Kind: KindPolicy, Name: policy.ViewsetName}, policyValues(&policy))
		}
	}
}

// Pulled returns a server's state with the record of the pull: for each record a fingerprint of its name, and
// one of its name and values. It holds no time and no address, so an unchanged server gives the same record.
func Pulled(server *rbac.State) *rbac.State {
	var prints []string
	for record, values := range pushable(server.WithoutTasks()) {
		named, whole := fingerprintOf(record, nil), fingerprintOf(record, values)
		prints = append(prints, string(named[:]), string(whole[:]))
	}
	pulled := *server
	pulled.Pulled = base64.RawStdEncoding.EncodeToString([]byte(strings.Join(set.Sorted(prints), "")))
	return &pulled
}

// changedSince returns those of the changes whose record the server no longer has as it was pulled.
func changedSince(pulled string, server *rbac.State, changes []Change) ([]Change, error) {
	if pulled == "" || len(changes) == 0 {
		return nil, nil
	}
	packed, err := base64.RawStdEncoding.DecodeString(pulled)
	if err != nil || len(packed)%len(fingerprint{}) != 0 {
		return nil, rbac.Invalidf(`the file's "pulled" is damaged; take it from a new pull, or remove the key to push without noticing others' changes`)
	}
	then := map[fingerprint]bool{}
	for each := range slices.Chunk(packed, len(fingerprint{})) {
		then[fingerprint(each)] = true
	}
	moved := map[Record]bool{}
	for _, c := range changes {
		moved[c.Record] = then[fingerprintOf(c.Record, nil)] // If the server lacks the record now, it has changed only if the pull had it.
	}
	for record, values := range pushable(server) {
		if _, wanted := moved[record]; wanted {
			moved[record] = !then[fingerprintOf(record, values)]
		}
	}
	return slices.DeleteFunc(slices.Clone(changes), func(c Change) bool { return !moved[c.Record] }), nil
}
