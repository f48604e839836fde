package server

import (
	"errors"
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
	server           *Server
	upstream         *url.URL
	ownHost          bool // the upstream gets its own name in Host
	public, optional publicPaths
	transport        transport
	proxy            httputil.ReverseProxy
}

func (s *Server) newGateway(upstream *url.URL) *gateway {
	g := &gateway{server: s, upstream: upstream, public: s.config.Gateway.PublicPaths, optional: s.config.Gateway.OptionalPaths}
	g.transport = newTransport(s.config.Gateway)
	g.proxy = httputil.ReverseProxy{
		Rewrite:        g.rewrite,
		Transport:      g.transport,
		ModifyResponse: g.answered,
		BufferPool:     &buffers,
		ErrorHandler:   g.unanswered,
		ErrorLog:       slog.NewLogLogger(s.log.Handler(), slog.LevelDebug),
	}
	return g
}

func exchangeOf(r *http.Request) *exchange { return core.ClientOf(r.Context()).(*exchange) }

func (g *gateway) serve(x *exchange, r *http.Request) {
	s := g.server
	x.route = upstreamRoute
	// A browser's preflight has no credential, and no body either.
	if access := g.accessTo(r.URL); access != publicPath && (!isPreflight(r) || r.ContentLength != 0) {
		if err := g.admit(x, r, access); err != nil {
			discardBody(x, r)
			s.origins.allow(x, r, x.mount)
			s.fail(x, r, x.mount, err)
			return
		}
	}
	g.forward(x, r)
}

// forward passes a request on, whatever it holds.
func (g *gateway) forward(x *exchange, r *http.Request) {
	// After an upgrade to h2c the client could send any request through unchecked. A WebSocket's handshake has no body.
	if upgrade := r.Header["Upgrade"]; len(upgrade) > 0 && (!strings.EqualFold(upgrade[0], "websocket") || r.ContentLength != 0) {
		delete(r.Header, "Upgrade")
	}
	// Some servers merge trailers into the headers. And the upload fills this map while the proxy would be copying it.
	r.Trailer = nil
	r.GetBody = nil // or the transport might send the request twice
	x.proxied, x.relay = true, newRelay(x, r, g.server.config.Gateway.StallTimeout)
	defer x.relay.finish()
	g.proxy.ServeHTTP(x.relay, r)
	x.relay.complete = true
}

// admission is the verdict on a request for the application.
type admission struct {
	identified
	refused refusedParts
	handed  http.Header
	err     error
}

func (x *exchange) admit(a admission) {
	x.who, x.mount, x.refused, x.handed = a.who, a.mount, a.refused, a.handed
	x.provedUser = x.provedUser || a.who != nil
}

func (g *gateway) admit(x *exchange, r *http.Request, access pathAccess) error {
	s := g.server
	if s.readsBodies {
		offerFields(r)
	}
	if s.watching {
		return g.admitWatching(x, r)
	}
	result := g.judge(r, s.engine.Identify)
	if access == optionalPath && errors.Is(result.err, core.ErrNoToken) {
		// It may still hold a token where we do not look first, or one of a dialect that is not admitted.
		result.mount = nil
		result.refused, result.err = s.refusedBeside(r, identified{})
	}
	x.admit(result)
	x.screened = true
	return result.err
}

func (g *gateway) judge(r *http.Request, engine identifier) (a admission) {
	s := g.server
	a.identified, a.err = s.identifyBy(engine, r, s.admitted)
	if a.err == nil && a.hasOthers && !a.mount.watches() {
		a.refused, a.err = s.refusedBeside(r, a.identified)
	}
	if a.err == nil && s.handoff != nil {
		a.handed = http.Header{}
		a.err = s.handoff.apply(r, a.identified, a.handed)
	}
	return a
}

// rewrite runs after the hop-by-hop headers are gone, so a client cannot name ours in Connection.
func (g *gateway) rewrite(p *httputil.ProxyRequest) {
	x := exchangeOf(p.In)
	p.Out.URL.RawQuery = p.In.URL.RawQuery // with the pairs that Go would drop as unparsable
	p.SetURL(g.upstream)
	if !g.ownHost {
		p.Out.Host = p.In.Host
	}
	header := p.Out.Header
	maps.DeleteFunc(header, func(name string, _ []string) bool { return x.isReserved(name) })
	delete(header, "Expect") // we ask for the body ourselves, and the client must not be asked twice
	forwarded := []string{x.Address(), x.host(), x.scheme()}
	header["X-Forwarded-For"], header["X-Forwarded-Host"], header["X-Forwarded-Proto"] = forwarded[0:1:1], forwarded[1:2:2], forwarded[2:]
	dropCookie(header, g.server.ownCookie)
	if x.screened {
		x.dropRefused(p.Out)
	}
	if x.who != nil {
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
	if x.onAnswer != nil {
		if err := x.onAnswer(answer); err != nil {
			return err
		}
	}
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
	if x.takenBack = errors.Is(err, errOursAfterAll); x.takenBack || x.relay.hijacked {
		return
	}
	x.proxied = false
	problem, clients := x.relay.uploadProblem()
	if !clients {
		problem = upstreamProblem(err)
	}
	if x.buffered && problem.Cause != nil {
		x.mount.realm.Note(core.FoundTrouble, "")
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
