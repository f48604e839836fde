package server

import (
	"context"
	"errors"
	"net/http"
	"slices"
	"strings"

	"github.com/authglot/authglot/cmd/authglot/internal/gateway"
	"github.com/authglot/authglot/cmd/authglot/internal/legacy"
	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

// presentedTo is a credential, and the dialect that has found it.
type presentedTo struct {
	*mount
	dialects.Credential
}

// watchedCredentials returns what the watching dialects find in a request: the plainly marked credentials, or else the guessed ones.
func (s *Server) watchedCredentials(r *http.Request) (watched []presentedTo, others bool) {
	for _, m := range s.admitted {
		switch credential, err := m.dialect.Credential(r); {
		case err != nil:
		case credential.Source == dialects.Guessed && strings.HasPrefix(strings.ToLower(r.Header.Get("Authorization")), "basic "):
		case m.watches():
			watched = append(watched, presentedTo{m, credential})
		default:
			others = others || credential.Source != dialects.Guessed
		}
	}
	if marked := func(p presentedTo) bool { return p.Source == dialects.Explicit }; slices.ContainsFunc(watched, marked) {
		watched = slices.DeleteFunc(watched, func(p presentedTo) bool { return !marked(p) })
	}
	return watched, others
}

// admitWatching is admit while the application still does its own checks. It refuses
// only a token that a dialect in a later stage knows, and adds the identity where it has one at hand.
func (s *Server) admitWatching(x *exchange, r *http.Request) error {
	watched, others := s.watchedCredentials(r)
	var result admission
	switch {
	case watched == nil && others:
		result = s.judge(r, s.engine.Identify, s.admitted)
	case watched != nil || r.Header["Authorization"] != nil:
		probe := r.Clone(context.Background())
		probe.Host = x.host()
		result, _ = withShortTimeout(s, x.Caller(), func(ctx context.Context) admission {
			return s.judge(probe.WithContext(ctx), s.identifyVouched, s.admitted)
		})
	}
	switch err := result.err; {
	case err == nil && result.who != nil:
		x.admit(result)
		if result.mount.watches() {
			x.refused = nil
		}
		watched = slices.DeleteFunc(watched, func(p presentedTo) bool { return p.mount != result.mount })
	case err == nil, result.mount.watches(), errors.Is(err, core.ErrTokenInvalid), errors.Is(err, core.ErrTokenUnusable), errors.Is(err, core.ErrNoToken):
	case errors.Is(err, core.ErrRefused) || watched == nil && others:
		x.mount = result.mount
		return err
	}
	hasNoCredential := watched == nil && !others && x.who == nil
	x.watched = len(watched) > 0
	x.onAnswer = func(answer *http.Response) {
		for _, p := range watched {
			if !p.mayAskAfter(answer) {
				continue
			}
			word := applicationsWord(p.Token, p.Owner, answer.StatusCode)
			if p.old.Replacer != nil {
				word.NewToken, word.ExpiresAt, _ = p.old.Replacer.Replacement(answer.Header)
			}
			word.RefusedIfStale = s.refusesStale(r)
			p.realm.Watch(x.Caller(), word)
		}
		if hasNoCredential && answer.StatusCode < http.StatusBadRequest {
			s.noteOpenRequest(r)
		}
	}
	return nil
}

// identifyVouched asks no old server, and so names nobody on a word of it that is too old.
func (s *Server) identifyVouched(ctx context.Context, tokens []core.Presented) (*core.Identity, int, error) {
	who, index, err := s.engine.IdentifyKnown(ctx, tokens)
	if err == nil && !who.Realm.Vouches(ctx, tokens[index].Token) {
		return nil, index, core.ErrTokenInvalid
	}
	return who, index, err
}

// applicationsWord takes the application's answer as a hint only: the path may be open to all.
func applicationsWord(token, owner string, status int) core.Exchange {
	word := core.Exchange{Act: core.ActCheck, Token: token, Owner: owner, Unproven: true}
	if status == http.StatusUnauthorized {
		word.Outcome = core.Refused
	} else if status/100 == 2 {
		word.Outcome = core.Accepted
	}
	return word
}

// refusesStale says whether the lead stage would refuse the request if its token were unknown or had expired.
func (s *Server) refusesStale(r *http.Request) bool {
	return !s.config.Gateway.PassUnknown || s.config.Gateway.AccessTo(r.URL) != gateway.Optional
}

// noteOpenRequest keeps what the application has answered without a credential of ours. The lead stage may refuse it.
func (s *Server) noteOpenRequest(r *http.Request) {
	for _, m := range s.admitted {
		if !m.watches() {
			continue
		}
		for _, kind := range legacy.OtherCredentials(r) {
			m.realm.Note(core.FoundOtherCredential, kind)
		}
		// An operator who was advised to make the old login public would leave it open for good.
		isOldLogin := s.oldLoginAt(hostName(exchangeOf(r).host()), r.URL) != nil
		if s.config.Gateway.AccessTo(r.URL) == gateway.NeedsCredential && !isOldLogin {
			m.realm.Note(core.FoundOpenPath, legacy.PathPattern(r.URL.Path))
		}
	}
}

// settleFindings withdraws what was noted and the settings now deal with.
func (s *Server) settleFindings(m *mount, tallies []core.Tally) {
	for _, t := range tallies {
		isOpened := t.Finding == core.FoundOpenPath && s.config.Gateway.Opens(t.Name)
		isClosed := t.Finding == core.FoundPasswordRoute && s.closed.coversNoted(t.Name)
		if t.Name != "" && (isOpened || isClosed) {
			m.realm.Settle(t.Finding, t.Name)
		}
	}
}
