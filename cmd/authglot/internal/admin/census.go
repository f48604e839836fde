package admin

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"golang.org/x/sync/singleflight"

	"github.com/authglot/authglot/cmd/authglot/internal/readiness"
	"github.com/authglot/authglot/core/panics"
)

// Counting a million users takes longer than a page may. These times are on the real clock.
const (
	censusPatience = 40 * time.Millisecond // after which a page takes the last census
	censusInterval = 5 * time.Minute
	censusRest     = 20 // times as long as a slow census took, before a page starts the next
)

// census holds the figures that need a look at every user.
type census struct {
	at        time.Time
	users     int64
	oldHashes map[string]int64
	switches  readiness.Status
	restUntil time.Time
}

type censusCache struct {
	flight singleflight.Group
	last   atomic.Pointer[census]
}

// KeepCensus counts now and then until ctx ends, so that no page has to wait for it.
func (s *Service) KeepCensus(ctx context.Context) {
	for ctx.Err() == nil {
		<-s.startCensus(ctx) // a failure shows on the page that meets it
		select {
		case <-ctx.Done():
		case <-time.After(censusInterval):
		}
	}
}

func (s *Service) startCensus(ctx context.Context) <-chan singleflight.Result {
	return s.census.flight.DoChan("", func() (any, error) {
		// Others share it, so it must outlive the request that began it.
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Minute)
		defer cancel()
		began, c := time.Now(), &census{at: s.Now()}
		if err := panics.Catch(func() error { return s.count(ctx, c) }); err != nil {
			return c, err
		}
		if took := time.Since(began); took > censusPatience {
			c.restUntil = time.Now().Add(censusRest * took)
		}
		s.census.last.Store(c)
		return c, nil
	})
}

func (s *Service) count(ctx context.Context, c *census) error {
	var errs [3]error
	c.users, errs[0] = s.Store.CountUsers(ctx)
	c.oldHashes, errs[1] = s.Store.LegacyHashes(ctx)
	c.switches, errs[2] = readiness.ReadStatus(ctx, s.Store, c.at)
	return errors.Join(errs[:]...)
}

func (s *Service) recentCensus(ctx context.Context) (*census, error) {
	last := s.census.last.Load()
	var impatient <-chan time.Time
	if last != nil {
		if time.Now().Before(last.restUntil) {
			return last, nil
		}
		impatient = time.After(censusPatience)
	}
	select {
	case result := <-s.startCensus(ctx):
		return result.Val.(*census), result.Err
	case <-impatient:
		return last, nil
	}
}
