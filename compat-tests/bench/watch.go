package main

import (
	"cmp"
	"fmt"
	"net/http"
	"path/filepath"
	"slices"
	"sync/atomic"
	"time"

	"github.com/gin-gonic/gin"
	"github.com/golang-jwt/jwt/v5"
)

// serveOldLogin makes a baseline an old restauth server, which gives each login a token of its own.
func serveOldLogin(router *gin.Engine, user any) {
	var logins atomic.Int64
	router.POST("/api/auth/login/", func(c *gin.Context) {
		c.JSON(http.StatusOK, gin.H{"token": oldToken(logins.Add(1)), "user": user})
	})
}

func oldToken(n int64) string {
	now := time.Now().Unix()
	claims := jwt.MapClaims{"user_id": uuidOf("old", 1), "username": "ada@example.com", "orig_iat": now, "exp": now + 3600 + n}
	return must(jwt.NewWithClaims(jwt.SigningMethodHS256, claims).SignedString([]byte("the old server's secret")))
}

func oldLogin() call {
	return newCall("POST", "/api/auth/login/", "", `{"email":"ada@example.com","password":"`+benchPassword+`"}`, constantAnswer)
}

// paced is one client that pauses after each answer.
func paced(server *process, next call, pause, span time.Duration) result {
	c := &client{address: server.address, until: time.Now().Add(span)}
	defer c.close()
	var latencies []time.Duration
	for ; time.Now().Before(c.until); time.Sleep(pause) {
		began := time.Now()
		must(c.do(next))
		latencies = append(latencies, time.Since(began))
	}
	slices.Sort(latencies)
	return result{float64(len(latencies)) / span.Seconds(), latencies[len(latencies)/2], latencies[len(latencies)*99/100], server.memory("VmHWM")}
}

// watched measures what the watch stage adds for one client. Logins that never pause keep one core hashing throughout.
func (b *bench) watched() {
	old := b.baseline("gin", "")
	server := b.authglot(filepath.Join(b.folder, "watch.db"), "--dialects", "restauth", "--restauth-stage", "watch", "--upstream", "http://"+old.address)
	token := "jwt " + oldToken(0)
	login := oldLogin()
	for _, route := range []struct {
		name string
		call
		pause time.Duration
	}{
		{"`GET user/`", newCall("GET", "/api/auth/user/", token, "", constantAnswer), 0},
		{"a path of the application", newCall("GET", "/orders", token, "", constantAnswer), 0},
		{"a login every 50 ms", login, 50 * time.Millisecond},
		{"logins without a pause", login, 0},
	} {
		type round struct {
			own   result
			added time.Duration
		}
		var rounds []round
		for range b.rounds {
			direct, through := paced(old, route.call, route.pause, b.span), paced(server, route.call, route.pause, b.span)
			rounds = append(rounds, round{through, through.p50 - direct.p50})
		}
		slices.SortFunc(rounds, func(a, b round) int { return cmp.Compare(a.added, b.added) })
		r := rounds[len(rounds)/2]
		fmt.Printf("| Watching %s: adds %.2f ms | %.0f | %.2f | %.2f | %d | | | %s |\n", route.name, r.added.Seconds()*1000,
			r.own.rate, r.own.p50.Seconds()*1000, r.own.p99.Seconds()*1000, r.own.peakMiB, verdict("1 ms", r.added < time.Millisecond))
	}
}
