package journey

import (
	"bytes"
	"context"
	"io"
	"net"
	"net/http"
	"net/http/httputil"
	"net/url"
	"sync/atomic"
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

// hangUpHeader marks the request whose answer the network holds back.
const hangUpHeader = "X-Journey-Hang-Up"

// network lies between authglot and the application. It lets the old server go away
// while the judge stays, and lets a client hang up at the worst moment.
type network struct {
	t       *testing.T
	address string
	proxy   *httputil.ReverseProxy
	server  *http.Server
	holding atomic.Pointer[heldAnswer]
}

// heldAnswer is an answer that the application has given, and authglot has not got yet.
type heldAnswer struct {
	arrived chan Reply
	release chan struct{}
}

func startNetwork(t *testing.T, applicationURL string) *network {
	t.Helper()
	target, err := url.Parse(applicationURL)
	Check(t, err)
	n := &network{t: t, address: FreeAddress(t)}
	n.proxy = httputil.NewSingleHostReverseProxy(target)
	n.proxy.Transport = withoutKeepAlive()
	n.proxy.ModifyResponse = n.holdIfMarked
	n.connect()
	t.Cleanup(n.disconnect)
	return n
}

func (n *network) connect() { n.serve(n.proxy) }

// disconnect leaves nothing that listens.
func (n *network) disconnect() {
	if n.server != nil {
		Check(n.t, n.server.Close())
		n.server = nil
	}
}

// failEverything answers as a web server does whose application is down.
func (n *network) failEverything() {
	n.serve(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		http.Error(w, "Bad Gateway", http.StatusBadGateway)
	}))
}

func (n *network) serve(handler http.Handler) {
	n.disconnect()
	listener, err := net.Listen("tcp", n.address)
	Check(n.t, err)
	serving := make(chan struct{})
	server := &http.Server{Handler: handler}
	server.BaseContext = func(net.Listener) context.Context {
		close(serving) // only from now on would Close free the address
		return context.Background()
	}
	server.SetKeepAlivesEnabled(false) // or a request could meet a connection that the last outage has closed
	go func() { _ = server.Serve(listener) }()
	<-serving
	n.server = server
}

func (n *network) holdIfMarked(response *http.Response) error {
	if response.Request.Header.Get(hangUpHeader) == "" {
		return nil
	}
	held := n.holding.Swap(nil)
	if held == nil {
		return nil // authglot has repeated the request
	}
	body, err := io.ReadAll(response.Body)
	response.Body = io.NopCloser(bytes.NewReader(body))
	held.arrived <- Reply{Status: response.StatusCode, Header: response.Header.Clone(), Body: string(body)}
	<-held.release
	return err
}

// sendAndHangUp hangs up once the application has acted, and before authglot has its answer.
// It returns the answer that the client missed. If authglot answers by itself, there is no time to hang up.
func (n *network) sendAndHangUp(r request, instance Client) (answer Reply, hungUp bool) {
	held := &heldAnswer{arrived: make(chan Reply, 1), release: make(chan struct{})}
	n.holding.Store(held)
	defer n.holding.Store(nil)
	defer close(held.release)

	ctx, hangUp := context.WithCancel(n.t.Context())
	defer hangUp()
	instance.HTTP = &http.Client{Transport: transportWithContext{ctx}, Timeout: instance.HTTP.Timeout}
	r.header = append([]string{hangUpHeader, "1"}, r.header...)
	answered := make(chan Reply, 1)
	go func() { answered <- r.sendTo(instance) }()

	select {
	case answer = <-answered:
		return answer, false
	case answer = <-held.arrived:
		hangUp()
		<-answered
		letAuthglotNotice()
		return answer, true
	}
}

// transportWithContext closes its connections when the context ends.
type transportWithContext struct{ ctx context.Context }

func (t transportWithContext) RoundTrip(r *http.Request) (*http.Response, error) {
	return withoutKeepAlive().RoundTrip(r.WithContext(t.ctx))
}
