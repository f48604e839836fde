package server

import (
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

var errForeignOrigin = dialects.Problem{
	Status: http.StatusUnauthorized, Message: "cross-origin request refused", Cause: core.ErrRefused,
}

// originPolicy answers CORS, and guards cookies against requests that other sites cause.
type originPolicy struct {
	named   []string
	any     bool
	forgery *http.CrossOriginProtection
}

func newOriginPolicy(origins []string, publicURL string) (*originPolicy, error) {
	p := &originPolicy{forgery: http.NewCrossOriginProtection()}
	for _, given := range origins {
		// As browsers spell it.
		origin := strings.ToLower(strings.TrimSuffix(given, "/"))
		for scheme, port := range map[string]string{"http:": ":80", "https:": ":443"} {
			if strings.HasPrefix(origin, scheme) {
				origin = strings.TrimSuffix(origin, port)
			}
		}
		switch {
		case origin == "*":
			p.any = true
		case strings.Contains(origin, "*") || p.forgery.AddTrustedOrigin(origin) != nil:
			return nil, fmt.Errorf("%q is not an origin such as https://app.example.com", given)
		default:
			p.named = append(p.named, origin)
		}
	}
	if public, err := ParseBaseURL(publicURL); err == nil {
		return p, p.forgery.AddTrustedOrigin(public.Scheme + "://" + public.Host)
	}
	return p, nil
}

// allow sets the CORS headers, and says whether the request's origin may read the answer.
func (p *originPolicy) allow(w http.ResponseWriter, r *http.Request, m *mount) bool {
	if !p.allowOrigin(w, r, m) {
		return false
	}
	if m != nil {
		if fixed, is := m.dialect.(dialects.FixedCORS); is {
			allowRequest(w, r, fixed.AllowedMethods())
		}
	}
	return true
}

func (p *originPolicy) allowOrigin(w http.ResponseWriter, r *http.Request, m *mount) bool {
	header, origin := w.Header(), r.Header.Get("Origin")
	if len(p.named) > 0 {
		header.Add("Vary", "Origin")
	}
	switch {
	case slices.Contains(p.named, origin):
		header.Set("Access-Control-Allow-Origin", origin)
		header.Set("Access-Control-Allow-Credentials", "true")
		header.Set("Access-Control-Expose-Headers", "Retry-After")
	case p.admits(r, m):
		header["Access-Control-Allow-Origin"] = []string{"*"}
	default:
		return false
	}
	return true
}

// admits says whether the request's origin may read the answer.
func (p *originPolicy) admits(r *http.Request, m *mount) bool {
	if p.any || slices.Contains(p.named, r.Header.Get("Origin")) {
		return true
	}
	if m == nil {
		return false
	}
	dialect, has := m.dialect.(dialects.OpenOrigins)
	return has && dialect.OpenToAllOrigins()
}

func isPreflight(r *http.Request) bool {
	return r.Method == http.MethodOptions && r.Header.Get("Origin") != "" && r.Header.Get("Access-Control-Request-Method") != ""
}

// wantedMethod looks through a preflight to the request that will follow it.
func wantedMethod(r *http.Request) string {
	if isPreflight(r) {
		return r.Header.Get("Access-Control-Request-Method")
	}
	return r.Method
}

func allowRequest(w http.ResponseWriter, r *http.Request, methods string) {
	w.Header()["Access-Control-Allow-Methods"] = []string{methods}
	if wanted := r.Header["Access-Control-Request-Headers"]; len(wanted) > 0 {
		w.Header().Set("Access-Control-Allow-Headers", strings.Join(wanted, ", "))
	}
}

func answerPreflight(w http.ResponseWriter, r *http.Request, methods string) {
	if w.Header().Get("Access-Control-Allow-Methods") == "" {
		allowRequest(w, r, methods)
	}
	w.Header().Set("Access-Control-Max-Age", "600")
	w.WriteHeader(http.StatusOK)
}

// checkOrigin treats a WebSocket handshake as unsafe: it is a GET, but the page can write and read through it.
func (s *Server) checkOrigin(r *http.Request) error {
	probe := http.Request{Method: r.Method, Host: r.Host, Header: r.Header, URL: r.URL}
	if x, ok := core.ClientOf(r.Context()).(*exchange); ok {
		probe.Host = x.host()
	}
	if len(r.Header["Sec-Websocket-Key"]) > 0 {
		probe.Method = http.MethodPost
	}
	if s.origins.forgery.Check(&probe) != nil {
		return errForeignOrigin
	}
	return nil
}
