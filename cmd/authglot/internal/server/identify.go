package server

import (
	"errors"
	"net/http"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

// identify returns the holder of the request's credential in any of the given
// dialects, and that dialect. On a refusal the dialect is the one that the
// client most likely speaks, or nil if nothing tells.
func (s *Server) identify(r *http.Request, mounts []*mount) (*core.Identity, *mount, error) {
	type candidate struct {
		mount  *mount
		source dialects.Source
	}
	var (
		candidateSpace [8]candidate
		tokenSpace     [8]core.Presented
		candidates     = candidateSpace[:0]
		tokens         = tokenSpace[:0]
		faultOf        *mount
		fault          error // a credential that is plainly one dialect's, and plainly wrong
	)
	for _, m := range mounts {
		credential, err := m.dialect.Credential(r)
		if err == nil && credential.Source == dialects.Ambient {
			err = s.checkOrigin(r)
		}
		if err != nil {
			if fault == nil && !errors.Is(err, core.ErrNoToken) {
				faultOf, fault = m, err
			}
			continue
		}
		candidates = append(candidates, candidate{m, credential.Source})
		tokens = append(tokens, core.Presented{Realm: m.realm, Token: credential.Token, Owner: credential.Owner})
		for i := len(tokens) - 1; i > 0 && candidates[i].source < candidates[i-1].source; i-- {
			candidates[i], candidates[i-1] = candidates[i-1], candidates[i]
			tokens[i], tokens[i-1] = tokens[i-1], tokens[i]
		}
	}
	who, index, err := s.engine.Identify(r.Context(), tokens)
	switch {
	case fault != nil && (len(tokens) == 0 || errors.Is(err, core.ErrTokenInvalid)):
		return nil, faultOf, fault
	case len(tokens) > 0:
		return who, candidates[index].mount, err
	case len(mounts) == 1:
		return nil, mounts[0], err
	}
	return nil, nil, err
}
