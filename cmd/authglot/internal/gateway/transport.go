package gateway

import (
	"context"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"net/http"
	"net/http/httptrace"
	"os"
	"regexp"
	"time"

	"github.com/authglot/authglot/dialects"
)

const connectTimeout = 5 * time.Second

// transport keeps connections only for requests that have no body and can be sent again. Any other gets one of its own:
// a kept one may be closing, and an application that leaves a body unread would take it for the next request, unchecked.
type transport struct {
	kept, single *http.Transport
	direct       *direct // in place of kept, where it can be
}

// newTransport takes no proxy from the environment, which would get every
// identity; and does no compression of its own, so that bodies pass as they are.
func newTransport(config Config) transport {
	dialer := &net.Dialer{Timeout: connectTimeout}
	kept := &http.Transport{
		DialContext: func(ctx context.Context, network, address string) (net.Conn, error) {
			conn, err := dialer.DialContext(ctx, network, address)
			if err != nil {
				return nil, err
			}
			if upload, has := ctx.Value(uploadKey{}).(*upload); has {
				return uploadConn{pacedConn{conn, config.StallTimeout}, upload}, nil
			}
			return pacedConn{conn, config.StallTimeout}, nil
		},
		TLSClientConfig:     &tls.Config{ClientSessionCache: tls.NewLRUClientSessionCache(0), MinVersion: tls.VersionTLS12},
		TLSHandshakeTimeout: 2 * connectTimeout, ResponseHeaderTimeout: config.AnswerTimeout, MaxResponseHeaderBytes: maxAnswerHeaderBytes,
		MaxIdleConnsPerHost: maxIdle, IdleConnTimeout: idleTimeout, DisableCompression: true,
	}
	single := kept.Clone()
	single.DisableKeepAlives = true
	return transport{kept, single, &direct{dialer: *dialer, stall: config.StallTimeout, answerTimeout: config.AnswerTimeout}}
}

// uploadKey holds a request's upload in its context, for the dialer.
type uploadKey struct{}

func (t *transport) RoundTrip(r *http.Request) (*http.Response, error) {
	// Not HEAD: some applications send the body all the same, and it would pass for the next client's answer.
	if r.Body == nil && (r.Method == http.MethodGet || r.Method == http.MethodOptions) {
		if canTellSilence && r.URL.Scheme == "http" && r.Header["Upgrade"] == nil {
			return t.direct.RoundTrip(r)
		}
		var conn net.Conn
		trace := &httptrace.ClientTrace{GotConn: func(got httptrace.GotConnInfo) { conn = got.Conn }}
		answer, err := t.kept.RoundTrip(r.WithContext(httptrace.WithClientTrace(r.Context(), trace)))
		if err == nil && mayTrail(answer) {
			_ = conn.Close()
		}
		return answer, err
	}
	return t.single.RoundTrip(r)
}

// mayTrail is true for an answer that can have no body. Some applications send one all the same, so its connection is not used again.
func mayTrail(answer *http.Response) bool {
	return answer.StatusCode == http.StatusNoContent || answer.StatusCode == http.StatusNotModified
}

// pacedConn gives up on a peer that has stopped reading. One that only has nothing to say may stay.
type pacedConn struct {
	net.Conn
	limit time.Duration
}

func (c pacedConn) Write(p []byte) (int, error) {
	_ = c.SetWriteDeadline(time.Now().Add(c.limit)) // if it fails, so does the write
	return c.Conn.Write(p)
}

// CloseWrite passes on that the other end of a WebSocket is done. This end then has a while for its last words.
func (c pacedConn) CloseWrite() error {
	half, can := c.Conn.(interface{ CloseWrite() error })
	if !can {
		return errors.ErrUnsupported
	}
	return errors.Join(half.CloseWrite(), c.SetReadDeadline(time.Now().Add(c.limit)))
}

// uploadConn hides that the application has hung up on an upload. It may have answered first, and
// the transport would drop that answer for the failed write. Reading finds the answer, or the hang-up.
type uploadConn struct {
	pacedConn
	upload *upload
}

func (c uploadConn) Close() error {
	defer c.upload.cutOff()
	return c.Conn.Close()
}

func (c uploadConn) Write(p []byte) (int, error) {
	n, err := c.pacedConn.Write(p)
	if errors.Is(err, os.ErrDeadlineExceeded) || errors.Is(err, net.ErrClosed) {
		return n, err
	}
	return len(p), nil
}

// quoted matches from where an error of the transport starts to quote the request or the answer, which may hold a token.
var quoted = regexp.MustCompile(`(?s)("|MIME header).*`)

// upstreamProblem names why the application gave no answer.
func upstreamProblem(err error) dialects.Problem {
	problem := dialects.Problem{Status: http.StatusBadGateway}
	network, isNetwork := errors.AsType[*net.OpError](err)
	certificate, isCertificate := errors.AsType[*tls.CertificateVerificationError](err)
	timeout, canTimeOut := errors.AsType[net.Error](err)
	switch {
	case errors.Is(err, context.Canceled): // the client left, which is not worth a log line
	case canTimeOut && timeout.Timeout() && (!isNetwork || network.Op != "dial"):
		problem.Status, problem.Cause = http.StatusGatewayTimeout, errors.New("the upstream timed out: "+quoted.ReplaceAllString(err.Error(), "…"))
	case errors.Is(err, errUploadStopped):
		problem.Cause = errUploadStopped
	case isCertificate:
		problem.Cause = certificate
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		problem.Cause = errors.New("the upstream closed the connection before its answer was complete (EOF)")
	case isNetwork && network.Op != "readfrom":
		problem.Cause = network
	default:
		problem.Cause = errors.New("the upstream gave no valid answer: " + quoted.ReplaceAllString(err.Error(), "…"))
	}
	return problem
}
