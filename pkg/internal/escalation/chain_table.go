package escalation

import (
	"cmp"
	"fmt"
)

// chainTable joins the chains that are alike.
type chainTable map[string]*chainRow

type chainRow struct {
	*Chain
	// cased are the keys of the parts that have a case.
	cased map[string]bool
}

// add gives a user's chain to the row with the same objects and grants. Anyone's row has the bare key.
func (t chainTable) add(key string, chain *Chain, username string) {
	if !chain.Anyone {
		chain.Users = []string{username}
		key += fmt.Sprintf("%q", chain.Objects)
		for _, a := range chain.Used {
			key += fmt.Sprintf("%q", []string{a.Role, a.Group, a.Domain, a.Object})
		}
	}
	if row := t[key]; row != nil {
		row.Users = append(row.Users, username)
		row.Cases = append(row.Cases, chain.Cases...)
		return
	}
	t[key] = &chainRow{chain, map[string]bool{}}
}

// join adds a user to anyone's row. The first gives it steps that a real user can take.
func (r *chainRow) join(username string, prove func() *Proof) {
	if len(r.Users) == 0 {
		r.Steps = cmp.Or(prove(), &r.Proof).Steps
	}
	if len(r.Users) == 0 || r.Users[len(r.Users)-1] != username {
		r.Users = append(r.Users, username)
	}
}

func (r *chainRow) addCase(key string, build func() Case) {
	if !r.cased[key] {
		r.cased[key] = true
		r.Cases = append(r.Cases, build())
	}
}
