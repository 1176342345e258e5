package rbac

import "encoding/json"

// Question asks whether a user may make one request.
type Question struct {
	User Caller `json:"user"`
	// Action is Pulp's own name for it, and Type the endpoint's.
	Action string `json:"action"`
	Type   string `json:"type"`
	// Object is a reference, an href or a PRN. For a nested endpoint it is the parent.
	Object string `json:"object,omitempty"`
	// Domain is the domain of the request, when no object gives it.
	Domain string `json:"domain,omitempty"`
	Params Params `json:"params,omitzero"`
	// Shows turns a list into the question whether the list shows that object.
	Shows string `json:"shows,omitempty"`
	// Future marks a question about an object that is still to come, as a diff reports it. That object is the
	// missing Object, or else one that is named [NewName]. Such a question has no verdict of its own.
	Future bool `json:"future,omitempty"`
}

// What a [Question] marked Future has in place of a name.
const (
	// NewName is for an object, a domain or a user that is still to come.
	NewName = "(new)"
	// OwnName is for a container namespace that is still to come, and that has the caller's name.
	OwnName = "(own name)"
)

// Caller is a username. In JSON, [Anonymous] is null.
type Caller string

// Anonymous is a caller who has not signed in.
const Anonymous Caller = ""

// MarshalJSON writes the anonymous caller as null.
func (c Caller) MarshalJSON() ([]byte, error) {
	if c == Anonymous {
		return []byte("null"), nil
	}
	return json.Marshal(string(c))
}

// Params is what the request's body names. The objects are references, hrefs or PRNs.
type Params struct {
	Remote     string `json:"remote,omitempty"`
	Repository string `json:"repository,omitempty"`
	// RepositoryVersion is given as its repository.
	RepositoryVersion string `json:"repository_version,omitempty"`
	Publication       string `json:"publication,omitempty"`
	Upload            string `json:"upload,omitempty"`
	SourceRepository  string `json:"source_repository,omitempty"`
	DestRepository    string `json:"dest_repository,omitempty"`
	// ContentGuard is a distribution's guard, a domain's default guard, or a member of a composite guard.
	ContentGuard string `json:"content_guard,omitempty"`
	// Labels says that the body sets labels.
	Labels bool `json:"labels,omitempty"`
	// Chunked says that the file is first sent in chunks, through a new upload.
	Chunked bool `json:"chunked,omitempty"`
	// Name and BasePath are those of the object to create. Only container policies look at them.
	Name     string `json:"name,omitempty"`
	BasePath string `json:"base_path,omitempty"`
}

// ObjectParam is one of the parameters that name an object.
type ObjectParam struct {
	// Key is the parameter's JSON key.
	Key   string
	Value *string
}

// AllObjects returns every parameter that names an object, set or not: those of [Params.Objects], then the content guard.
func (p *Params) AllObjects() [8]ObjectParam {
	o := p.Objects()
	return [...]ObjectParam{o[0], o[1], o[2], o[3], o[4], o[5], o[6], {"content_guard", &p.ContentGuard}}
}

// Objects returns the parameters that name an object which a policy can check, set or not, in a fixed order.
func (p *Params) Objects() [7]ObjectParam {
	return [...]ObjectParam{
		{"remote", &p.Remote},
		{"repository", &p.Repository},
		{"repository_version", &p.RepositoryVersion},
		{"publication", &p.Publication},
		{"upload", &p.Upload},
		{"source_repository", &p.SourceRepository},
		{"dest_repository", &p.DestRepository},
	}
}

// Verdict is the short answer to a [Question].
type Verdict string

// The verdicts. Unknown means that the answer depends on something that we could not read or do not model.
const (
	Allow   Verdict = "allow"
	Deny    Verdict = "deny"
	Unknown Verdict = "unknown"
)
