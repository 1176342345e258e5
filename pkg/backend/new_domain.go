package backend

import "encoding/json"

// NewDomain is a domain to create. A state file keeps only its name.
type NewDomain struct {
	Name, Description string
	// StorageClass is empty for the default domain's storage, with Settings and Secrets over its own.
	StorageClass string
	// Settings and Secrets are the storage settings. A secret is kept out of logs and errors.
	Settings map[string]json.RawMessage
	Secrets  map[string]string
	// These are left to Pulp when nil.
	RedirectToObjectStorage, HideGuardedDistributions *bool
}
