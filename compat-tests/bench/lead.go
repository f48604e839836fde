package main

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"time"

	"github.com/authglot/authglot/core/password"
)

// led measures what the lead stage adds to the old server's own time, for one client.
func (b *bench) led() {
	const pause, allowance = 50 * time.Millisecond, 5 * time.Millisecond
	old := b.baseline("gin", "")
	server := b.authglot(filepath.Join(b.folder, "lead.db"), "--dialects", "restauth", "--restauth-stage", "lead", "--upstream", "http://"+old.address)
	type round struct {
		own         result
		added, hash time.Duration
	}
	var rounds []round
	for range b.rounds {
		direct, through := paced(old, oldLogin(), pause, b.span), paced(server, oldLogin(), pause, b.span)
		rounds = append(rounds, round{own: through, added: through.p50 - direct.p50, hash: oneHash(pause, b.span)})
	}
	slices.SortFunc(rounds, func(a, b round) int { return cmp.Compare(a.added-a.hash, b.added-b.hash) })
	r := rounds[len(rounds)/2]
	fmt.Printf("| A login in lead: adds %.2f ms, and one hash takes %.2f ms | %.0f | %.2f | %.2f | %d | | | %s |\n",
		r.added.Seconds()*1000, r.hash.Seconds()*1000, r.own.rate, r.own.p50.Seconds()*1000, r.own.p99.Seconds()*1000, r.own.peakMiB,
		verdict("one hash and 5 ms", r.added <= r.hash+allowance))
}

// oneHash returns the median time of a hash with the default settings, at the same pace as the logins.
func oneHash(pause, span time.Duration) time.Duration {
	hasher := password.NewHasher(password.DefaultConfig())
	var times []time.Duration
	for until := time.Now().Add(span); time.Now().Before(until); time.Sleep(pause) {
		began := time.Now()
		must(hasher.Hash(context.Background(), benchPassword))
		times = append(times, time.Since(began))
	}
	slices.Sort(times)
	return times[len(times)/2]
}
