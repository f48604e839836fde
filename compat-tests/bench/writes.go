package main

import (
	"bytes"
	"fmt"
	"strconv"
	"time"

	"golang.org/x/sync/errgroup"
)

func loginCalls(d *dataset) []call {
	return d.spread(liveTokens, func(i int) call {
		return newCall("POST", "/api/v1/authenticate", "", `{"username":"`+username(i)+`","password":"`+benchPassword+`"}`, "auth_token")
	})
}

// Logins are slow, so they get a longer span.
func (b *bench) loginRate(server *process, d *dataset) func() result {
	calls := loginCalls(d)
	return func() result { return load(server, 8, 2*b.span, cycling(calls)) }
}

func (b *bench) logins() {
	raw := b.baseline("gin", (2 * b.span).String())
	b.compare("Logins, against raw Argon2id", 0.90, func() result {
		return result{rate: must(strconv.ParseFloat(bodyOf(raw, newCall("GET", "/argon2", "", "", "")), 64))}
	}, b.loginRate(b.authglot(b.usual().db), b.usual()))
}

// refreshRate keeps 64 sessions going, each with the pair from its last answer.
func (b *bench) refreshRate(server *process, d *dataset) func() result {
	const clients = 64
	logins := loginCalls(d)
	field := func(answer []byte, name string) string {
		_, value, _ := bytes.Cut(answer, []byte(`"`+name+`":"`))
		value, _, _ = bytes.Cut(value, []byte(`"`))
		return string(value)
	}
	return func() result {
		pairs := make(chan []byte, clients)
		for i := range clients {
			pairs <- []byte(bodyOf(server, logins[i]))
		}
		return load(server, clients, b.span, func(_ int, answer []byte) (call, bool) {
			if answer == nil {
				answer = <-pairs
			}
			body := `{"refresh_token":"` + field(answer, "refresh_token") + `"}`
			return newCall("POST", "/api/v1/authenticate/refresh", field(answer, "auth_token"), body, "refresh_token"), true
		})
	}
}

func (b *bench) refreshes() {
	b.compare("gaku refresh, against single-row synced commits", 1, b.syncedCommits, b.refreshRate(b.authglot(b.usual().db), b.usual()))
}

func (b *bench) flood() {
	d := b.usual()
	server, logins := b.authglot(d.db), loginCalls(d)
	checks := b.steady(server, userCheck.calls(d, liveTokens))
	b.compare("Token checks in a flood of 64 logins, against quiet", 0.35, checks, func() result {
		const lead = 300 * time.Millisecond
		var flood errgroup.Group
		flood.Go(func() error {
			_, err := tryLoad(server, 64, b.span+2*lead, cycling(logins))
			return err
		})
		time.Sleep(lead)
		during := checks()
		check(flood.Wait())
		return during
	})
}

func (b *bench) scale() {
	small, large := b.fill("", 100_000, "restauth"), b.fill("", 1_000_000, "restauth")
	const what = "A million users and sessions, against 100,000: "
	b.compare(what+"first seen", 0.90, b.cold(small, userCheck.calls(small, unseen)), b.cold(large, userCheck.calls(large, unseen)))
	few, many := b.authglot(small.db), b.authglot(large.db)
	b.compare(what+"checks", 0.90, b.steady(few, userCheck.calls(small, liveTokens)), b.steady(many, userCheck.calls(large, liveTokens)))
	b.compare(what+"logins", 0.90, b.loginRate(few, small), b.loginRate(many, large))
	b.compare(what+"refresh", 0.90, b.refreshRate(few, small), b.refreshRate(many, large))
	peak := load(many, connections, time.Minute, once(userCheck.calls(large, 300_000))).peakMiB
	note(fmt.Sprintf("A million: ready in %d ms; after all that and 300,000 more tokens", many.ready.Milliseconds()),
		peak, verdict("1 s, 256 MiB", peak < 256 && many.ready < time.Second))
}
