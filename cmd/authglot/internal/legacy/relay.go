package legacy

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"time"

	"github.com/authglot/authglot/cmd/authglot/internal/gateway"
	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

// waitAfterHangUp is how long an answer is awaited once its client has gone. It may tell of a logout or a new password.
const waitAfterHangUp = time.Minute

// Passage is one client's request on its way to the old server and back.
type Passage struct {
	// Request is what the client wants.
	Request core.Exchange
	// Ruling is set by [Passage.Steer], and Accepted says that the old server said yes.
	Ruling   core.Ruling
	Accepted bool

	client *Client
	realm  *core.Realm
	caller Caller
	seen   dialects.Seen
	ctx    context.Context

	answer *http.Response // the latest
	err    error
}

// Begin reads a request on one of the dialect's routes. end must be called once the client has its answer.
func (c *Client) Begin(realm *core.Realm, caller Caller, seen dialects.Seen) (p *Passage, end func()) {
	ctx, cancel := context.WithCancel(core.WithClient(context.Background(), caller))
	stop := context.AfterFunc(seen.Request.Context(), func() { time.AfterFunc(waitAfterHangUp, cancel) })
	p = &Passage{client: c, realm: realm, caller: caller, seen: seen, ctx: ctx}
	p.Request, _ = c.read(seen)
	return p, func() {
		stop()
		cancel()
	}
}

// Steer is for [gateway.Proxy.ForwardRead]. It lets the engine send the request, and takes the answer back if the engine says so.
func (p *Passage) Steer(send gateway.Send) (*http.Response, error) {
	p.Ruling = p.realm.Relay(context.WithoutCancel(p.ctx), p.Request, func() (core.Exchange, error) { return p.exchange(send) })
	if p.Ruling.Here {
		p.dropAnswer()
		return nil, gateway.ErrTakenBack
	}
	return p.answer, p.err
}

func (p *Passage) dropAnswer() {
	if p.answer != nil {
		_ = p.answer.Body.Close() // nobody wants the rest
	}
}

// exchange sends the request once, and reads the answer.
func (p *Passage) exchange(send gateway.Send) (core.Exchange, error) {
	p.dropAnswer()
	c := p.client
	leads := c.Stage == core.StageLead
	ctx, giveUp := context.WithCancelCause(p.ctx)
	context.AfterFunc(p.ctx, func() { giveUp(nil) })
	// A slow answer is worth the wait, unless the server answers nobody.
	silence := time.AfterFunc(c.Timeout, func() {
		if leads && c.isDown(ctx) {
			giveUp(core.ErrOutage)
		}
	})
	seen, err := p.await(ctx, send)
	silence.Stop()
	switch failed := !isAlive(seen.Status); {
	case failed && leads && p.isOutage(ctx, err):
		return core.Exchange{}, core.ErrOutage
	case err != nil:
		return core.Exchange{}, plainError(err)
	case failed:
		p.realm.Note(core.FoundTrouble, "")
	}
	x, known := c.read(seen)
	if !known {
		p.realm.Note(core.FoundUnknownAnswer, fmt.Sprintf("%d from %s %s", seen.Status, seen.Request.Method, seen.Route))
	}
	p.Accepted = x.Outcome == core.Accepted
	if p.Accepted {
		c.site.Store(&site{p.caller.Scheme, p.caller.Host})
	}
	return x, nil
}

// isOutage is for a request that has failed.
func (p *Passage) isOutage(ctx context.Context, err error) bool {
	if errors.Is(context.Cause(ctx), core.ErrOutage) {
		return true
	}
	network, isNetwork := errors.AsType[*net.OpError](err)
	neverArrived := isNetwork && network.Op == "dial"
	return p.client.isDown(ctx) && (neverArrived || p.Request.Act != core.ActLogin || p.client.staysDown(ctx))
}

// await reads the start of the answer, and leaves it to be read again.
func (p *Passage) await(ctx context.Context, send gateway.Send) (dialects.Seen, error) {
	p.answer, p.err = send(ctx) //nolint:bodyclose // the proxy closes it, or dropAnswer
	if p.err != nil {
		return dialects.Seen{}, p.err
	}
	if p.answer.StatusCode == http.StatusSwitchingProtocols {
		return withAnswer(p.seen, p.answer, nil), nil
	}
	start, err := gateway.Peek(&p.answer.Body, maxAnswerBytes)
	if err != nil {
		return dialects.Seen{}, err
	}
	return withAnswer(p.seen, p.answer, start), nil
}
