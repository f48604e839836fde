package core

import (
	"context"
	"net/netip"
	"time"

	"github.com/maypok86/otter/v2"
	"golang.org/x/time/rate"

	"github.com/authglot/authglot/core/internal/model"
)

const maxLimitedClients = 50_000

type allowance int

const (
	failedLogins allowance = iota
	registrations
	resetRequests
	accountChanges
	allowances
)

type clientAllowance struct {
	network netip.Prefix
	subject string // instead of a network
	of      allowance
}

// clientLimits holds a token bucket per client address or account, in this process only.
type clientLimits struct {
	window  time.Duration
	sizes   [allowances]int
	buckets *otter.Cache[clientAllowance, *rate.Limiter]
}

func newClientLimits(c LimitsConfig) *clientLimits {
	return &clientLimits{
		window: c.Window,
		sizes: [allowances]int{
			failedLogins: c.FailedLogins, registrations: c.Registrations, resetRequests: c.Resets, accountChanges: c.ChangesPerAccount,
		},
		buckets: otter.Must(&otter.Options[clientAllowance, *rate.Limiter]{MaximumSize: maxLimitedClients}),
	}
}

// bucket returns nil if no limit applies.
func (l *clientLimits) bucket(ctx context.Context, of allowance) *rate.Limiter {
	network := networkOf(ctx)
	if !network.IsValid() {
		return nil
	}
	return l.bucketFor(clientAllowance{network: network, of: of})
}

// networkOf is not valid for a client with no address. One IPv6 subscriber has a whole /64.
func networkOf(ctx context.Context) netip.Prefix {
	address, _ := netip.ParseAddr(ClientOf(ctx).Address())
	network, _ := address.Prefix(min(address.BitLen(), 64))
	return network
}

func (l *clientLimits) ofAccount(subject string) *rate.Limiter {
	return l.bucketFor(clientAllowance{subject: subject, of: accountChanges})
}

func (l *clientLimits) bucketFor(key clientAllowance) *rate.Limiter {
	size := l.sizes[key.of]
	if size <= 0 {
		return nil
	}
	bucket, _ := l.buckets.ComputeIfAbsent(key, func() (*rate.Limiter, bool) {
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
	return take(l.bucket(ctx, of), now)
}

func take(bucket *rate.Limiter, now time.Time) error {
	if bucket != nil && !bucket.AllowN(now, 1) {
		return exhausted(bucket, now)
	}
	return nil
}

func exhausted(bucket *rate.Limiter, now time.Time) error {
	seconds := (1 - bucket.TokensAt(now)) / float64(bucket.Limit())
	return model.Lasting(ErrRateLimited, max(time.Duration(seconds*float64(time.Second)), time.Second))
}
