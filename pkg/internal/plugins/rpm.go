package plugins

import (
	"cmp"

	"pulp-rbac/pkg/internal/decision"
)

const (
	rpmCopy        = "rpm/copy"
	rpmRepository  = "repositories/rpm/rpm"
	rpmPublication = "publications/rpm/rpm"
)

func rpm() *Plugin {
	return &Plugin{
		Name: "rpm",
		Types: map[string]*Type{
			rpmRepository:          autopublishing(),
			"acs/rpm/rpm":          sourceWithPaths(),
			"content/rpm/packages": {Client: Client{Publishes: true}},
			rpmCopy:                {Copies: true},
			"rpm/comps":            {TakesRepository: true},
			"rpm/prune":            {TakesRepository: true, Client: Client{StartGroup: []string{"prune_packages"}}},
		},
		Conditions: []ConditionDef{{
			Name: "has_perms_to_copy", Subject: NoSubject,
			Fixed: []string{"rpm.modify_content_rpmrepository", "rpm.view_rpmrepository"}, Test: mayCopy, Parts: copyParts,
		}},
		Refuse:           refuseForeignPublication,
		Autopublishes:    rpmPublication,
		SourceRepository: rpmRepository,
		Tasks: Tasks{
			"synchronizing.synchronize":     onLocked("sync", "refresh"),
			"publishing.publish":            request(rpmPublication, "create"),
			"signing.sign_and_create":       request("content/rpm/packages", "create"),
			"signing.signed_add_and_remove": onLocked("modify"),
			"copy.copy_content":             request(rpmCopy, "create"),
			"comps.upload_comps":            request("rpm/comps", "create"),
			"prune.prune_packages":          request("rpm/prune", "prune_packages"),
		},
		Usual:        map[string]string{"content": "packages"},
		Nouns:        []Noun{{Words: []string{"uln", "uln-remote"}, Type: "remotes/rpm/uln"}},
		AddedContent: "content/rpm/packages",
	}
}

// refuseForeignPublication follows Pulp, which accepts a body that names any plugin's repository and then fails to find it.
func refuseForeignPublication(r Run) outcome {
	if fault := r.BodyFault(); r.Endpoint().Name != rpmPublication || fault.Ends() {
		return outcome{}
	}
	if repository := cmp.Or(r.Named(Repository), r.Named(RepositoryVersion)); repository != nil && repository.Type != rpmRepository {
		return decision.ServerError("%s is no RPM repository", repository.Reference)
	}
	return outcome{}
}

// mayCopy needs one permission on the destination and another on the source. Domain roles do not count.
func mayCopy(r Run, c *Condition) result {
	if r.Endpoint().Name != rpmCopy {
		return decision.Stopped(misplacedCopy(r, c))
	}
	if stop := r.ReadBody(c); stop.Ends() {
		return decision.Stopped(stop)
	}
	if modify := (Part{&c.Others[0], r.Named(Destination)}).Check(r); !modify.Holds {
		return modify
	}
	return Part{&c.Others[1], r.Named(Source)}.Check(r)
}

func misplacedCopy(r Run, c *Condition) outcome {
	if !r.Action().NoSchema {
		if stop := r.ReadAsNew(c); stop.Ends() {
			return stop
		}
	}
	return decision.ServerError("%s works on %s alone", c.Name, rpmCopy)
}

func copyParts(r Run, c *Condition) []Part {
	if r.Endpoint().Name != rpmCopy {
		return nil
	}
	return []Part{{&c.Others[0], r.Named(Destination)}, {&c.Others[1], r.Named(Source)}}
}
