// Package gateway passes a request to an application and its answer back, however either side behaves.
// Which requests may pass is for the server to say.
package gateway

import (
	"bytes"
	"context"
	"errors"
	"io"
	"log"
	"log/slog"
	"net/http"
	"net/http/httputil"
	"net/url"
	"strings"
	"sync"
	"time"

	"github.com/authglot/authglot/dialects"
)

// Client is the server's half of one request.
type Client interface {
	http.ResponseWriter
	// Prepare changes the request for the application. The hop-by-hop headers are gone by then, so a client cannot name ours in Connection.
	Prepare(out *http.Request)
	// Answered sees the answer before the client does.
	Answered(*http.Response)
	// Unanswered tells the client, through w, why there is no answer.
	Unanswered(w http.ResponseWriter, problem dialects.Problem)
}

// ErrTakenBack drops an answer, so that the server can give its own.
var ErrTakenBack = errors.New("the server answers after all")

// Proxy is the way to one application.
type Proxy struct {
	upstream  *url.URL
	ownHost   bool
	stall     time.Duration
	transport transport
	log       *log.Logger
}

// New returns a proxy. With ownHost, the application gets its own name in Host.
func New(upstream *url.URL, ownHost bool, config Config, logger *slog.Logger) *Proxy {
	return &Proxy{upstream, ownHost, config.StallTimeout, newTransport(config), slog.NewLogLogger(logger.Handler(), slog.LevelDebug)}
}

// Forward passes a request on, whatever it holds, and streams its body.
func (p *Proxy) Forward(c Client, r *http.Request) {
	l := p.newRelay(c, r)
	if r.ContentLength != 0 {
		_ = l.control.EnableFullDuplex() // HTTP/2 always is
		l.upload = startUpload(r, l.control, p.stall)
		r = r.WithContext(context.WithValue(r.Context(), uploadKey{}, l.upload))
		r.Body = l.upload
	}
	l.run(r, &p.transport)
}

// Send sends a request once, in the given context.
type Send func(context.Context) (*http.Response, error)

// ForwardRead is Forward for a request whose body has been read. The client gets what steer returns,
// which may send the request any number of times. It is false if steer returned [ErrTakenBack].
func (p *Proxy) ForwardRead(c Client, r *http.Request, body []byte, steer func(Send) (*http.Response, error)) (answered bool) {
	l := p.newRelay(c, r)
	r.Body, r.ContentLength, r.TransferEncoding = io.NopCloser(bytes.NewReader(body)), int64(len(body)), nil
	l.run(r, roundTripper(func(out *http.Request) (*http.Response, error) {
		return steer(func(ctx context.Context) (*http.Response, error) {
			again := out.Clone(ctx)
			if out.Body != nil {
				again.Body = io.NopCloser(bytes.NewReader(body))
			}
			return p.transport.RoundTrip(again)
		})
	}))
	return !l.takenBack
}

type roundTripper func(*http.Request) (*http.Response, error)

func (f roundTripper) RoundTrip(r *http.Request) (*http.Response, error) { return f(r) }

func (p *Proxy) newRelay(c Client, r *http.Request) *relay {
	// After an upgrade to h2c the client could send any request through unchecked. A WebSocket's handshake has no body.
	if upgrade := r.Header["Upgrade"]; len(upgrade) > 0 && (!strings.EqualFold(upgrade[0], "websocket") || r.ContentLength != 0) {
		delete(r.Header, "Upgrade")
	}
	// Some servers merge trailers into the headers. And the upload fills this map while the proxy would be copying it.
	r.Trailer = nil
	r.GetBody = nil // or the transport might send the request twice
	l := &relay{Client: c, proxy: p, request: r, control: http.NewResponseController(c)}
	l.waitFreely()
	return l
}

func (l *relay) run(r *http.Request, transport http.RoundTripper) {
	defer l.finish()
	proxy := httputil.ReverseProxy{Rewrite: l.rewrite, Transport: transport, ModifyResponse: l.answered, ErrorHandler: l.unanswered, BufferPool: &buffers, ErrorLog: l.proxy.log}
	proxy.ServeHTTP(l, r)
	l.complete = true
}

func (l *relay) rewrite(p *httputil.ProxyRequest) {
	p.Out.URL.RawQuery = p.In.URL.RawQuery // with the pairs that Go would drop as unparsable
	p.SetURL(l.proxy.upstream)
	if !l.proxy.ownHost {
		p.Out.Host = p.In.Host
	}
	delete(p.Out.Header, "Expect") // we ask for the body ourselves, and the client must not be asked twice
	l.Prepare(p.Out)
}

func (l *relay) answered(answer *http.Response) error {
	l.Answered(answer)
	if answer.StatusCode == http.StatusSwitchingProtocols {
		return nil
	}
	if _, typed := answer.Header["Content-Type"]; !typed {
		l.Header()["Content-Type"] = nil // or Go would guess one, and a user's file could become a page
	}
	l.begin(answer.ContentLength >= 0)
	return nil
}

func (l *relay) unanswered(_ http.ResponseWriter, _ *http.Request, err error) {
	l.takenBack = errors.Is(err, ErrTakenBack)
	if l.takenBack || l.hijacked {
		return
	}
	problem, clients := l.uploadProblem()
	if !clients {
		problem = upstreamProblem(err)
	}
	l.begin(false)
	l.Unanswered(l, problem)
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
