package plugins

// Its guards look at certificates, not at roles, so a download behind one is "cannot tell".
func certguard() *Plugin { return &Plugin{Name: "certguard"} }
