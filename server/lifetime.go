package server

import "context"

// connContext is a child of the server's context that ends at the same instant.
//
// A parent cancels its children one by one. A transaction that is rolled back for
// that could hand its lock to one that has yet to hear, which would then commit.
type connContext struct {
	context.Context
	server context.Context
}

func newConnContext(server context.Context) (context.Context, context.CancelCauseFunc) {
	ctx, cancel := context.WithCancelCause(server)
	return &connContext{ctx, server}, cancel
}

func (c *connContext) Err() error {
	if c.server.Err() != nil {
		<-c.Done()
	}
	return c.Context.Err()
}
