package plugins

func gem() *Plugin {
	return &Plugin{
		Name: "gem",
		Types: map[string]*Type{
			"content/gem/gem":      {ShownWithArtifacts: true},
			"publications/gem/gem": {Client: Client{ReadsBack: true}},
		},
		Tasks: Tasks{
			"synchronizing.synchronize": onLocked("sync"),
			"publishing.publish":        request("publications/gem/gem", "create"),
		},
		AddedContent: "content/gem/gem",
	}
}
