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

	"github.com/maypok86/otter/v2"
	"golang.org/x/sync/singleflight"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

// maxQuestions bounds the questions under way, so that a slow server piles nothing up. Others wait for their turn.
const maxQuestions = 64

// maxOwed bounds the new tokens that wait for their client's next answer.
const maxOwed = 20_000

// Client puts questions to one dialect's old server.
type Client struct {
	Target
	// Replacer is nil unless the old server replaces tokens in its answers.
	Replacer dialects.Replacer
	// owed holds, by a token's hash, the answer to our question that has replaced it.
	owed *otter.Cache[core.TokenHash, http.Header]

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
	c := &Client{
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
	if replacer, can := dialect.(dialects.Replacer); can && dialect.Scheme().ReplacesTokens {
		c.Replacer = replacer
		c.owed = otter.Must(&otter.Options[core.TokenHash, http.Header]{MaximumSize: maxOwed})
	}
	return c
}

// TakeReplacement returns the headers with which the old server has answered our question about a token, if they
// hold a new one. It does so once, since a later answer could put that in the place of a newer token.
func (c *Client) TakeReplacement(token string) http.Header {
	header, _ := c.owed.Invalidate(core.HashToken(token))
	return header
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
	if c.Replacer != nil && q.Act == core.ActCheck && x.NewToken != "" && x.NewToken != q.Token {
		c.owed.Set(core.HashToken(q.Token), seen.Header)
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
