package server

import (
	"net"
	"net/http"
	"net/netip"
	"slices"
	"strings"

	"github.com/authglot/authglot/cmd/authglot/internal/legacy"
	"github.com/authglot/authglot/core"
)

// exchange is one request and its answer. It is the [core.Client], and the
// only place where forwarded headers are believed.
type exchange struct {
	http.ResponseWriter
	server  *Server
	request *http.Request

	mount      *mount // nil until a dialect is known
	route      string // for logs and metrics
	registered string // see dialects.Problem.Route
	status     int    // 0 until the answer has begun
	proxied    bool   // the status is the application's

	provedUser bool
	watched    bool // the application's answer goes to the dialects in the watch stage

	// What the gateway passes on.
	who      *core.Identity
	handed   http.Header
	refused  *refusedParts        // nil if the request passes as it is
	onAnswer func(*http.Response) // sees the answer before the client does
}

// Caller returns what is needed to ask an old server on the client's behalf.
func (x *exchange) Caller() legacy.Caller {
	return legacy.Caller{
		IP: x.Address(), Scheme: x.scheme(), Host: x.host(), PublicOrigin: x.Origin(),
		Route: x.registered, Prefix: strings.TrimSuffix(x.route, x.registered),
	}
}

// ProvedUser is called by the engine when it has accepted a password or token in this request.
func (x *exchange) ProvedUser() { x.provedUser = true }

func (x *exchange) WriteHeader(status int) {
	if x.status == 0 && status >= http.StatusOK {
		x.status = status
	}
	x.ResponseWriter.WriteHeader(status)
}

func (x *exchange) Write(body []byte) (int, error) {
	if x.status == 0 {
		x.status = http.StatusOK
	}
	return x.ResponseWriter.Write(body)
}

// Unwrap lets [http.ResponseController] flush and hijack.
func (x *exchange) Unwrap() http.ResponseWriter { return x.ResponseWriter }

func (s *Server) trusts(address netip.Addr) bool {
	return slices.ContainsFunc(s.proxies, func(network netip.Prefix) bool { return network.Contains(address) })
}

// parseHop reads an address with or without a port.
func parseHop(text string) (netip.Addr, error) {
	address, err := netip.ParseAddr(hostName(strings.TrimSpace(text)))
	return address.Unmap().WithZone(""), err
}

// peer counts the other end of a Unix socket, which has no address, as loopback.
func (x *exchange) peer() netip.Addr {
	if _, isSocket := x.request.Context().Value(http.LocalAddrContextKey).(*net.UnixAddr); isSocket {
		return netip.AddrFrom4([4]byte{127, 0, 0, 1})
	}
	address, _ := parseHop(x.request.RemoteAddr)
	return address
}

func (x *exchange) viaTrustedProxy() bool {
	return len(x.server.proxies) > 0 && x.server.trusts(x.peer())
}

// Address reads X-Forwarded-For from the right, since a client writes what it likes on the left.
func (x *exchange) Address() string {
	address := x.peer()
	hops := strings.Split(strings.Join(x.request.Header["X-Forwarded-For"], ","), ",")
	for i := len(hops) - 1; i >= 0 && x.server.trusts(address); i-- {
		hop, err := parseHop(hops[i])
		if err != nil {
			break
		}
		address = hop
	}
	return address.String()
}

// forwarded returns what the nearest proxy put in a header, if it is trusted.
func (x *exchange) forwarded(name string) string {
	values := x.request.Header[name]
	if len(values) == 0 || !x.viaTrustedProxy() {
		return ""
	}
	last := values[len(values)-1]
	return strings.TrimSpace(last[strings.LastIndexByte(last, ',')+1:])
}

func (x *exchange) host() string {
	if host := x.forwarded("X-Forwarded-Host"); host != "" {
		return host
	}
	return x.request.Host
}

func (x *exchange) scheme() string {
	if proto := x.forwarded("X-Forwarded-Proto"); proto == "https" || proto == "" && x.request.TLS != nil {
		return "https"
	}
	return "http"
}

func (x *exchange) Origin() string {
	if public := x.server.config.PublicURL; public != "" {
		return public
	}
	return x.scheme() + "://" + x.host()
}

// hostName drops the port, the case and a final dot.
func hostName(host string) string {
	if name, _, err := net.SplitHostPort(host); err == nil {
		host = name
	}
	return strings.ToLower(strings.TrimSuffix(strings.Trim(host, "[]"), "."))
}
