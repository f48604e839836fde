package gateway

import (
	"bufio"
	"context"
	"errors"
	"io"
	"math"
	"net"
	"net/http"
	"net/http/httptrace"
	"net/textproto"
	"os"
	"slices"
	"sync"
	"time"
)

const (
	maxAnswerHeaderBytes = 1 << 20
	maxIdle              = 256
	idleTimeout          = 90 * time.Second
)

// direct sends requests without a body over plain HTTP/1.1, on the handler's own goroutine. [http.Transport] hands each
// request through two more goroutines, which costs an eighth of the gateway's rate. Writing and parsing are still net/http's.
type direct struct {
	dialer               net.Dialer
	stall, answerTimeout time.Duration

	mu      sync.Mutex
	idle    []*keptConn // the oldest first
	reaping bool
}

type keptConn struct {
	net.Conn
	limit     io.LimitedReader // of an answer's header
	in        *bufio.Reader
	out       *bufio.Writer
	idleSince time.Time
}

func (d *direct) RoundTrip(r *http.Request) (*http.Response, error) {
	for isRetry := false; ; isRetry = true {
		c, reused, err := d.connection(r, isRetry)
		if err != nil {
			return nil, err
		}
		unwatch := context.AfterFunc(r.Context(), func() { _ = c.Close() })
		answer, err := d.exchange(c, r)
		if err == nil {
			answer.Body = &keptBody{
				body: answer.Body, pool: d, conn: c, unwatch: unwatch, ctx: r.Context(),
				reusable: !answer.Close && !mayTrail(answer), ended: answer.Body == http.NoBody,
			}
			return answer, nil
		}
		unwatch()
		_ = c.Close()
		if r.Context().Err() != nil {
			return nil, r.Context().Err()
		}
		// The application may close a kept connection just as we use it. The second try gets a new one, and is the last.
		if !reused || c.limit.N < maxAnswerHeaderBytes || errors.Is(err, os.ErrDeadlineExceeded) {
			return nil, err
		}
	}
}

func (d *direct) exchange(c *keptConn, r *http.Request) (*http.Response, error) {
	now := time.Now()
	c.limit.N = maxAnswerHeaderBytes
	// A deadline fails to be set only on a connection that has failed already.
	if _ = c.SetWriteDeadline(now.Add(d.stall)); d.answerTimeout > 0 {
		_ = c.SetReadDeadline(now.Add(d.answerTimeout))
	}
	if err := errors.Join(r.Write(c.out), c.out.Flush()); err != nil {
		return nil, err
	}
	for {
		answer, err := http.ReadResponse(c.in, r)
		switch trace := httptrace.ContextClientTrace(r.Context()); {
		case err != nil:
			return nil, err
		case answer.StatusCode >= http.StatusOK:
			c.limit.N = math.MaxInt64
			_ = c.SetReadDeadline(time.Time{}) // a stream may have nothing to say for long
			return answer, nil
		case answer.StatusCode == http.StatusSwitchingProtocols || answer.StatusCode < http.StatusContinue:
			return nil, errors.New("its status is none that was asked for")
		case trace != nil && trace.Got1xxResponse != nil:
			if err := trace.Got1xxResponse(answer.StatusCode, textproto.MIMEHeader(answer.Header)); err != nil {
				return nil, err
			}
		}
	}
}

// connection takes no kept one on which the application has said anything since its answer: that would pass for the next client's.
func (d *direct) connection(r *http.Request, fresh bool) (c *keptConn, reused bool, err error) {
	for !fresh {
		if c = d.take(); c == nil {
			break
		}
		if c.in.Buffered() == 0 && isSilent(c.Conn) {
			return c, true, nil
		}
		_ = c.Close()
	}
	address := r.URL.Host
	if r.URL.Port() == "" {
		address = net.JoinHostPort(r.URL.Hostname(), "80")
	}
	conn, err := d.dialer.DialContext(r.Context(), "tcp", address)
	if err != nil {
		return nil, false, err
	}
	c = &keptConn{Conn: conn, limit: io.LimitedReader{R: conn}, out: bufio.NewWriter(conn)}
	c.in = bufio.NewReader(&c.limit)
	return c, false, nil
}

func (d *direct) take() (c *keptConn) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if last := len(d.idle) - 1; last >= 0 {
		c, d.idle = d.idle[last], d.idle[:last]
	}
	return c
}

func (d *direct) keep(c *keptConn) (kept bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if len(d.idle) == maxIdle {
		return false
	}
	c.idleSince, d.idle = time.Now(), append(d.idle, c)
	if !d.reaping {
		d.reaping = true
		time.AfterFunc(time.Second, d.reap)
	}
	return true
}

// reap closes the connections that are old, or that the application has closed. It runs while there are any.
func (d *direct) reap() {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.idle = slices.DeleteFunc(d.idle, func(c *keptConn) bool {
		isOver := time.Since(c.idleSince) > idleTimeout || !isSilent(c.Conn)
		if isOver {
			_ = c.Close()
		}
		return isOver
	})
	if d.reaping = len(d.idle) > 0; d.reaping {
		time.AfterFunc(time.Second, d.reap)
	}
}

// keptBody gives its connection back if it was read to its end. It never closes the body itself, which would read the rest.
type keptBody struct {
	body            io.Reader
	pool            *direct
	conn            *keptConn
	unwatch         func() bool
	ctx             context.Context
	reusable, ended bool
}

func (b *keptBody) Read(p []byte) (int, error) {
	n, err := b.body.Read(p)
	if b.ended = err == io.EOF; err != nil && !b.ended && b.ctx.Err() != nil { //nolint:errorlint // a wrapped one is no clean end
		err = b.ctx.Err()
	}
	return n, err
}

func (b *keptBody) Close() error {
	c := b.conn
	if b.conn, b.body = nil, http.NoBody; c == nil || b.unwatch() && b.reusable && b.ended && b.pool.keep(c) {
		return nil
	}
	return c.Close()
}
