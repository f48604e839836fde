package server

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/authglot/authglot/cmd/authglot/internal/legacy"
	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/core/panics"
)

// In the watch stage a client waits this long for our database at most. After that, nobody waits for a while.
const (
	shortWait, shortRest = 250 * time.Millisecond, 2 * time.Second
	maxShortJobs         = 1024
)

type shortJobs struct {
	running   atomic.Int32
	restUntil atomic.Int64
}

// withShortTimeout runs a job that needs the database, and gives up on it if that is slow. The job must not touch the request.
func withShortTimeout[T any](s *Server, caller legacy.Caller, job func(context.Context) T) (result T, done bool) {
	if time.Now().UnixNano() < s.short.restUntil.Load() || s.short.running.Load() >= maxShortJobs {
		return result, false
	}
	s.short.running.Add(1)
	results, timeout := make(chan T, 1), time.NewTimer(shortWait)
	defer timeout.Stop()
	go func() {
		defer s.short.running.Add(-1)
		panics.Log(s.log, "look at a token", func() { results <- job(core.WithClient(context.Background(), caller)) })
	}()
	select {
	case result = <-results:
		return result, true
	case <-timeout.C:
		s.short.restUntil.Store(time.Now().Add(shortRest).UnixNano())
		return result, false
	}
}
