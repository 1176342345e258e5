package plan

import (
	"cmp"
	"context"
	"slices"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/internal/renames"
	"pulp-rbac/pkg/rbac"
)

// PushOptions say who pushes, and how far.
type PushOptions struct {
	// Caller is the user who signs in to the server. When it is empty, every superuser is taken to be.
	Caller string
	// Prune removes what the file lacks.
	Prune bool
	// Guards also creates the file's RBAC content guards, sets their descriptions, and gives
	// a distribution that has no guard the one that it has in the file. No other object is ever changed.
	Guards bool
	// ReplaceGuards, with Guards, also moves a distribution from behind its guard to behind the one that it has in the file.
	ReplaceGuards bool
	// Extras may be nil.
	Extras *Extras
}

// Extras are what a push needs to know that a state cannot say.
type Extras struct {
	// RenamedGroups maps a group's name on the server to its name in the file. No name is in it twice.
	RenamedGroups map[string]string
	// Passwords are for the users that the push creates, by name. No change shows one.
	Passwords map[string]string
	// Domains, by name, are created if the file has them and the server does not.
	Domains map[string]backend.NewDomain
}

func (o PushOptions) extras() *Extras { return cmp.Or(o.Extras, &Extras{}) }

// Push is the plan for giving a server the users, groups, roles, assignments and policies of a file.
type Push struct {
	// Diff leads from the server as it is to the server as it will be.
	Diff *Diff
	// Steps are the changes in the order that they are made. Deleting a user takes their roles and groups along.
	Steps []Step
	// Kept are the removals that wait for [PushOptions.Prune].
	Kept []Change
	// Impossible are the changes that are left out because the API cannot make them, or must not.
	Impossible []Obstacle
	// Undone are those of the changes that overwrite what was done on the server after the file was pulled.
	Undone []Change
	// Unmanaged are the differences in what a push does not touch: objects, domains and plugins.
	Unmanaged []Change

	simulator *simulator
}

// Obstacle is a change that cannot be made, and why.
type Obstacle struct {
	Change
	Reason string `json:"reason"`
}

// Step is one change, with the requests that make it.
type Step struct {
	Change
	writes []write
}

type write = func(context.Context, backend.Backend) error

// Apply makes the change on a site to which the steps before it have been applied. [Push.Apply] also copes with failures.
func (s Step) Apply(ctx context.Context, b backend.Backend) error {
	for _, write := range s.writes {
		if err := write(ctx, b); err != nil {
			return err
		}
	}
	return nil
}

// NewPush plans a push. It tries every step on a copy of the server, so what Pulp would refuse is known beforehand.
func NewPush(ctx context.Context, server, file *rbac.State, options PushOptions) (*Push, error) {
	server = server.WithoutTasks()
	file = withNamesFrom(withCatalogOf(file.WithoutTasks(), server), server)
	drafts := draftsOf(server, file)
	current, file := withoutGroups(server, drafts), withoutGroups(file, drafts)
	p := &Push{}
	renamed := renames.Groups(options.extras().RenamedGroups).Between(current, file)
	wanted := p.targetState(renamed.Apply(current), file, options)
	changes, err := changesRenaming(current, wanted, renamed)
	if err != nil {
		return nil, err
	}
	changes = p.selectChanges(changes, options.Prune)
	r, err := newSimulator(server, wanted, renamed, options)
	if err != nil {
		return nil, err
	}
	simulated, err := r.inSafeOrder(ctx, current, changes)
	if err != nil {
		return nil, err
	}
	p.simulator = r
	p.Steps = simulated.steps
	p.Impossible = append(p.Impossible, simulated.refused...)
	if p.Diff, err = compareRenaming(ctx, current, withoutGroups(simulated.state, draftsOf(simulated.state, file)), renamed); err != nil {
		return nil, err
	}
	if p.Undone, err = changedSince(file.Pulled, current, p.Diff.Changes); err != nil {
		return nil, err
	}
	return p, p.noteRemaining(wanted, file)
}

// targetState returns the state that the push aims at: the server with the file's records, except for what the API
// cannot do and what would lock out the caller.
func (p *Push) targetState(server, file *rbac.State, options PushOptions) *rbac.State {
	wanted := *server
	wanted.Users = nil
	wanted.Groups = file.Groups
	wanted.Roles = file.Roles
	wanted.Assignments = file.Assignments
	wanted.Policies = file.Policies
	if options.Guards {
		wanted.Objects = withGuardsOf(file.Objects, server.Objects, options.ReplaceGuards)
	}
	wanted.Domains = withDomainsOf(file.Domains, server.Domains, options.extras().Domains)
	impliedAdmin := !listsAdmin(file)
	forEachPair(usersOf(server), usersOf(file), userName, func(has, wants *rbac.User) {
		asked := func() Change {
			c, _ := changeOf(Record{Kind: KindUser, Name: cmp.Or(has, wants).Username}, has, wants, userValues)
			return c
		}
		refuse := func(reason string) { p.Impossible = append(p.Impossible, Obstacle{asked(), reason}) }
		isCaller := has != nil && has.Active() && (has.Username == options.Caller || options.Caller == "" && has.IsSuperuser)
		var user rbac.User
		switch {
		case wants == nil && (!isCaller || !options.Prune):
			return
		case wants == nil:
			refuse(lockOut)
			fallthrough
		case impliedAdmin && wants.Username == rbac.Admin:
			user = *has
			user.Groups = nil
		default:
			user = *wants
		}
		if superuser := has != nil && has.IsSuperuser; user.IsSuperuser != superuser {
			refuse("Pulp's API can neither make nor unmake a superuser; do that on the server itself")
			user.IsSuperuser = superuser
		}
		if isCaller && !user.Active() {
			refuse(lockOut)
			user.IsActive = nil
		}
		wanted.Users = append(wanted.Users, user)
	})
	slices.SortStableFunc(p.Impossible, func(a, b Obstacle) int { return cmp.Compare(a.Name, b.Name) })
	return &wanted
}

const lockOut = "it would lock out whoever makes it"

// selectChanges returns the changes that need a step.
func (p *Push) selectChanges(changes []Change, prune bool) (chosen []Change) {
	deleted := map[string]bool{}
	for _, c := range changes { // Users come before their groups and roles.
		switch {
		case c.Op == Remove && !prune:
			p.Kept = append(p.Kept, c)
		case c.Op == Remove && c.Kind == KindUser:
			deleted[c.Name] = true
			fallthrough
		case !deleted[c.User]:
			chosen = append(chosen, c)
		}
	}
	return chosen
}

// noteRemaining notes what would still differ afterwards.
func (p *Push) noteRemaining(wanted, file *rbac.State) error {
	rest, err := changesBetween(p.Diff.To.State(), wanted)
	if err != nil {
		return err
	}
	known := map[Record]bool{}
	for _, obstacle := range p.Impossible {
		known[obstacle.Record] = true
	}
	for _, c := range rest {
		if c.Op != Remove && !c.Kind.isUnmanaged() && !known[c.Record] {
			p.Impossible = append(p.Impossible, Obstacle{c, "Pulp would not keep it as it is written"})
		}
	}
	rest, err = Changes(wanted, file)
	p.Unmanaged = slices.DeleteFunc(rest, func(c Change) bool { return !c.Kind.isUnmanaged() })
	return err
}

func (k Kind) isUnmanaged() bool { return k == KindSite || k == KindDomain || k == KindObject }
