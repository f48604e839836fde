package server

import (
	"context"
	"errors"
	"net/http"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

// identified is the outcome of looking for a request's user.
type identified struct {
	who *core.Identity
	// On a refusal, mount is the dialect that the client most likely speaks, or nil if nothing tells.
	mount     *mount
	token     string
	hasOthers bool // the request may hold further tokens
}

// eachCredential visits all of a dialect's credentials in a request.
func eachCredential(d dialects.Dialect, r *http.Request, visit func(dialects.Credential, error)) {
	several, can := d.(dialects.SeveralCredentials)
	if !can {
		visit(d.Credential(r))
		return
	}
	for _, credential := range several.Credentials(r) {
		visit(credential, nil)
	}
}

// identify finds the holder of the request's first good credential in any of the given dialects.
func (s *Server) identify(r *http.Request, mounts []*mount) (identified, error) {
	return s.identifyBy(s.engine.Identify, r, mounts)
}

// identifier is the engine's Identify, or its IdentifyKnown.
type identifier func(context.Context, []core.Presented) (*core.Identity, int, error)

func (s *Server) identifyBy(engine identifier, r *http.Request, mounts []*mount) (identified, error) {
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
		eachCredential(m.dialect, r, func(credential dialects.Credential, err error) {
			if err == nil && credential.Source == dialects.Ambient {
				err = s.checkOrigin(r)
			}
			if err != nil {
				if fault == nil && !errors.Is(err, core.ErrNoToken) {
					faultOf, fault = m, err
				}
				return
			}
			candidates = append(candidates, candidate{m, credential.Source})
			tokens = append(tokens, core.Presented{Realm: m.realm, Token: credential.Token, Owner: credential.Owner})
			for i := len(tokens) - 1; i > 0 && candidates[i].source < candidates[i-1].source; i-- {
				candidates[i], candidates[i-1] = candidates[i-1], candidates[i]
				tokens[i], tokens[i-1] = tokens[i-1], tokens[i]
			}
		})
	}
	who, index, err := engine(r.Context(), tokens)
	switch {
	case fault != nil && (len(tokens) == 0 || errors.Is(err, core.ErrTokenInvalid)):
		return identified{mount: faultOf}, fault
	case len(tokens) > 0:
		hasOthers := r.URL.RawQuery != "" || len(r.Header["Cookie"]) > 0
		return identified{who, candidates[index].mount, tokens[index].Token, hasOthers}, err
	case len(mounts) == 1:
		return identified{mount: mounts[0]}, err
	}
	return identified{}, err
}
