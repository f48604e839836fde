package server

import (
	"bytes"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync"

	"github.com/authglot/authglot/cmd/authglot/internal/gateway"
	"github.com/authglot/authglot/cmd/authglot/internal/legacy"
	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

// maxNoticedBytes is the largest body that is searched for a password field.
const maxNoticedBytes = 16 << 10

func mayHoldPassword(r *http.Request) bool {
	if r.ContentLength == 0 || r.ContentLength > maxNoticedBytes {
		return false
	}
	switch mediaType, _ := dialects.MediaType(r); mediaType {
	case "application/json", "application/x-www-form-urlencoded", "multipart/form-data", "text/plain", "":
		return true
	default:
		return strings.HasSuffix(mediaType, "+json")
	}
}

// forwardNoticing passes a request on, and then notes its route if it held a password. In the alone stage
// such a route would still answer, and change or check a password that no longer counts.
func (s *Server) forwardNoticing(x *exchange, r *http.Request) {
	body := &copiedBody{ReadCloser: r.Body}
	r.Body = body
	s.application.Forward(x, r)

	hasRoute := x.proxied && x.status != http.StatusNotFound && x.status != http.StatusMethodNotAllowed
	if !hasRoute || s.namesClosedPath(r.Method, r.URL) || !legacy.HasPasswordField(r.Header, body.sent()) {
		return
	}
	var callersNames []string
	if x.who != nil {
		callersNames = []string{x.who.User.Username, x.who.UserID.Text}
	}
	for _, m := range s.besideOld {
		path := r.URL.Path
		if rerouted := m.reroutedPaths(r.URL); len(rerouted) > 0 {
			path = rerouted[len(rerouted)-1]
		}
		route := legacy.RoutePattern(path, callersNames)
		if slices.Contains(gateway.ClosableMethods, r.Method) {
			route = r.Method + " " + route
		}
		m.realm.Note(core.FoundPasswordRoute, route)
	}
}

// copiedBody keeps a copy of a small body as it streams by, so that the application need not wait for its end.
type copiedBody struct {
	io.ReadCloser

	mu   sync.Mutex // the proxy reads on a goroutine of its own
	kept []byte
}

func (b *copiedBody) Read(p []byte) (int, error) {
	n, err := b.ReadCloser.Read(p)
	b.mu.Lock()
	defer b.mu.Unlock()
	room := maxNoticedBytes + 1 - len(b.kept)
	b.kept = append(b.kept, p[:min(n, room)]...)
	return n, err
}

// sent returns nil for a body that has turned out too large.
func (b *copiedBody) sent() []byte {
	b.mu.Lock()
	defer b.mu.Unlock()
	if len(b.kept) > maxNoticedBytes {
		return nil
	}
	return bytes.Clone(b.kept)
}
