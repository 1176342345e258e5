package evaluator

import (
	"pulp-rbac/pkg/internal/objectindex"
	"pulp-rbac/pkg/internal/plugins"
	"pulp-rbac/pkg/rbac"
)

// chunkedSteps returns the requests of an upload in chunks: create an upload, send it
// the chunks, then make the content from it. The later two have the roles that the first gives.
func (r *run) chunkedSteps() [3]*run {
	uploads := r.site.endpoint(rbac.TypeUploads)
	upload := objectindex.NewObject(&rbac.Object{Type: rbac.TypeUploads, Name: rbac.NewName, Domain: r.domain})
	upload.Imagined = true

	owner := r.subject
	for _, a := range uploads.hooks.gainsOf(r.subject) {
		if role := r.site.Role(a.Role); role != nil && r.subject.receives(&a) {
			owner = owner.With(role, rbac.Assignment{Object: upload.Reference})
		}
	}
	send := new(r.leadingTo(uploads, "update", &upload))
	finish := &run{Request: r.Request, watch: r.watch}
	finish.chunked = false
	finish.named[plugins.Upload] = &upload
	send.subject, finish.subject = owner, owner
	return [3]*run{new(r.leadingTo(uploads, "create", nil)), send, finish}
}

func (r *run) uploadInChunks() (verdict outcome) {
	for _, step := range r.chunkedSteps() {
		step.guesses = r.guesses
		verdict = step.attempt()
		r.guesses = step.guesses
		if !verdict.Allowed() {
			break
		}
	}
	return verdict
}
