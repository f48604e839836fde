package legacy

import (
	"context"

	"github.com/authglot/authglot/core"
)

// Caller is the client on whose behalf the old server is asked. It implements [core.Client], and outlives its request.
type Caller struct {
	IP, Scheme, Host string
	PublicOrigin     string
	// Route is the dialect's route that the client came by, and Prefix what stood before it. Both may be empty.
	Prefix, Route string
}

// Address implements [core.Client].
func (c Caller) Address() string { return c.IP }

// Origin implements [core.Client].
func (c Caller) Origin() string { return c.PublicOrigin }

// Caller is what [Client] looks for in a context's [core.Client].
func (c Caller) Caller() Caller { return c }

func callerOf(ctx context.Context) Caller {
	if client, is := core.ClientOf(ctx).(interface{ Caller() Caller }); is {
		return client.Caller()
	}
	return Caller{}
}
