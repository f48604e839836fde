package gateway

import (
	"bufio"
	"errors"
	"io"
	"net"
	"net/http"
	"os"
	"time"

	"github.com/authglot/authglot/dialects"
)

const (
	// maxKeptRest is the most of an unwanted upload that is read to keep its connection.
	maxKeptRest = 4 << 20
	// After an early answer, the rest of the upload is read for lingerTime at most. A client that still has to
	// be told that the answer is over may pause only briefly.
	lingerTime, lingerPause, lingerBriefly = 30 * time.Second, 5 * time.Second, 500 * time.Millisecond
)

// relay is the client's side of one proxied request. The server's deadlines are for logins; here the
// whole may take any time, and only standing still is limited.
type relay struct {
	Client
	proxy   *Proxy
	request *http.Request
	control *http.ResponseController
	upload  *upload // nil without a body, or with one in memory

	closing   bool // the client was told that the connection ends with this answer
	hijacked  bool
	takenBack bool
	complete  bool // the whole answer was written
}

func (l *relay) isHTTP1() bool { return l.request.ProtoMajor == 1 }

// Deadlines fail to be set only on a connection that has failed already.
func (l *relay) pace() { _ = l.control.SetWriteDeadline(time.Now().Add(l.proxy.stall)) }

// waitFreely lifts the deadline, which over HTTP/2 would end the stream even with nothing to write.
func (l *relay) waitFreely() {
	if !l.isHTTP1() {
		_ = l.control.SetWriteDeadline(time.Time{})
	}
}

func (l *relay) WriteHeader(status int) {
	if status < http.StatusOK { // only these are sent at once
		l.pace()
		defer l.waitFreely()
	}
	l.Client.WriteHeader(status)
}

func (l *relay) Write(p []byte) (int, error) {
	l.pace()
	defer l.waitFreely()
	return l.Client.Write(p)
}

func (l *relay) FlushError() error {
	l.pace()
	defer l.waitFreely()
	return l.control.Flush()
}

func (l *relay) Hijack() (net.Conn, *bufio.ReadWriter, error) {
	if l.upload != nil {
		return nil, nil, http.ErrBodyNotAllowed // two readers would share the connection
	}
	conn, buffered, err := l.control.Hijack()
	if err != nil {
		return nil, nil, err
	}
	l.hijacked = true
	return &socket{pacedConn{conn, l.proxy.stall}, buffered.Reader}, buffered, nil
}

// socket is an upgraded connection, with what its client sent before it had the answer.
type socket struct {
	pacedConn
	early *bufio.Reader
}

func (s *socket) Read(p []byte) (int, error) {
	if s.early.Buffered() > 0 {
		return s.early.Read(p)
	}
	return s.Conn.Read(p)
}

// begin is called before the answer's header is written. If the upload is not over, the connection is kept only
// where it is sure that the rest will be read, and that the client needs nothing more from us meanwhile.
func (l *relay) begin(lengthKnown bool) {
	if l.upload == nil || !l.isHTTP1() {
		return
	}
	if left, err := l.upload.state(); !errors.Is(err, io.EOF) && (err != nil || !lengthKnown || left < 0 || left > maxKeptRest || l.request.Header.Get("Expect") != "") {
		l.closing = true
		l.Header().Set("Connection", "close")
	}
}

// uploadProblem says whether it was the client's upload that failed, and how.
func (l *relay) uploadProblem() (dialects.Problem, bool) {
	if l.upload == nil {
		return dialects.Problem{}, false
	}
	if l.request.Context().Err() != nil { // a read that fails cancels the request before it returns
		select {
		case <-l.upload.done:
		case <-time.After(lingerBriefly):
		}
	}
	_, err := l.upload.state()
	return dialects.Problem{Status: StatusOfRead(err)}, err != nil && !errors.Is(err, io.EOF)
}

// StatusOfRead is the status for a client whose body could not be read.
func StatusOfRead(err error) int {
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return http.StatusRequestTimeout
	}
	return http.StatusBadRequest
}

// finish makes sure that nothing reads the request's body once the handler has returned.
func (l *relay) finish() {
	if l.hijacked {
		return
	}
	defer l.pace() // for what the server still has to write
	if !l.complete {
		_ = l.FlushError() // the client gets as much as we got
	}
	if l.upload == nil {
		return
	}
	// Ending a connection or stream with unread data resets it, and the client would see that instead of the answer.
	kept := l.isHTTP1() && !l.closing && l.complete
	pause, limit := lingerBriefly, lingerTime
	if kept {
		pause = lingerPause
	} else if !l.isHTTP1() { // the answer is not over until we return, and the reset ends only this stream
		limit = lingerBriefly
	}
	if !l.upload.isOver() {
		_ = l.FlushError()
	}
	if !l.upload.discard(pause, time.Now().Add(limit)) && kept {
		panic(http.ErrAbortHandler) // the answer is out, and the rest of the body must not be read as a request
	}
}
