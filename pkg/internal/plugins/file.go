package plugins

func file() *Plugin {
	return &Plugin{
		Name: "file",
		Types: map[string]*Type{
			"repositories/file/file": autopublishing(),
			"acs/file/file":          sourceWithPaths(),
		},
		Autopublishes:    "publications/file/file",
		SourceRepository: "repositories/file/file",
		Tasks: Tasks{
			"synchronizing.synchronize": onLocked("sync", "refresh"),
			"publishing.publish":        request("publications/file/file", "create"),
		},
		Usual:        map[string]string{"content": "files"},
		AddedContent: "content/file/files",
	}
}
