package server

import (
	"errors"
	"io"
	"net/http"
	"sync"
	"time"
)

var errUploadStopped = errors.New("the request has been answered")

// upload is a request's body while the transport reads it, on a goroutine that outlives the handler.
type upload struct {
	body    io.ReadCloser
	control *http.ResponseController
	pause   time.Duration
	reading sync.Mutex // held during each of the transport's reads

	mu      sync.Mutex // never held during a read
	left    int64      // negative if unknown
	err     error      // io.EOF once all is read
	stopped bool
}

func (u *upload) Read(p []byte) (int, error) {
	u.reading.Lock()
	defer u.reading.Unlock()
	u.mu.Lock()
	err := u.err // after the end, a deadline would cut off a long answer instead
	if err == nil && u.stopped {
		err = errUploadStopped
	}
	if err == nil {
		_ = u.control.SetReadDeadline(time.Now().Add(u.pause)) // if it fails, so does the read
	}
	u.mu.Unlock()
	if err != nil {
		return 0, err
	}
	n, err := u.body.Read(p)
	u.mu.Lock()
	defer u.mu.Unlock()
	if u.left, u.err = u.left-int64(n), err; err == nil && !u.stopped {
		// Until the next read it is the application that keeps us waiting. Over HTTP/2 the deadline would strike all the same.
		_ = u.control.SetReadDeadline(time.Time{})
	}
	return n, err
}

// Close leaves the body to the handler.
func (*upload) Close() error { return nil }

func (u *upload) rest() (left int64, over bool) {
	u.mu.Lock()
	defer u.mu.Unlock()
	return u.left, errors.Is(u.err, io.EOF)
}

func (u *upload) failure() error {
	u.mu.Lock()
	defer u.mu.Unlock()
	if errors.Is(u.err, io.EOF) {
		return nil
	}
	return u.err
}

// stop lets no further read begin, and says whether all was read. If not, one may still be under way.
func (u *upload) stop() (over bool) {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.stopped = true
	return errors.Is(u.err, io.EOF)
}

// abandon ends an HTTP/2 body, and with it a read that is under way.
func (u *upload) abandon() {
	_ = u.body.Close()
	u.reading.Lock()
	defer u.reading.Unlock()
}

// discard reads the rest of a stopped HTTP/1 body, and says whether that came to its end.
func (u *upload) discard(pause time.Duration, until time.Time) bool {
	extend := func() { _ = u.control.SetReadDeadline(time.Now().Add(min(pause, time.Until(until)))) }
	extend() // also for a read that is under way
	u.reading.Lock()
	defer u.reading.Unlock()
	err := u.err // no other goroutine writes it any more
	for buffer := make([]byte, bufferBytes); err == nil; {
		extend()
		_, err = u.body.Read(buffer)
	}
	if !errors.Is(err, io.EOF) {
		return false
	}
	// The server now waits for the next request. A deadline that struck there would cancel all that follow on this connection.
	_ = u.control.SetReadDeadline(time.Time{})
	return true
}
