package recorder

import (
	"bytes"
	"context"
	"errors"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/http/httputil"
	"net/url"
	"sync"
	"time"

	"github.com/authglot/authglot/compat-tests/conform/internal/format"
)

// Proxy does the work of conform.Recorder.Proxy.
func (r *Recorder) Proxy(upstream *url.URL, ownHost bool) http.Handler {
	transport := &http.Transport{DisableCompression: true, IdleConnTimeout: time.Second}
	return http.HandlerFunc(func(w http.ResponseWriter, in *http.Request) {
		x := &Exchange{At: time.Now(), Method: in.Method, URL: new(*in.URL), Header: in.Header.Clone()}
		x.URL.Scheme, x.URL.Host = "http", in.Host
		if ownHost {
			x.URL.Scheme, x.URL.Host = upstream.Scheme, upstream.Host
		}
		sent := &tap{ReadCloser: in.Body}
		proxy := httputil.ReverseProxy{
			Transport: transport, ErrorLog: slog.NewLogLogger(r.Log.Handler(), slog.LevelDebug),
			Rewrite: func(p *httputil.ProxyRequest) {
				p.Out.URL.RawQuery = in.URL.RawQuery
				p.SetURL(upstream)
				p.Out.Host = x.URL.Host
				for _, name := range []string{"Forwarded", "X-Forwarded-For", "X-Forwarded-Host", "X-Forwarded-Proto"} {
					if values := in.Header[name]; values != nil {
						p.Out.Header[name] = values
					}
				}
				if p.Out.Body != nil {
					p.Out.Body = sent
				}
			},
			ModifyResponse: func(response *http.Response) error {
				r.listen(x, sent, response)
				if response.Header["Content-Type"] == nil {
					w.Header()["Content-Type"] = nil // or net/http would guess one
				}
				return nil
			},
			ErrorHandler: func(w http.ResponseWriter, _ *http.Request, err error) {
				if network, ok := errors.AsType[*net.OpError](err); ok { // other errors can quote the request
					r.Log.Warn("the old server cannot be reached", "error", network)
				} else if !errors.Is(err, context.Canceled) {
					r.Log.Warn("the old server gave no valid answer")
				}
				w.WriteHeader(http.StatusBadGateway)
			},
		}
		proxy.ServeHTTP(w, in)
	})
}

// listen reserves the exchange's place before the client sees the answer, so
// that a token is always issued before it is used.
func (r *Recorder) listen(x *Exchange, sent *tap, response *http.Response) {
	x.Answer = format.Answer{Status: response.StatusCode, Header: response.Header.Clone()}
	if !r.wants(x.Method, x.URL.Path, x.Answer) {
		return
	}
	fill := r.reserve()
	received := &tap{ReadCloser: response.Body}
	received.onEnd = func() {
		var err error
		if x.Answer.Body, err = format.Decompress(x.Answer.Header.Get("Content-Encoding"), received.bytes()); err != nil {
			r.Log.Warn("an answer's body is not recorded", "reason", err)
		}
		fill(x, sent.bytes())
	}
	response.Body = received
}

// tap keeps the start of a body that streams through it.
type tap struct {
	io.ReadCloser
	onEnd func()
	mu    sync.Mutex // a server may answer while the request is still being sent
	seen  []byte
}

func (t *tap) Read(p []byte) (int, error) {
	n, err := t.ReadCloser.Read(p)
	t.mu.Lock()
	t.seen = append(t.seen, p[:min(n, format.MaxRecordedBytes+1-len(t.seen))]...)
	t.mu.Unlock()
	if errors.Is(err, io.EOF) && t.onEnd != nil {
		t.onEnd()
		t.onEnd = nil
	}
	return n, err
}

func (t *tap) bytes() []byte {
	t.mu.Lock()
	defer t.mu.Unlock()
	return bytes.Clone(t.seen)
}
