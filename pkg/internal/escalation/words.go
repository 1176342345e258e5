package escalation

import (
	"cmp"
	"strings"

	"pulp-rbac/pkg/internal/refs"
	"pulp-rbac/pkg/names"
	"pulp-rbac/pkg/rbac"
)

// verbFor returns the word that people use for one of Pulp's actions.
func verbFor(action string) string {
	return cmp.Or(map[string]string{
		actionView: "view", actionEdit: "edit", "update": "edit", "destroy": "delete", ActionAssign: "share",
		"download": "download from", "push": "push to",
	}[action], strings.ReplaceAll(action, "_", " "))
}

// gainText says a request in a sentence. It names the object by its kind, since a step stands for the same on others.
func gainText(q rbac.Question) string {
	verb := verbFor(q.Action)
	verb = strings.ToUpper(verb[:1]) + verb[1:]
	object := cmp.Or(q.Object, q.Params.Repository, q.Params.DestRepository)
	switch typ := refs.Type(object); {
	case object == "" && q.Action == "create" && strings.HasSuffix(q.Type, "/roles"):
		return "Assign a role through " + q.Type
	case object == "":
		return verb + " " + q.Type
	case typ != q.Type:
		return verb + " " + q.Type + " for the " + names.Noun(typ)
	case strings.Contains(q.Action, "_") && q.Action != actionEdit && q.Action != ActionAssign, q.Action == "add", q.Action == "remove":
		return "Run " + q.Action + " on the " + names.Noun(typ)
	default:
		return verb + " the " + names.Noun(typ)
	}
}
