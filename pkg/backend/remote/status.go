package remote

// HTTPStatus lets a caller tell a server's refusal from a request that got no reply.
func (e *statusError) HTTPStatus() int { return e.status }
