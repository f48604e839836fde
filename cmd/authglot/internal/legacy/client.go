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
	// credentialIn is the dialect's.
	credentialIn func(*http.Request) (dialects.Credential, error)
	loginBy      core.Field
	prefix       string
	slots        chan struct{}
	// checkSite is the name under which the old server last gave a verdict on a token.
	checkSite atomic.Pointer[site]
	probes    singleflight.Group
	// site is the name under which the old server last gave a verdict. A client may send one that it refuses.
	site atomic.Pointer[site]
}

type site struct{ scheme, host string }

// NewClient returns a client that follows no redirect and takes no proxy from the environment: a password goes to the target alone.
func NewClient(target Target, dialect dialects.Dialect) *Client {
	return &Client{
		Target: target, dialect: dialect.(dialects.Follower), loginBy: dialect.Scheme().LoginBy, slots: make(chan struct{}, maxQuestions),
		credentialIn: dialect.Credential,
		prefix:       strings.TrimRight(append(dialect.Settings().Where().Prefixes, "")[0], "/"),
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
		x, seen, err = c.putAt(core.WithClient(ctx, caller), at, q)
		if err == nil {
			c.site.Store(&at)
		}
		mayRepeat := isAlive(seen.Status) || q.Act == core.ActCheck && ctx.Err() == nil
		if err == nil || !mayRepeat || seen.Status == http.StatusTooManyRequests {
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
	fallback := cmp.Or(c.site.Load(), &site{caller.Scheme, c.URL.Host})
	return slices.Compact([]site{asCalled, *fallback})
}
