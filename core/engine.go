// Package core is the user and token engine that all dialects share. It alone
// decides whether a password, token or session is good.
//
// A dialect describes its tokens in a [Scheme] and works through the [Realm]
// that the engine opens for it. The operator works through the [Engine].
package core

import (
	"context"
	"fmt"
	"log/slog"
	"sync/atomic"
	"time"

	"github.com/authglot/authglot/core/internal/stages"
	"github.com/authglot/authglot/core/password"
	"github.com/authglot/authglot/core/totp"
)

// Options are the parts that an Engine is built from.
type Options struct {
	Config Config
	Store  Store
	Now    func() time.Time // time.Now if nil
	Mailer Mailer           // no mail is sent if nil
	Log    *slog.Logger     // nothing is logged if nil
}

// Engine holds the state of one process. Any number may share a Store.
type Engine struct {
	config Config
	store  fullStore
	stages *stages.Group
	now    func() time.Time
	mailer Mailer
	log    *slog.Logger

	hasher   *password.Hasher
	factors  factorStore
	vault    totp.Vault
	gates    guessGates
	limits   *clientLimits
	cache    *identityCache
	feed     changeFeed
	keys     atomic.Pointer[keyRings]
	deferred deferredWrites
	resets   chan resetRequest
	retries  atomic.Int32 // reset mails that wait for another try
	lockouts atomic.Int64
	usage    usageBook
}

// New returns an Engine. A server must also call [Engine.Run]; a short-lived
// program calls [Engine.Flush] before it exits.
func New(o Options) (*Engine, error) {
	if err := o.Config.Validate(); err != nil {
		return nil, fmt.Errorf("engine settings: %w", err)
	}
	if o.Now == nil {
		o.Now = time.Now
	}
	if o.Log == nil {
		o.Log = slog.New(slog.DiscardHandler)
	}
	e := &Engine{
		config: o.Config, store: asFullStore(o.Store), now: o.Now, mailer: o.Mailer, log: o.Log,
		hasher:  password.NewHasher(o.Config.Hash),
		factors: asFactorStore(o.Store),
		vault:   o.Config.Factor.Vault(),
		limits:  newClientLimits(o.Config.Limits),
		cache:   newIdentityCache(o.Config.TokenCacheMiB),
		resets:  make(chan resetRequest, resetQueue),
	}
	follower, _ := o.Store.(stages.Store)
	e.stages = stages.NewGroup(follower, o.Log)
	e.keys.Store(&keyRings{})
	e.feed.next = e.store.FollowChanges()
	return e, nil
}

// Ready fails while the engine cannot learn of revocations from its store.
func (e *Engine) Ready(ctx context.Context) error { return e.syncWithin(ctx, 0) }

// Stats holds the engine's counters.
type Stats struct {
	Hashing  password.Stats
	Lockouts int64
}

// Stats returns the engine's counters.
func (e *Engine) Stats() Stats { return Stats{e.hasher.Stats(), e.lockouts.Load()} }

// Client says where a request comes from. Its methods are called only when needed.
type Client interface {
	// Address is the client's IP address, for limits and the audit trail.
	Address() string
	// Origin is the scheme and host under which the client reaches the server.
	Origin() string
}

type clientKey struct{}

// WithClient attaches a request's client to its context.
func WithClient(ctx context.Context, client Client) context.Context {
	return context.WithValue(ctx, clientKey{}, client)
}

// ClientOf returns the client that [WithClient] attached, or one with no address.
func ClientOf(ctx context.Context) Client {
	if client, ok := ctx.Value(clientKey{}).(Client); ok {
		return client
	}
	return noClient{}
}

type noClient struct{}

func (noClient) Address() string { return "" }
func (noClient) Origin() string  { return "" }

// noteUser tells a client that has the method that its request has proved a user.
func noteUser(ctx context.Context) {
	if client, ok := ClientOf(ctx).(interface{ ProvedUser() }); ok {
		client.ProvedUser()
	}
}
