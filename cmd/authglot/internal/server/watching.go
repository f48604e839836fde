package server

import (
	"context"
	"errors"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/authglot/authglot/cmd/authglot/internal/gateway"
	"github.com/authglot/authglot/cmd/authglot/internal/legacy"
	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

// In the watch stage a client waits this long for our database at most. After that, nobody waits for a while.
const (
	briefWait, briefRest = 250 * time.Millisecond, 2 * time.Second
	maxBriefJobs         = 1024
)

type briefJobs struct {
	running   atomic.Int32
	restUntil atomic.Int64
}

// briefly runs a job that needs the database, and gives up on it if that is slow. The job must not touch the request.
func briefly[T any](s *Server, caller legacy.Caller, job func(context.Context) T) (result T, done bool) {
	if time.Now().UnixNano() < s.brief.restUntil.Load() || s.brief.running.Load() >= maxBriefJobs {
		return result, false
	}
	s.brief.running.Add(1)
	results, timeout := make(chan T, 1), time.NewTimer(briefWait)
	defer timeout.Stop()
	go func() {
		defer s.brief.running.Add(-1)
		results <- job(core.WithClient(context.Background(), caller))
	}()
	select {
	case result = <-results:
		return result, true
	case <-timeout.C:
		s.brief.restUntil.Store(time.Now().Add(briefRest).UnixNano())
		return result, false
	}
}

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
	if watched == nil && !others && r.Header["Authorization"] == nil {
		x.onAnswer = func(answer *http.Response) error {
			s.noteOpenPath(r, answer.StatusCode)
			return nil
		}
		return nil
	}
	var result admission
	if watched == nil && others {
		result = s.judge(r, s.engine.Identify)
	} else {
		probe := r.Clone(context.Background())
		probe.Host = x.host()
		result, _ = briefly(s, x.Caller(), func(ctx context.Context) admission { return s.judge(probe.WithContext(ctx), s.engine.IdentifyKnown) })
	}
	switch err := result.err; {
	case err == nil && result.who != nil:
		x.admit(result)
		x.screened = !result.mount.watches()
		watched = slices.DeleteFunc(watched, func(p presentedTo) bool { return p.mount != result.mount })
	case err == nil, result.mount.watches(), errors.Is(err, core.ErrTokenInvalid), errors.Is(err, core.ErrTokenUnusable), errors.Is(err, core.ErrNoToken):
	case errors.Is(err, core.ErrRefused) || watched == nil && others:
		x.mount = result.mount
		return err
	}
	x.onAnswer = func(answer *http.Response) error {
		compareTokens(x, watched, answer.StatusCode)
		return nil
	}
	return nil
}

// compareTokens takes the application's answer as a hint only: the path may be open to all.
func compareTokens(x *exchange, watched []presentedTo, status int) {
	outcome := core.Unclear
	if status == http.StatusUnauthorized {
		outcome = core.Refused
	} else if status/100 == 2 {
		outcome = core.Accepted
	}
	for _, p := range watched {
		p.realm.Watch(x.Caller(), core.Exchange{Act: core.ActCheck, Outcome: outcome, Token: p.Token, Owner: p.Owner, Unproven: true})
	}
}

// routeWord is a segment that can hardly be an id or a secret.
var routeWord = regexp.MustCompile(`^(v\d{1,2}|[a-zA-Z_-]{0,20}(\.[a-z]{1,5})?)$`)

// noteOpenPath keeps the start of a path that the lead stage would refuse, up to what may be an id or a secret.
func (s *Server) noteOpenPath(r *http.Request, status int) {
	const keptSegments = 3
	if status >= http.StatusBadRequest || s.config.Gateway.AccessTo(r.URL) != gateway.NeedsCredential {
		return
	}
	segments := strings.Split(r.URL.Path, "/")
	for i, segment := range segments {
		isMixed := len(segment) >= 8 && segment != strings.ToLower(segment)
		if i > keptSegments && segment != "" || !routeWord.MatchString(segment) || isMixed {
			segments = append(segments[:i], "*")
			break
		}
	}
	for _, m := range s.admitted {
		if m.watches() {
			m.realm.Note(core.FoundOpenPath, strings.Join(segments, "/"))
		}
	}
}

// settleOpenPaths withdraws the noted paths that the settings now leave open.
func (s *Server) settleOpenPaths(status legacy.Status) {
	for _, m := range s.table.mounts {
		for _, d := range status.Dialects {
			for _, open := range d.OpenPaths {
				if d.Dialect == m.name && s.config.Gateway.Opens(open.Name) {
					m.realm.Settle(core.FoundOpenPath, open.Name)
				}
			}
		}
	}
}
