package legacy

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"

	"golang.org/x/sync/singleflight"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

// maxQuestions bounds the questions under way, so that a slow server piles nothing up. Others wait for their turn.
const maxQuestions = 64

// Client puts questions to one dialect's old server.
type Client struct {
	Target
	transport http.RoundTripper
	dialect   dialects.Follower
	loginBy   core.Field
	prefix    string
	slots     chan struct{}
	probes    singleflight.Group
	// site is the name under which the old server last gave a verdict. A client may send one that it refuses.
	site atomic.Pointer[site]
}

type site struct{ scheme, host string }

// NewClient returns a client that follows no redirect and takes no proxy from the environment: a password goes to the target alone.
func NewClient(target Target, dialect dialects.Dialect) *Client {
	return &Client{
		Target: target, dialect: dialect.(dialects.Follower), loginBy: dialect.Scheme().LoginBy, slots: make(chan struct{}, maxQuestions),
		prefix: strings.TrimRight(append(dialect.Settings().Where().Prefixes, "")[0], "/"),
		// A kept connection may be closing, and a login cannot be sent twice.
		transport: &http.Transport{
			DisableKeepAlives: true, DisableCompression: true, MaxResponseHeaderBytes: 1 << 20,
			DialContext: (&net.Dialer{Timeout: target.Timeout}).DialContext, TLSHandshakeTimeout: target.Timeout,
			TLSClientConfig: &tls.Config{ClientSessionCache: tls.NewLRUClientSessionCache(0), MinVersion: tls.VersionTLS12},
		},
	}
}

// Ask is for [core.Beside].
func (c *Client) Ask(ctx context.Context, q core.Exchange) (core.Exchange, error) {
	x, seen, err := c.Put(ctx, q)
	if err != nil && !errors.Is(err, core.ErrNoRoute) && !isAlive(seen.Status) && c.isDown(ctx) {
		err = fmt.Errorf("%w: %w", core.ErrOutage, err)
	}
	return x, err
}

// Put asks a question, and also returns what it saw of the answer. An answer that gives no verdict is an error.
func (c *Client) Put(ctx context.Context, q core.Exchange) (x core.Exchange, seen dialects.Seen, err error) {
	question := c.dialect.Ask(q)
	if len(question.Routes) == 0 && question.Otherwise == nil {
		return x, seen, core.ErrNoRoute
	}
	ctx, cancel := context.WithTimeout(ctx, c.Timeout)
	defer cancel()
	select {
	case c.slots <- struct{}{}:
		defer func() { <-c.slots }()
	case <-ctx.Done():
		return x, seen, errors.New("too many questions are waiting for it")
	}
	caller := callerOf(ctx)
	for _, at := range c.sites(caller) {
		caller.Scheme, caller.Host = at.scheme, at.host
		x, seen, err = c.putEither(core.WithClient(ctx, caller), question)
		if err == nil {
			c.site.Store(&at)
		}
		if err == nil || !isAlive(seen.Status) || seen.Status == http.StatusTooManyRequests {
			break
		}
	}
	x.Unproven = false // the question held nothing else
	x.Partial = x.Partial && x.Act != core.ActCheck
	return x, seen, err
}

// sites returns the names under which the old server may answer, the likeliest first.
func (c *Client) sites(caller Caller) []site {
	asCalled := site{caller.Scheme, cmp.Or(caller.Host, c.URL.Host)}
	if known := c.site.Load(); known != nil {
		return slices.Compact([]site{*known, asCalled})
	}
	return slices.Compact([]site{asCalled, {caller.Scheme, c.URL.Host}})
}

func (c *Client) putEither(ctx context.Context, question dialects.Question) (core.Exchange, dialects.Seen, error) {
	x, seen, err := c.putToRoutes(ctx, question)
	mayLackRoute := errors.Is(err, core.ErrNoRoute) || err == nil && x.Outcome != core.Accepted
	if question.Otherwise == nil || !mayLackRoute {
		return x, seen, err
	}
	other, otherSeen, otherErr := c.putToRoutes(ctx, *question.Otherwise)
	if otherErr != nil && err == nil {
		return x, seen, nil
	}
	return other, otherSeen, otherErr
}

// putToRoutes goes on to the next route while the old server lacks one.
func (c *Client) putToRoutes(ctx context.Context, question dialects.Question) (x core.Exchange, seen dialects.Seen, err error) {
	routes, prefix := question.Routes, c.prefix
	if caller := callerOf(ctx); slices.Contains(routes, caller.Route) {
		routes, prefix = []string{caller.Route}, caller.Prefix
	}
	err = core.ErrNoRoute
	for _, route := range routes {
		x, seen, err = c.putToRoute(ctx, question, prefix, route)
		if err == nil || !isAlive(seen.Status) {
			break
		}
	}
	return x, seen, err
}

func (c *Client) putToRoute(ctx context.Context, question dialects.Question, prefix, route string) (core.Exchange, dialects.Seen, error) {
	seen, err := c.sendQuestion(ctx, question, prefix, route)
	if err != nil {
		return core.Exchange{}, seen, err
	}
	x, _ := c.read(seen)
	isMissing := seen.Status == http.StatusNotFound || seen.Status == http.StatusMethodNotAllowed
	switch {
	case x.Outcome != core.Refused && isMissing:
		return x, seen, fmt.Errorf("%w: %s %s answers %d", core.ErrNoRoute, question.Method, route, seen.Status)
	case x.Outcome == core.Unclear:
		return x, seen, fmt.Errorf("its answer to %s %s, with status %d, is not one of this API", question.Method, route, seen.Status)
	case x.Outcome != core.Accepted || question.Control == nil && question.Forged == nil:
		return x, seen, nil
	}
	control := question.Control
	if control == nil {
		control, question.Header = &question, question.Forged
	}
	controlSeen, err := c.sendQuestion(ctx, *control, prefix, route)
	if err == nil && !isAlive(controlSeen.Status) {
		err = fmt.Errorf("%s %s answers a forged token with %d", question.Method, route, controlSeen.Status)
	}
	if err != nil {
		return x, seen, err
	}
	if forged, _ := c.read(controlSeen); forged.Outcome == core.Accepted {
		return x, seen, fmt.Errorf("%w: %s %s takes a forged token too", core.ErrNoRoute, question.Method, route)
	}
	return x, seen, nil
}
