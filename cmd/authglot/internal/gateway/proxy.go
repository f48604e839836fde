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
	// Answered sees the answer before the client does. It may return [ErrTakenBack].
	Answered(*http.Response) error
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
	l.run(r)
}

// ForwardRead is Forward for a request whose body has been read. It is false if the answer was taken back.
func (p *Proxy) ForwardRead(c Client, r *http.Request, body []byte) (answered bool) {
	l := p.newRelay(c, r)
	r.Body, r.ContentLength, r.TransferEncoding = io.NopCloser(bytes.NewReader(body)), int64(len(body)), nil
	l.oneLine = !bytes.ContainsAny(body, "\r\n")
	l.run(r)
	return !l.takenBack
}

// Distrust closes the connections that ForwardRead shares, after an answer that may have left a body unread.
func (p *Proxy) Distrust() { p.transport.brief.CloseIdleConnections() }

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

func (l *relay) run(r *http.Request) {
	defer l.finish()
	proxy := httputil.ReverseProxy{Rewrite: l.rewrite, Transport: l, ModifyResponse: l.answered, ErrorHandler: l.unanswered, BufferPool: &buffers, ErrorLog: l.proxy.log}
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
	if err := l.Answered(answer); err != nil || answer.StatusCode == http.StatusSwitchingProtocols {
		return err
	}
	if _, typed := answer.Header["Content-Type"]; !typed {
		l.Header()["Content-Type"] = nil // or Go would guess one, and a user's file could become a page
	}
	l.begin(answer.ContentLength >= 0)
	return nil
}

func (l *relay) unanswered(_ http.ResponseWriter, _ *http.Request, err error) {
	if l.takenBack = errors.Is(err, ErrTakenBack); l.takenBack || l.hijacked {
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
