package server

import (
	"net/http"
	"net/url"
	"slices"

	"github.com/authglot/authglot/dialects"
)

// reroutedPaths returns the other paths that the dialect's old server may route a URL by. It has none
// unless there are signs of such a server: to any other application, the same URL is harmless.
func (m *mount) reroutedPaths(target *url.URL) []string {
	rerouter, can := m.dialect.(dialects.Rerouter)
	if !can || !m.staged && !m.hasOldSecret {
		return nil
	}
	return rerouter.Reroutes(target)
}

// oldLoginAt returns the dialect whose old server may take a URL for its login, or nil.
// It is for a URL that is no route of a dialect.
func (s *Server) oldLoginAt(host string, target *url.URL) *mount {
	for _, m := range s.table.mounts {
		rerouter, can := m.dialect.(dialects.Rerouter)
		if !can || len(m.hosts) > 0 && !slices.Contains(m.hosts, host) {
			continue
		}
		paths := m.reroutedPaths(target)
		if m.staged && !slices.Contains(s.config.Gateway.PublicPaths, target.Path) {
			paths = append(paths, target.Path)
		}
		for _, path := range paths {
			if slices.ContainsFunc(readingsOf(path), rerouter.LogsInAt) {
				return m
			}
		}
	}
	return nil
}

// checkReach fails for a request that the application must not get, whoever asks. It returns the dialect that should word that, if one should.
func (s *Server) checkReach(x *exchange, method string, target *url.URL) (*mount, error) {
	host := s.boundHost(x)
	if s.isClosed(method, target) {
		return s.table.nearest(host, target.Path), errClosed
	}
	if m := s.oldLoginAt(host, target); m != nil && !m.watches() {
		return m, dialects.Problem{Status: http.StatusNotFound}
	}
	return nil, nil //nolint:nilnil // there is nothing to word
}
