package core

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"
)

// usageInterval is long, since every busy instance writes the same few rows.
const usageInterval = 2 * time.Second

// Usage is what a realm has served in some span of time.
type Usage struct {
	Realm string
	At    time.Time // within the span
	// Refusals are of passwords and of tokens. The other two count only what was accepted.
	Logins, Refusals, TokenUses int64
}

// usageCounts holds one realm's counts since the last flush.
type usageCounts struct {
	realm                       string
	logins, refusals, tokenUses atomic.Int64
}

func (u *usageCounts) noteRefusal(err error) {
	if errors.Is(err, ErrRefused) && !errors.Is(err, ErrNoToken) {
		u.refusals.Add(1)
	}
}

func (r *Realm) countUse() {
	r.usage.tokenUses.Add(1)
	r.stage.NoteUse()
}

type usageBook struct {
	mu     sync.Mutex // held through a flush, so that whoever flushes next finds those counts stored
	realms []*usageCounts
}

func (b *usageBook) open(realm string) *usageCounts {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.realms = append(b.realms, &usageCounts{realm: realm})
	return b.realms[len(b.realms)-1]
}

func (e *Engine) flushUsage(ctx context.Context) error {
	b := &e.usage
	b.mu.Lock()
	defer b.mu.Unlock()
	var counted []Usage
	var from []*usageCounts
	for _, u := range b.realms {
		if usage := (Usage{u.realm, e.now(), u.logins.Load(), u.refusals.Load(), u.tokenUses.Load()}); usage.Logins+usage.Refusals+usage.TokenUses > 0 {
			counted, from = append(counted, usage), append(from, u)
		}
	}
	if counted == nil {
		return nil
	}
	err := e.store.AddUsage(ctx, counted)
	for i := 0; i < len(from) && err == nil; i++ {
		from[i].logins.Add(-counted[i].Logins)
		from[i].refusals.Add(-counted[i].Refusals)
		from[i].tokenUses.Add(-counted[i].TokenUses)
	}
	return err
}
