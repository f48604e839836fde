package server

import (
	"log/slog"
	"maps"
	"net/http"
	"net/http/httputil"
	"net/url"
	"slices"
	"strings"
	"sync"

	"github.com/authglot/authglot/core"
)

// gateway passes what no dialect serves to the application.
type gateway struct {
	server   *Server
	upstream *url.URL
	public   publicPaths
	proxy    httputil.ReverseProxy
}

func (s *Server) newGateway() (*gateway, error) {
	g := &gateway{server: s, public: s.config.Gateway.PublicPaths}
	var err error
	if g.upstream, err = ParseBaseURL(s.config.Upstream); err != nil {
		return nil, err
	}
	g.proxy = httputil.ReverseProxy{
		Rewrite:        g.rewrite,
		Transport:      newTransport(s.config.Gateway),
		ModifyResponse: g.answered,
		BufferPool:     &buffers,
		ErrorHandler:   g.unanswered,
		ErrorLog:       slog.NewLogLogger(s.log.Handler(), slog.LevelDebug),
	}
	return g, nil
}

func exchangeOf(r *http.Request) *exchange { return core.ClientOf(r.Context()).(*exchange) }

func (g *gateway) serve(x *exchange, r *http.Request) {
	s := g.server
	x.route = upstreamRoute
	// A browser's preflight has no credential, and no body either.
	if anonymous := isPreflight(r) && r.ContentLength == 0; !anonymous && !g.public.has(r.URL) {
		if err := g.admit(x, r); err != nil {
			discardBody(x, r)
			s.origins.allow(x, r, x.mount)
			s.fail(x, r, x.mount, err)
			return
		}
	}
	// After an upgrade to h2c the client could send any request through unchecked. A WebSocket's handshake has no body.
	if upgrade := r.Header["Upgrade"]; len(upgrade) > 0 && (!strings.EqualFold(upgrade[0], "websocket") || r.ContentLength != 0) {
		delete(r.Header, "Upgrade")
	}
	// Some servers merge trailers into the headers. And the upload fills this map while the proxy would be copying it.
	r.Trailer = nil
	x.proxied, x.relay = true, newRelay(x, r, s.config.Gateway.StallTimeout)
	defer x.relay.finish()
	g.proxy.ServeHTTP(x.relay, r)
	x.relay.complete = true
}

func (g *gateway) admit(x *exchange, r *http.Request) error {
	s := g.server
	found, err := s.identify(r, s.admitted)
	x.who, x.mount = found.who, found.mount
	if err == nil && found.hasOthers {
		x.refused, err = s.refusedBeside(r, found)
	}
	if err == nil && s.handoff != nil {
		x.handed = http.Header{}
		err = s.handoff.apply(r, found, x.handed)
	}
	return err
}

// rewrite runs after the hop-by-hop headers are gone, so a client cannot name ours in Connection.
func (g *gateway) rewrite(p *httputil.ProxyRequest) {
	x := exchangeOf(p.In)
	p.Out.URL.RawQuery = p.In.URL.RawQuery // with the pairs that Go would drop as unparsable
	p.SetURL(g.upstream)
	p.Out.Host = p.In.Host
	header := p.Out.Header
	maps.DeleteFunc(header, func(name string, _ []string) bool { return x.isReserved(name) })
	delete(header, "Expect") // we ask for the body ourselves, and the client must not be asked twice
	forwarded := []string{x.Address(), x.host(), x.scheme()}
	header["X-Forwarded-For"], header["X-Forwarded-Host"], header["X-Forwarded-Proto"] = forwarded[0:1:1], forwarded[1:2:2], forwarded[2:]
	if x.who != nil {
		x.dropRefused(p.Out)
		setIdentity(header, x.who)
		maps.Copy(header, x.handed)
	}
}

// reservedHeaders are those that only we may set. The last two make some
// frameworks route by another path than the one that was checked.
var reservedHeaders = append(identityHeaders[:], assertionHeader,
	"X-Forwarded-For", "X-Forwarded-Host", "X-Forwarded-Proto", "X-Real-Ip", "X-Original-Url", "X-Rewrite-Url")

// isReserved ignores case and punctuation: CGI and its heirs read X_Auth.Email as X-Auth-Email.
func (x *exchange) isReserved(name string) bool {
	if name[0] != 'X' && name[0] != 'x' {
		return false
	}
	plain := strings.Map(func(r rune) rune {
		if 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z' || '0' <= r && r <= '9' {
			return r
		}
		return '-'
	}, name)
	if slices.ContainsFunc(reservedHeaders, func(ours string) bool { return strings.EqualFold(ours, plain) }) {
		return true
	}
	// Frameworks also believe X-Forwarded-Port, -Prefix, -Ssl and others. A proxy in front may have set those.
	const family = "X-Forwarded-"
	return len(plain) > len(family) && strings.EqualFold(plain[:len(family)], family) && (plain != name || !x.viaTrustedProxy())
}

func (g *gateway) answered(answer *http.Response) error {
	x := exchangeOf(answer.Request)
	if answer.StatusCode == http.StatusSwitchingProtocols {
		return nil
	}
	if _, typed := answer.Header["Content-Type"]; !typed {
		x.Header()["Content-Type"] = nil // or Go would guess one, and a user's file could become a page
	}
	x.relay.begin(answer.ContentLength >= 0)
	return nil
}

func (g *gateway) unanswered(_ http.ResponseWriter, r *http.Request, err error) {
	x := exchangeOf(r)
	if x.relay.hijacked {
		return
	}
	x.proxied = false
	problem, clients := x.relay.uploadProblem()
	if !clients {
		problem = upstreamProblem(err)
	}
	x.relay.begin(false)
	g.server.origins.allow(x, x.request, x.mount)
	g.server.fail(x.relay, x.request, x.mount, problem)
}

type bufferPool struct{ pool sync.Pool }

var buffers bufferPool

const bufferBytes = 32 << 10

func (b *bufferPool) Get() []byte {
	if buffer, ok := b.pool.Get().(*[bufferBytes]byte); ok {
		return buffer[:]
	}
	return make([]byte, bufferBytes)
}

func (b *bufferPool) Put(buffer []byte) { b.pool.Put((*[bufferBytes]byte)(buffer)) }
