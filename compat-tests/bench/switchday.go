package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"time"
)

// switchDay measures the tokens that are on no record: the old server's, expired ones and forged ones.
func (b *bench) switchDay() {
	bare, d := b.baseline("gin", ""), b.usual()
	calls := func(n int, status []byte, ahead time.Duration, secret string, want func(int) string) []call {
		return d.spread(n, func(i int) call {
			c := newCall("GET", userCheck.path, "jwt "+d.tokenUntil("restauth", i, d.issued.Add(ahead), secret), "", want(i))
			c.status = status
			return c
		})
	}
	old := calls(unseen, statusOK, time.Hour, secretOf("restauth"), email)
	b.compare("The old server's JWT, first seen", 0.30, b.steady(bare, forBaseline(old)), b.cold(d, old))
	server := b.authglot(d.db)
	expired := calls(liveTokens, statusRefused, -time.Hour, secretOf("restauth"), func(int) string { return "expired" })
	b.compare("An expired token", 0.50, b.steady(bare, forBaseline(expired)), b.steady(server, expired))
	forged := calls(liveTokens, statusRefused, time.Hour, "another secret", func(int) string { return "signature" })
	b.compare("A forged token", 0.55, b.steady(bare, forBaseline(forged)), b.steady(server, forged))
}

// haproxyConfig takes the address to listen on, the secret, and the application's address.
const haproxyConfig = `defaults
  mode http
  timeout connect 5s
  timeout client 1m
  timeout server 1m
  http-reuse safe
frontend gate
  bind %s
  http-request set-var(txn.token) req.hdr(authorization),word(2,' ')
  http-request deny deny_status 401 unless { var(txn.token),jwt_verify("HS256","%s") -m int 1 }
  http-request set-var(txn.now) date
  http-request deny deny_status 401 unless { var(txn.token),jwt_payload_query('$.exp','int'),sub(txn.now) -m int gt 0 }
  default_backend application
backend application
  server application %s
`

// haproxy compares the gateway with a proxy that checks only the signature and the expiry, and knows of no logout.
func (b *bench) haproxy() {
	program, err := exec.LookPath("haproxy")
	if err != nil {
		fmt.Println("| HAProxy: not measured, since haproxy is missing | | | | | | | |")
		return
	}
	app, d := b.baseline("gin", ""), b.usual()
	calls := forBaseline(tokenCheck{"restauth", "/orders", userCheck.want}.calls(d, liveTokens))
	refused := newCall("GET", "/orders", "jwt "+d.tokenUntil("restauth", 0, d.issued.Add(-time.Hour), secretOf("restauth")), "", "")
	refused.status = statusRefused // so it has started only once it shows that it checks
	peer := b.start(refused, func(address string) *exec.Cmd {
		config := filepath.Join(b.folder, "haproxy.cfg")
		check(os.WriteFile(config, fmt.Appendf(nil, haproxyConfig, address, secretOf("restauth"), app.address), 0o600))
		return exec.Command(program, "-db", "-f", config)
	})
	b.compare("`--upstream`, against HAProxy with `jwt_verify`", 0.60, b.steady(peer, calls), b.steady(b.authglot(d.db, "--upstream", "http://"+app.address), calls))
}
