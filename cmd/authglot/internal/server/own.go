package server

import (
	"encoding/base64"
	"net/http"
	"slices"

	"github.com/authglot/authglot/dialects"
)

// ownPrefix is where no legacy client looks.
const ownPrefix = "/_authglot/"

var ownRoutes = []string{"health", "ready", "verify", "jwks.json"}

func (s *Server) serveOwn(x *exchange, r *http.Request, name string) {
	if !slices.Contains(ownRoutes, name) {
		s.fail(x, r, nil, dialects.Problem{Status: http.StatusNotFound})
		return
	}
	x.route = r.URL.Path
	dialects.NoStore(x)
	switch {
	case name == "verify": // any method: some proxies keep the original's
		s.verify(x, r)
	case r.Method != http.MethodGet && r.Method != http.MethodHead:
		x.Header().Set("Allow", "GET, HEAD")
		s.fail(x, r, nil, dialects.Problem{Status: http.StatusMethodNotAllowed})
	case name == "health":
		dialects.JSON(x, http.StatusOK, map[string]string{"status": "ok"})
	case name == "ready":
		if err := s.engine.Ready(r.Context()); err != nil {
			s.fail(x, r, nil, dialects.Problem{Status: http.StatusServiceUnavailable, Message: "the database is unavailable", Cause: err})
			return
		}
		dialects.JSON(x, http.StatusOK, map[string]string{"status": "ready"})
	default:
		if err := s.jwks(x, r); err != nil {
			s.fail(x, r, nil, err)
		}
	}
}

func (s *Server) jwks(w http.ResponseWriter, r *http.Request) error {
	keys, err := s.asserter.PublicKeys(r.Context())
	if err != nil {
		return err
	}
	set := []map[string]string{}
	for _, key := range keys {
		point, err := key.Key.Bytes() // 0x04, x, y
		if err != nil {
			return err
		}
		set = append(set, map[string]string{
			"kty": "EC", "crv": "P-256", "alg": "ES256", "use": "sig", "kid": key.ID,
			"x": base64.RawURLEncoding.EncodeToString(point[1:33]), "y": base64.RawURLEncoding.EncodeToString(point[33:]),
		})
	}
	dialects.JSON(w, http.StatusOK, map[string]any{"keys": set})
	return nil
}
