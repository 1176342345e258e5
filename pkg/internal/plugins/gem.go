package plugins

func gem() *Plugin {
	return &Plugin{
		Name: "gem",
		Types: map[string]*Type{
			"content/gem/gem":      {ShownWithArtifacts: true},
			"publications/gem/gem": {Client: Client{ReadsBack: true}},
		},
		AddedContent: "content/gem/gem",
	}
}
