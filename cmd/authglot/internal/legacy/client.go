package legacy

import (
	"bytes"
	"cmp"
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"maps"
	"net"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/core/textfile"
	"github.com/authglot/authglot/dialects"
)

const (
	// MaxAnswerBytes is the most of an old server's answer that is read for its meaning.
	MaxAnswerBytes = 64 << 10
	// maxWaiting bounds the questions under way, so that a slow server piles nothing up.
	maxWaiting = 64
)

var errTooManyWaiting = errors.New("too many questions are waiting for it")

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

// Client puts questions to one dialect's old server.
type Client struct {
	Target
	transport   http.RoundTripper
	dialect     dialects.Follower
	prefix      string
	log         *slog.Logger
	waiting     chan struct{}
	uncheckable sync.Once
	site        atomic.Pointer[site]
}

// NewClient returns a client that follows no redirect and takes no proxy from the environment: a password goes to the target alone.
func NewClient(target Target, dialect dialects.Dialect, log *slog.Logger) *Client {
	return &Client{
		Target: target, dialect: dialect.(dialects.Follower), log: log, waiting: make(chan struct{}, maxWaiting),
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
	select {
	case c.waiting <- struct{}{}:
		defer func() { <-c.waiting }()
		x, _, err := c.ask(ctx, q)
		return x, err
	default:
		return core.Exchange{}, errTooManyWaiting
	}
}

// Tell passes a logout on in the background, so that it also holds after a step back to the watch stage.
func (c *Client) Tell(caller Caller, logout core.Exchange) {
	select {
	case c.waiting <- struct{}{}:
		go func() {
			defer func() { <-c.waiting }()
			_, _, _ = c.ask(core.WithClient(context.Background(), caller), logout) // it holds here whatever comes of it
		}()
	default:
	}
}

// ask goes by the site's name that last got a verdict. A client could
// otherwise send a Host that the old server refuses, and have that pass for an outage.
func (c *Client) ask(ctx context.Context, q core.Exchange) (x core.Exchange, seen dialects.Seen, err error) {
	if len(c.dialect.Ask(q).Routes) == 0 {
		return core.Exchange{Act: q.Act, Outcome: core.Refused}, seen, nil
	}
	ctx, cancel := context.WithTimeout(ctx, c.Timeout)
	defer cancel()
	caller := callerOf(ctx)
	sites := []site{{caller.Scheme, cmp.Or(caller.Host, c.URL.Host)}, {caller.Scheme, c.URL.Host}}
	if known := c.site.Load(); known != nil {
		sites = []site{*known, sites[0]}
	}
	for _, at := range slices.Compact(sites) {
		caller.Scheme, caller.Host = at.scheme, at.host
		if x, seen, err = c.askAt(core.WithClient(ctx, caller), q); err == nil {
			c.site.Store(&at)
		}
		if err == nil || seen.Status >= http.StatusInternalServerError || seen.Status == http.StatusTooManyRequests || ctx.Err() != nil {
			break
		}
	}
	return x, seen, err
}

type site struct{ scheme, host string }

func (c *Client) askAt(ctx context.Context, q core.Exchange) (x core.Exchange, seen dialects.Seen, err error) {
	question, prefix := c.dialect.Ask(q), c.prefix
	routes := question.Routes
	if caller := callerOf(ctx); slices.Contains(routes, caller.Route) {
		routes, prefix = []string{caller.Route}, caller.Prefix
	}
	var body []byte
	bodyType := "application/json"
	if form, is := question.Body.(url.Values); is {
		body, bodyType = []byte(form.Encode()), "application/x-www-form-urlencoded"
	} else if question.Body != nil {
		body, _ = json.Marshal(question.Body) // plain data
	}
	for _, route := range routes {
		path := prefix + route
		if stem, _, has := strings.Cut(path, ":"); has {
			path = stem + url.PathEscape(question.Parameter)
		}
		if len(question.Query) > 0 {
			path += "?" + question.Query.Encode()
		}
		read := func(given http.Header) (core.Exchange, dialects.Seen, error) {
			header := http.Header{}
			if maps.Copy(header, given); body != nil {
				header.Set("Content-Type", bodyType)
			}
			seen, err := c.send(ctx, question.Method, path, header, body)
			if seen.Route = route; err != nil {
				return core.Exchange{}, seen, err
			}
			return c.dialect.Read(seen), seen, nil
		}
		if x, seen, err = read(question.Header); err == nil && question.Forged != nil && x.Outcome != core.Refused {
			var control core.Exchange
			var controlSeen dialects.Seen
			if control, controlSeen, err = read(question.Forged); control.Outcome != core.Refused {
				x.Outcome = c.withoutControl(route, control, controlSeen)
			}
		}
		if x.Unproven = false; err != nil || x.Outcome != core.Unclear || seen.Status >= http.StatusInternalServerError {
			break
		}
	}
	if err == nil && x.Outcome == core.Unclear {
		err = fmt.Errorf("its answer to %s %s, with status %d, is not one of this API", question.Method, seen.Route, seen.Status)
	}
	return x, seen, err
}

// withoutControl judges a route that has not refused a forged token.
func (c *Client) withoutControl(route string, control core.Exchange, seen dialects.Seen) core.Outcome {
	if control.Outcome != core.Accepted && seen.Status != http.StatusNotFound {
		return core.Unclear
	}
	c.uncheckable.Do(func() {
		c.log.Warn("unknown tokens are refused: the old server's route for checking them is missing, or open to all", "route", route)
	})
	return core.Refused
}

func callerOf(ctx context.Context) Caller {
	if client, is := core.ClientOf(ctx).(interface{ Caller() Caller }); is {
		return client.Caller()
	}
	return Caller{}
}

// send makes one request. Its errors quote neither the request nor the answer.
func (c *Client) send(ctx context.Context, method, path string, header http.Header, body []byte) (seen dialects.Seen, err error) {
	ctx, cancel := context.WithTimeout(ctx, c.Timeout)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, method, c.URL.String()+path, bytes.NewReader(body))
	if err != nil {
		return seen, errors.New("the request cannot be made")
	}
	request.Header = http.Header{"Accept": {"application/json"}, "User-Agent": {"authglot"}}
	maps.Copy(request.Header, header)
	caller := callerOf(ctx)
	if caller.IP != "" { // so that its limits count the client, and not us
		request.Header.Set("X-Forwarded-For", caller.IP)
		request.Header.Set("X-Forwarded-Host", caller.Host)
		request.Header.Set("X-Forwarded-Proto", caller.Scheme)
	}
	if !c.OwnHost {
		request.Host = cmp.Or(caller.Host, request.Host)
	}
	answer, err := c.transport.RoundTrip(request)
	if err != nil {
		return seen, plainError(err)
	}
	defer answer.Body.Close()
	start, err := io.ReadAll(io.LimitReader(answer.Body, MaxAnswerBytes+1))
	if err != nil {
		return seen, plainError(err)
	}
	return WithAnswer(dialects.Seen{Request: request, Sent: body}, answer, start), nil
}

// WithAnswer adds an answer, of which body is the start.
func WithAnswer(seen dialects.Seen, answer *http.Response, body []byte) dialects.Seen {
	seen.Status, seen.Header = answer.StatusCode, answer.Header
	seen.Answer, _ = textfile.Decompress(answer.Header.Get("Content-Encoding"), body, MaxAnswerBytes)
	return seen
}

func plainError(err error) error {
	if failed, is := errors.AsType[*url.Error](err); is {
		err = failed.Err
	}
	network, isNetwork := errors.AsType[*net.OpError](err)
	certificate, isCertificate := errors.AsType[*tls.CertificateVerificationError](err)
	switch {
	case errors.Is(err, context.DeadlineExceeded):
		return errors.New("it did not answer within legacy_timeout")
	case isCertificate:
		return certificate
	case isNetwork:
		return network
	}
	return errors.New("it hung up, or does not speak HTTP")
}
