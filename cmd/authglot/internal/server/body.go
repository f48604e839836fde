package server

import (
	"bytes"
	"errors"
	"io"
	"net/http"
	"time"

	"github.com/authglot/authglot/cmd/authglot/internal/gateway"
	"github.com/authglot/authglot/dialects"
)

const (
	maxBodyBytes    = 64 << 10
	maxDiscardBytes = 16 << 20
	maxDiscardTime  = time.Second
)

// bufferBody reads the whole body before a dialect runs, so that no dialect can forget the cap.
func bufferBody(r *http.Request) (status int) {
	if r.ContentLength == 0 {
		return http.StatusOK
	}
	if r.ContentLength > maxBodyBytes {
		return http.StatusRequestEntityTooLarge
	}
	body, err := io.ReadAll(io.LimitReader(r.Body, maxBodyBytes+1))
	switch {
	case len(body) > maxBodyBytes:
		return http.StatusRequestEntityTooLarge
	case err != nil:
		return gateway.StatusOfRead(err)
	}
	r.Body = io.NopCloser(bytes.NewReader(body))
	offerBody(r, body)
	return http.StatusOK
}

// offerBody is for a [dialects.BodyCredential].
func offerBody(r *http.Request, body []byte) {
	r.GetBody = func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(body)), nil }
}

// offerFields is offerBody for a request of the application, if it has a small body that may hold fields.
func offerFields(r *http.Request) {
	if mediaType, _ := dialects.MediaType(r); r.ContentLength > 0 && (mediaType == "application/x-www-form-urlencoded" || mediaType == "application/json") {
		if body, whole := peekBody(r); whole {
			offerBody(r, body)
		}
	}
}

// discardBody reads a refused body for a moment. Closing a connection with
// unread data resets it, and the client would see that instead of the answer.
func discardBody(w http.ResponseWriter, r *http.Request) {
	if r.ContentLength == 0 || r.Header.Get("Expect") != "" {
		return
	}
	_ = http.NewResponseController(w).SetReadDeadline(time.Now().Add(maxDiscardTime)) // or else the server's own holds
	if _, err := io.CopyN(io.Discard, r.Body, maxDiscardBytes); !errors.Is(err, io.EOF) && r.ProtoMajor == 1 {
		w.Header().Set("Connection", "close")
	}
}

// peekBody returns a request's body if it is one that a dialect would take, and leaves it to be read again.
func peekBody(r *http.Request) (body []byte, whole bool) {
	if r.ContentLength == 0 || r.ContentLength > maxBodyBytes {
		return nil, r.ContentLength == 0
	}
	body, err := gateway.Peek(&r.Body, maxBodyBytes)
	return body, err == nil && len(body) <= maxBodyBytes
}
