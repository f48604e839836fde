package core

import (
	"context"
	"net/netip"
	"time"

	"github.com/maypok86/otter/v2"
	"golang.org/x/time/rate"
)

const maxLimitedClients = 50_000

type allowance int

const (
	failedLogins allowance = iota
	registrations
	resetRequests
)

type clientAllowance struct {
	network netip.Prefix
	of      allowance
}

// clientLimits holds a token bucket per client address, in this process only.
type clientLimits struct {
	window  time.Duration
	sizes   [3]int
	buckets *otter.Cache[clientAllowance, *rate.Limiter]
}

func newClientLimits(c LimitsConfig) *clientLimits {
	return &clientLimits{
		window:  c.Window,
		sizes:   [3]int{failedLogins: c.FailedLogins, registrations: c.Registrations, resetRequests: c.Resets},
		buckets: otter.Must(&otter.Options[clientAllowance, *rate.Limiter]{MaximumSize: maxLimitedClients}),
	}
}

// bucket returns nil if no limit applies.
func (l *clientLimits) bucket(ctx context.Context, of allowance) *rate.Limiter {
	address, err := netip.ParseAddr(ClientOf(ctx).Address())
	size := l.sizes[of]
	if err != nil || size <= 0 {
		return nil
	}
	// One IPv6 subscriber has a whole /64.
	network, _ := address.Prefix(min(address.BitLen(), 64))
	bucket, _ := l.buckets.ComputeIfAbsent(clientAllowance{network, of}, func() (*rate.Limiter, bool) {
		return rate.NewLimiter(rate.Limit(float64(size)/l.window.Seconds()), size), false
	})
	return bucket
}

// check fails if the client's allowance is used up.
func (l *clientLimits) check(ctx context.Context, of allowance, now time.Time) error {
	if bucket := l.bucket(ctx, of); bucket != nil && bucket.TokensAt(now) < 1 {
		return exhausted(bucket, now)
	}
	return nil
}

// spend uses one of the allowance, on credit if need be.
func (l *clientLimits) spend(ctx context.Context, of allowance, now time.Time) {
	if bucket := l.bucket(ctx, of); bucket != nil {
		bucket.ReserveN(now, 1)
	}
}

// take is check and spend in one step.
func (l *clientLimits) take(ctx context.Context, of allowance, now time.Time) error {
	if bucket := l.bucket(ctx, of); bucket != nil && !bucket.AllowN(now, 1) {
		return exhausted(bucket, now)
	}
	return nil
}

func exhausted(bucket *rate.Limiter, now time.Time) error {
	seconds := (1 - bucket.TokensAt(now)) / float64(bucket.Limit())
	return retryError{ErrRateLimited, max(time.Duration(seconds*float64(time.Second)), time.Second)}
}
