package core

import (
	"hash/maphash"
	"sync/atomic"

	"github.com/maypok86/otter/v2"
)

// identityCache keeps loaded access tokens by their hash, so that a check needs neither the
// store nor a JWT parser.
//
// Nothing is ever searched for and removed. A logical clock ticks at each
// change, and the changed user's slot takes the new time. An entry counts only
// if its load began at or after its slot's time, which also covers a load that
// races with a change. Users who share a slot cost each other a reload.
type identityCache struct {
	entries *otter.Cache[TokenHash, *Identity] // nil if the cache is off
	clock   atomic.Uint64
	seed    maphash.Seed
	slots   [1 << 14]atomic.Uint64
	all     atomic.Uint64
}

// entryBytes is about what an entry needs beside its variable parts.
const entryBytes = 720

func newIdentityCache(mebibytes int) *identityCache {
	c := &identityCache{seed: maphash.MakeSeed()}
	if mebibytes > 0 {
		c.entries = otter.Must(&otter.Options[TokenHash, *Identity]{
			MaximumWeight: uint64(mebibytes) << 20,
			Weigher: func(_ TokenHash, who *Identity) uint32 {
				u := &who.User
				return uint32(entryBytes + len(u.Claims) +
					len(u.Username) + len(u.Email) + len(u.FirstName) + len(u.LastName))
			},
		})
	}
	return c
}

func (c *identityCache) slot(subject string) *atomic.Uint64 {
	return &c.slots[maphash.String(c.seed, subject)%uint64(len(c.slots))]
}

func (c *identityCache) get(token TokenHash) *Identity {
	if c.entries == nil {
		return nil
	}
	who, found := c.entries.GetIfPresent(token)
	if !found || !c.holds(who) {
		return nil
	}
	return who
}

func (c *identityCache) holds(who *Identity) bool {
	return who.loadedAt >= max(c.all.Load(), c.slot(who.User.Subject).Load())
}

func (c *identityCache) put(token TokenHash, who *Identity) {
	if c.entries != nil {
		c.entries.Set(token, who)
	}
}

// forget must be called after the change is committed.
func (c *identityCache) forget(subject string) { c.advance(c.slot(subject)) }

func (c *identityCache) forgetAll() { c.advance(&c.all) }

func (c *identityCache) advance(slot *atomic.Uint64) {
	for {
		old := slot.Load()
		if slot.CompareAndSwap(old, c.clock.Add(1)) {
			return
		}
	}
}
