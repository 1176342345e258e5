package evaluator

import "pulp-rbac/pkg/rbac"

// chunkedSteps returns the requests of an upload in chunks: create an upload, send it
// the chunks, then make the content from it. The later two have the roles that the first gives.
func (r *run) chunkedSteps() [3]*run {
	uploads := r.site.endpoint(rbac.TypeUploads)
	upload := newObject(&rbac.Object{Type: rbac.TypeUploads, Name: "(new)", Domain: r.domain})
	upload.imagined = true

	owner := r.subject
	for _, a := range uploads.hooks.gainsOf(r.subject) {
		if role := r.site.Role(a.Role); role != nil && r.subject.receives(&a) {
			owner = owner.With(role, rbac.Assignment{Object: upload.ref})
		}
	}
	send := r.nested(uploads, "update", &upload)
	finish := &run{Request: r.Request, watch: r.watch}
	finish.chunked, finish.named[paramUpload] = false, &upload
	send.subject, finish.subject = owner, owner
	return [3]*run{r.nested(uploads, "create", nil), send, finish}
}

func (r *run) uploadInChunks() (verdict outcome) {
	for _, step := range r.chunkedSteps() {
		step.guesses = r.guesses
		verdict = step.attempt()
		if r.guesses = step.guesses; !verdict.Allowed() {
			break
		}
	}
	return verdict
}
