package plugins

func ostree() *Plugin {
	types := map[string]*Type{}
	for _, kind := range []string{"commits", "configs", "content", "objects", "refs", "summaries"} {
		name := "content/ostree/" + kind
		types[name] = &Type{ReadsEveryDomain: name}
	}
	return &Plugin{
		Name:  "ostree",
		Types: types,
		Scopings: map[string]*Scoping{"OstreeContentQuerySetMixin": {
			Fixed: []string{"ostree.view_ostreerepository"}, Needs: "ostree.view_ostreerepository, globally or on a repository that holds it",
			Sees: seesOstreeContent, SeesTwice: seesOstreeContentTwice, CrossesDomains: true,
		}},
		Tasks: Tasks{
			"synchronizing.synchronize":             onLocked("sync"),
			"importing.import_all_refs_and_commits": onLocked("import_all"),
			"importing.import_child_commits":        onLocked("import_commits"),
			"modifying.modify_content":              onLocked("modify"),
		},
		Usual:        map[string]string{"content": "commits"},
		AddedContent: "content/ostree/commits",
	}
}

// seesOstreeContent follows Pulp: a global permission shows all that is in the request's domain, orphans too.
// Anyone else sees what their repositories hold, in any domain.
func seesOstreeContent(r Run, view []permission, content *object) bool {
	if r.HasGlobally(&view[0]).Holds {
		return content.DomainName() == r.Domain()
	}
	return viewableHolders(r, &view[0], content) > 0
}

// seesOstreeContentTwice follows from Pulp's giving a row for each viewable repository that holds the content.
func seesOstreeContentTwice(r Run, view []permission, content *object) bool {
	return !r.HasGlobally(&view[0]).Holds && viewableHolders(r, &view[0], content) > 1
}

func viewableHolders(r Run, view *permission, content *object) (count int) {
	for _, ref := range content.Repositories {
		if repository := r.Objects().ByRef(ref); repository != nil && r.Reaches(view, repository, repository.DomainName()) {
			count++
		}
	}
	return count
}
