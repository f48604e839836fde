package gateway

import (
	"errors"
	"io"
	"net/http"
	"sync"
	"time"
)

var errUploadStopped = errors.New("the upstream hung up, or gave no valid answer, while the request was being sent")

// upload stands between a request's body and the transport. The transport reads on a goroutine that outlives
// the handler, and reports no failure while it waits for a client. From a pipe it can be cut off at any time.
type upload struct {
	*io.PipeReader
	body    io.Reader
	control *http.ResponseController
	done    chan struct{} // closed once the body is no longer read

	mu    sync.Mutex
	pause time.Duration
	until time.Time // zero as long as the upload is wanted
	left  int64     // negative if unknown
	err   error     // io.EOF once all is read
}

func startUpload(r *http.Request, control *http.ResponseController, pause time.Duration) *upload {
	reader, writer := io.Pipe()
	u := &upload{PipeReader: reader, body: r.Body, control: control, done: make(chan struct{}), pause: pause, left: r.ContentLength}
	go func() {
		defer close(u.done)
		buffer := buffers.Get()
		defer buffers.Put(buffer)
		for err := error(nil); err == nil; {
			var n int
			if n, err = u.read(buffer); n > 0 {
				_, _ = writer.Write(buffer[:n]) // what is no longer wanted is dropped
			}
			if err != nil {
				_ = writer.CloseWithError(err)
			}
		}
	}()
	return u
}

func (u *upload) read(p []byte) (int, error) {
	u.mu.Lock()
	u.pace()
	u.mu.Unlock()
	n, err := u.body.Read(p)
	u.mu.Lock()
	defer u.mu.Unlock()
	// Until the next read it is the application that keeps us waiting. And after the last, a deadline
	// that struck would cancel this request and all that follow on its connection.
	if u.left, u.err = u.left-int64(n), err; err == nil || errors.Is(err, io.EOF) {
		_ = u.control.SetReadDeadline(time.Time{})
	}
	return n, err
}

// pace needs the lock.
func (u *upload) pace() {
	deadline := time.Now().Add(u.pause)
	if !u.until.IsZero() && u.until.Before(deadline) {
		deadline = u.until
	}
	if u.err == nil {
		_ = u.control.SetReadDeadline(deadline) // if it fails, so does the read
	}
}

// state returns how much is still to come, and what ended the upload, if anything has.
func (u *upload) state() (left int64, err error) {
	u.mu.Lock()
	defer u.mu.Unlock()
	return u.left, u.err
}

func (u *upload) isOver() bool {
	_, err := u.state()
	return errors.Is(err, io.EOF)
}

func (u *upload) Read(p []byte) (int, error) {
	n, err := u.PipeReader.Read(p)
	if errors.Is(err, io.ErrClosedPipe) {
		err = errUploadStopped
	}
	return n, err
}

func (u *upload) cutOff() { _ = u.Close() }

// discard reads the rest of the body, and says whether that came to its end.
func (u *upload) discard(pause time.Duration, until time.Time) bool {
	u.mu.Lock()
	u.pause, u.until = pause, until
	u.pace() // for a read that is under way
	u.mu.Unlock()
	u.cutOff()
	<-u.done
	return u.isOver()
}
