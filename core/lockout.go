package core

import (
	"context"
	"encoding/hex"
	"errors"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/authglot/authglot/core/internal/model"
	"github.com/authglot/authglot/core/password"
)

// UnknownNamePrefix starts the failure keys of names that have no account. Other keys are subjects.
const UnknownNamePrefix = "~"

func unknownNameKey(by Field, name string) string {
	hash := HashToken(strconv.Itoa(int(by)) + Fold(name))
	return UnknownNamePrefix + hex.EncodeToString(hash[:16])
}

// live returns the count that still holds at a given time.
func (f Failures) live(now time.Time) int {
	if reached(f.ExpiresAt, now) {
		return 0
	}
	return f.Count
}

func (e *Engine) lockError(f Failures, now time.Time) error {
	if f.live(now) < e.config.Lockout.Attempts {
		return nil
	}
	return model.Lasting(ErrLocked, f.ExpiresAt.Sub(now))
}

// underLockout runs one check of a password or code, and counts its result. It returns nil only for a right
// guess on an unlocked key. The check returns [ErrCredentials] for a wrong one; any other error is not counted.
//
// Two things bound the guesses. A gate keeps this process from checking more
// at once than could all fail. And a result counts only when the store takes
// it: one that arrives after other instances have locked the key is withheld.
// Nothing is reserved in the store beforehand, so a crash locks nobody out.
func (e *Engine) underLockout(ctx context.Context, key string, check func() error) (nowLocked bool, err error) {
	if e.config.Lockout.Attempts > 0 {
		gate := e.gates.open(key)
		defer e.gates.close(key)
		if err := e.enter(ctx, gate, key); err != nil {
			return false, err
		}
		defer gate.leave()
	}
	outcome := check()
	isCounted := outcome == nil || errors.Is(outcome, ErrCredentials) && !errors.Is(outcome, ErrLocked)
	if !isCounted || e.config.Lockout.Attempts == 0 {
		return false, outcome
	}
	// Hanging up must not keep a guess from being counted.
	err = e.store.UpdateFailures(context.WithoutCancel(ctx), key, func(f *Failures) {
		now := e.now()
		switch locked := e.lockError(*f, now); {
		case locked != nil:
			outcome = locked
		case outcome == nil:
			*f = Failures{}
		default:
			*f = Failures{f.live(now) + 1, now.Add(e.config.Lockout.Timeout)}
			nowLocked = f.Count == e.config.Lockout.Attempts
		}
	})
	if err != nil {
		return false, err
	}
	return nowLocked, outcome
}

// enter waits until one more check could fail without passing the limit.
func (e *Engine) enter(ctx context.Context, gate *guessGate, key string) error {
	timeout := time.NewTimer(password.MaxWait)
	defer timeout.Stop()
	select {
	case gate.turn <- struct{}{}:
		defer func() { <-gate.turn }()
	case <-timeout.C:
		return ErrBusy
	case <-ctx.Done():
		return ErrBusy
	}
	for {
		// Read before the store: a check that ends in between is counted twice, never missed.
		running := int(gate.running.Load())
		failures, err := e.store.Failures(ctx, key)
		if err != nil {
			return err
		}
		now := e.now()
		if err := e.lockError(failures, now); err != nil {
			return err
		}
		if failures.live(now)+running < e.config.Lockout.Attempts {
			gate.running.Add(1)
			return nil
		}
		select {
		case <-gate.left:
		case <-timeout.C:
			return ErrBusy
		}
	}
}

// guessGate orders the checks for one key. Only the holder of turn may add to running.
type guessGate struct {
	turn    chan struct{}
	left    chan struct{}
	running atomic.Int32
	users   int // guarded by guessGates.mu
}

func (g *guessGate) leave() {
	g.running.Add(-1)
	select {
	case g.left <- struct{}{}:
	default:
	}
}

// guessGates holds a gate only while a request uses it.
type guessGates struct {
	mu    sync.Mutex
	byKey map[string]*guessGate
}

func (g *guessGates) open(key string) *guessGate {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.byKey == nil {
		g.byKey = map[string]*guessGate{}
	}
	gate := g.byKey[key]
	if gate == nil {
		gate = &guessGate{turn: make(chan struct{}, 1), left: make(chan struct{}, 1)}
		g.byKey[key] = gate
	}
	gate.users++
	return gate
}

func (g *guessGates) close(key string) {
	g.mu.Lock()
	defer g.mu.Unlock()
	gate := g.byKey[key]
	if gate.users--; gate.users == 0 {
		delete(g.byKey, key)
	}
}
