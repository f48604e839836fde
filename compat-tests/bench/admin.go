package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/cookiejar"
	"os/exec"
	"strings"
	"time"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/storage"
)

const adminUsers, adminTries, pageTarget = 1_000_000, 20, 100 * time.Millisecond

func (b *bench) admin() {
	d := b.fill("", adminUsers, "restauth")
	d.addLogins()
	b.inSchema(func(location string) {
		must(exec.Command(b.binary, "copy", "--db", d.db, location).Output())
		b.adminPages("PostgreSQL", location)
	})
	b.adminPages("SQLite", d.db)
}

// adminPages reports the slowest of all answers, the very first one included.
func (b *bench) adminPages(database, location string) {
	command := func(args ...string) string {
		return strings.TrimSpace(string(must(exec.Command(b.binary, append(args, "--db", location)...).Output())))
	}
	address := freeAddress()
	server := b.authglot(location, "--admin-listen", address)
	defer server.stop()
	time.Sleep(5 * time.Second) // for its first count of the users
	key, browser := command("admin", "key", "create", "bench"), &http.Client{Jar: must(cookiejar.New(nil))}
	var slowest time.Duration
	var slowestPath string
	get := func(path, want string) []byte {
		request := must(http.NewRequest(http.MethodGet, "http://"+address+path, nil))
		request.Header.Set("Authorization", "Bearer "+key)
		began := time.Now()
		answer, err := browser.Do(request)
		check(err)
		defer answer.Body.Close()
		body := must(io.ReadAll(answer.Body))
		if took := time.Since(began); took > slowest {
			slowest, slowestPath = took, answer.Request.URL.RequestURI()
		}
		if answer.StatusCode != http.StatusOK || !strings.Contains(string(body), want) {
			check(fmt.Errorf("%s: status %d, and no %q", answer.Request.URL.Path, answer.StatusCode, want))
		}
		return body
	}
	get(strings.TrimPrefix(command("admin", "login"), "http://"+address), "1,000,000")
	for try := range adminTries {
		i := (try*7919*31 + 17) % adminUsers
		for _, search := range []string{"", "u", "user", "USER9", username(i / 100), username(i), email(i)} {
			get("/console/users?search="+search, "@example.com")
			get("/api/v1/users?search="+search, "@example.com")
		}
		// Nobody logs in through bedita, also not in the sections that share this database.
		for path, want := range map[string]string{
			"/console/": "1,000,000", "/console/users?search=nobody": "Nobody", "/console/users/" + uuidOf("subject", i): email(i), "/console/audit": "login",
			"/console/audit?user=" + username(i): username(i), "/console/audit?user=nobody": "No event", "/console/audit?event=login": "login",
			"/console/audit?event=lockout": "No event", "/console/audit?dialect=bedita": "No event", "/console/audit?actor=key:bench": "No event",
			"/console/audit?dialect=bedita&event=login": "No event", "/console/audit?dialect=restauth&event=lockout": "No event",
			"/api/v1/status": "1000000", "/api/v1/sessions": "restauth", "/api/v1/sessions?dialect=bedita": "[]", "/api/v1/users?dialect=gaku&id=" + idOf("gaku", i).Text: email(i),
		} {
			get(path, want)
		}
	}
	for _, listing := range []string{"/api/v1/users?", "/api/v1/users?search=user&", "/api/v1/audit?", "/api/v1/sessions?"} {
		var page struct {
			Next string `json:"next_cursor"`
		}
		for range 200 {
			check(json.Unmarshal(get(listing+"cursor="+page.Next, "next_cursor"), &page))
		}
	}
	note(fmt.Sprintf("The slowest admin page with a million users, sessions and events, %s: %d ms (`%.50s`)", database, slowest.Milliseconds(), slowestPath),
		server.memory("VmHWM"), verdict("100 ms", slowest < pageTarget))
}

// addLogins gives each user an event.
func (d *dataset) addLogins() {
	store := must(storage.Open(context.Background(), d.db))
	var events []core.Event
	for i := range d.users {
		at := d.issued.Add(time.Duration(i-d.users) * time.Second)
		if events = append(events, core.Event{At: at, Kind: core.EventLogin, Realm: "restauth", Subject: uuidOf("subject", i), Name: username(i)}); len(events) == 10_000 {
			check(store.AppendEvents(context.Background(), events))
			events = events[:0]
		}
	}
	check(store.Close())
}
