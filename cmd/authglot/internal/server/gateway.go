package server

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"maps"
	"net"
	"net/http"
	"net/http/httputil"
	"net/url"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

// streamIdle is how long a proxied body may stand still. The whole may take any time.
const streamIdle = time.Minute

// gateway passes what no dialect serves to the application.
type gateway struct {
	server   *Server
	upstream *url.URL
	mounts   []*mount
	public   publicPaths
	buffers  bufferPool
	proxy    httputil.ReverseProxy
}

func (s *Server) newGateway() (*gateway, error) {
	g := &gateway{server: s, public: s.config.Gateway.PublicPaths}
	var err error
	if g.upstream, err = ParseBaseURL(s.config.Upstream); err != nil {
		return nil, err
	}
	if g.mounts, err = s.table.named(s.config.Gateway.Dialects); err != nil {
		return nil, err
	}
	g.proxy = httputil.ReverseProxy{
		Rewrite: g.rewrite,
		// No proxy from the environment, which would get every identity; and no
		// compression of our own, so that bodies pass as they are.
		Transport: &http.Transport{
			DialContext:         (&net.Dialer{Timeout: 5 * time.Second}).DialContext,
			TLSHandshakeTimeout: 10 * time.Second,
			MaxIdleConnsPerHost: 256, IdleConnTimeout: 90 * time.Second, DisableCompression: true,
		},
		BufferPool:   &g.buffers,
		ErrorHandler: g.unreachable,
		ErrorLog:     slog.NewLogLogger(s.log.Handler(), slog.LevelDebug),
	}
	return g, nil
}

func exchangeOf(r *http.Request) *exchange { return core.ClientOf(r.Context()).(*exchange) }

func (g *gateway) serve(x *exchange, r *http.Request) {
	s := g.server
	x.route = "upstream"
	// A browser's preflight has no credential, and no body either.
	if anonymous := isPreflight(r) && r.ContentLength == 0; !anonymous && !g.public.has(r.URL) {
		var err error
		x.who, x.mount, err = s.identify(r, g.mounts)
		if err == nil && s.handoff != nil {
			x.handed = http.Header{}
			err = s.handoff.apply(r, x.who, x.handed)
		}
		if err != nil {
			discardBody(x, r)
			s.origins.allow(x, r, x.mount)
			s.fail(x, r, x.mount, err)
			return
		}
	}
	// The server's deadlines are for logins. An upload or an event stream outlasts them.
	control := http.NewResponseController(x.ResponseWriter)
	_ = control.SetWriteDeadline(time.Time{}) // fails only where there is no deadline
	if r.ContentLength != 0 {
		_ = control.EnableFullDuplex()
		r.Body = &pacedBody{ReadCloser: r.Body, control: control}
	}
	x.proxied = true
	g.proxy.ServeHTTP(x, r)
}

// rewrite runs after the hop-by-hop headers are gone, so a client cannot name ours in Connection.
func (g *gateway) rewrite(p *httputil.ProxyRequest) {
	x := exchangeOf(p.In)
	p.Out.URL.RawQuery = p.In.URL.RawQuery // with the pairs that Go would drop as unparsable
	p.SetURL(g.upstream)
	p.Out.Host = p.In.Host
	header := p.Out.Header
	maps.DeleteFunc(header, func(name string, _ []string) bool { return reserved(name) })
	p.Out.Trailer = nil // some servers merge trailers into the headers
	// After an upgrade to h2c the client could send any request through unchecked.
	if upgrade := header["Upgrade"]; len(upgrade) > 0 && !strings.EqualFold(upgrade[0], "websocket") {
		header.Del("Upgrade")
		header.Del("Connection")
	}
	forwarded := []string{x.Address(), x.host(), x.scheme()}
	header["X-Forwarded-For"], header["X-Forwarded-Host"], header["X-Forwarded-Proto"] = forwarded[0:1:1], forwarded[1:2:2], forwarded[2:]
	if x.who != nil {
		setIdentity(header, x.who)
		maps.Copy(header, x.handed)
	}
}

// reservedHeaders are those that only we may set. The last two make some
// frameworks route by another path than the one that was checked.
var reservedHeaders = append(identityHeaders[:], assertionHeader,
	"X-Forwarded-For", "X-Forwarded-Host", "X-Forwarded-Proto", "X-Real-Ip", "X-Original-Url", "X-Rewrite-Url")

// reserved ignores case and punctuation: CGI and its heirs read X_Auth.Email as X-Auth-Email.
func reserved(name string) bool {
	if name[0] != 'X' && name[0] != 'x' {
		return false
	}
	name = strings.Map(func(r rune) rune {
		if 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z' || '0' <= r && r <= '9' {
			return r
		}
		return '-'
	}, name)
	return slices.ContainsFunc(reservedHeaders, func(ours string) bool { return strings.EqualFold(ours, name) })
}

func (g *gateway) unreachable(w http.ResponseWriter, r *http.Request, err error) {
	x := exchangeOf(r)
	x.proxied = false
	problem := dialects.Problem{Status: http.StatusBadGateway, Cause: errors.New("the upstream gave no valid answer")}
	if network, ok := errors.AsType[*net.OpError](err); ok {
		problem.Cause = network // other errors can quote the request
	}
	if errors.Is(err, context.Canceled) {
		problem.Cause = nil // the client left, which is not worth a log line
	}
	g.server.origins.allow(w, x.request, x.mount)
	g.server.fail(w, x.request, x.mount, problem)
}

// pacedBody moves the read deadline along as a body arrives.
type pacedBody struct {
	io.ReadCloser
	control *http.ResponseController
	done    bool
}

func (b *pacedBody) Read(p []byte) (int, error) {
	// After the end, a deadline would cut off a long answer instead.
	if !b.done {
		_ = b.control.SetReadDeadline(time.Now().Add(streamIdle))
	}
	n, err := b.ReadCloser.Read(p)
	b.done = b.done || err != nil
	return n, err
}

type bufferPool struct{ pool sync.Pool }

const bufferBytes = 32 << 10

func (b *bufferPool) Get() []byte {
	if buffer, ok := b.pool.Get().(*[bufferBytes]byte); ok {
		return buffer[:]
	}
	return make([]byte, bufferBytes)
}

func (b *bufferPool) Put(buffer []byte) { b.pool.Put((*[bufferBytes]byte)(buffer)) }
