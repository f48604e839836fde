package imports

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

const (
	deviceTokens     = "  access: {lifetime: 14d, opaque: {alphabet: base64url, length: 22, tag: {alphabet: base64url, length: 22}}}"
	deviceCredential = "{header: access-token, tag: client}"
	deviceAnswer     = `token: "{{access.secret}}", client: "{{access.tag}}"`
)

// onDevice returns a device's token of some number, as "client|secret".
func onDevice(name string, number int) string {
	return filled(name, 22) + "|" + filled(fmt.Sprint(name, number), 22)
}

func newDevices(t *testing.T, kind string, env ...string) *library {
	t.Helper()
	l := newLibrary(t, kind, fmt.Sprintf(libraryFile, deviceCredential, deviceTokens, deviceAnswer, ""), env...)
	l.headersOf = func(token string) []string {
		client, secret, _ := strings.Cut(token, "|")
		return []string{"access-token", secret, "client", client}
	}
	l.exec(`CREATE TABLE users (id integer PRIMARY KEY, provider varchar(99), uid varchar(99), encrypted_password varchar(99),
			allow_password_change boolean, confirmed_at datetime, name varchar(99), nickname varchar(99), email varchar(99), tokens json);
		INSERT INTO users VALUES (1, 'email', 'ada@example.com', 'HASH', false, NULL, 'Ada King', 'countess', 'ada@example.com', NULL),
			(2, 'email', 'bo@example.com', 'HASH', false, NULL, NULL, NULL, 'bo@example.com', NULL)`)
	return l
}

// devices holds entries of the column "tokens", by client.
type devices map[string]Object

// with gives a device the token of some number as its current one.
func (d devices) with(l *library, name string, number int, lifetime time.Duration) devices {
	entry := Object{"expiry": l.Clock.Now().Add(lifetime).Unix()}
	for back, key := range []string{"token", "previous_token", "last_token"} {
		_, secret, _ := strings.Cut(onDevice(name, number-back), "|")
		entry[key] = CheapBcrypt(l.t, secret)
	}
	d[filled(name, 22)] = entry
	return d
}

func (l *library) setDevices(d devices) {
	l.t.Helper()
	column, err := json.Marshal(d)
	Check(l.t, err)
	// A digest may hold any word that exec replaces.
	_, err = l.old.Exec(fmt.Sprintf("UPDATE users SET tokens = '%s' WHERE id = 1", column))
	Check(l.t, err)
}

func (l *library) learnDevice(server *Server, token string) {
	l.t.Helper()
	client, secret, _ := strings.Cut(token, "|")
	l.learn(server, Object{"token": secret, "client": client})
}

func TestTheDigestsOfDevicesAreImported(t *testing.T) {
	t.Parallel()
	onAllSources(t, func(t *testing.T, kind string) {
		l := newDevices(t, kind)
		column := devices{}.with(l, "phone", 3, Day).with(l, "tablet", 3, Day).with(l, "lost", 3, -time.Second)
		l.setDevices(column)
		Contains(t, l.take(), "2 users added, 0 linked, 4 tokens added, 0 unchanged, 0 passed over, 0 bad")
		Contains(t, l.take("--sync"), "0 tokens added, 6 unchanged")

		server := l.Serve()
		burst := AtOnce(5, func(int) int { return l.verify(server, onDevice("phone", 3)).Status })
		Equal(t, "first uses that pass", burst[200], 5)
		l.expect(server, 200, onDevice("phone", 2), onDevice("tablet", 3))
		phone, secret, _ := strings.Cut(onDevice("phone", 3), "|")
		l.expect(server, 401, onDevice("phone", 1), onDevice("lost", 3), fmt.Sprint(phone, "|", column[phone]["token"]), filled("tablet", 22)+"|"+secret)
		me := server.Do("GET", "/me", nil, l.headersOf(onDevice("phone", 3))...)
		Contains(t, me.Body, `"name":"Ada King"`, `"nickname":"countess"`, `"allow_password_change":false`)

		server.Want(204, server.Do("POST", "/logout", nil, l.headersOf(onDevice("tablet", 3))...))
		l.setDevices(column.with(l, "tablet", 4, 2*Day))
		l.take("--sync")
		Propagate()
		l.expect(server, 401, onDevice("tablet", 2), onDevice("tablet", 3), onDevice("tablet", 4))
		l.expect(server, 200, onDevice("phone", 3))
		l.Clock.Advance(Day)
		l.expect(server, 401, onDevice("phone", 3))
	})
}

func TestASyncMakesLearnedDevicesEqualToTheSource(t *testing.T) {
	t.Parallel()
	for _, kind := range []string{"sqlite", "postgres"} {
		t.Run(kind, func(t *testing.T) {
			l := newDevices(t, kind)
			server := l.lead()
			for _, name := range []string{"same", "moved", "gone", "out"} {
				l.learnDevice(server, onDevice(name, 3))
			}
			l.setDevices(devices{}.with(l, "same", 3, 20*Day).with(l, "moved", 5, Day).with(l, "out", 3, Day))
			Contains(t, l.take("--sync"), "6 tokens added", "1 tokens ended")
			server.Want(204, server.Do("POST", "/logout", nil, l.headersOf(onDevice("out", 3))...))
			server.Stop()

			server = l.Serve()
			l.expect(server, 200, onDevice("same", 3), onDevice("moved", 4), onDevice("moved", 5))
			l.expect(server, 401, onDevice("moved", 3), onDevice("gone", 3), onDevice("out", 3), onDevice("out", 2))
			l.Clock.Advance(15 * Day)
			l.expect(server, 200, onDevice("same", 3))
			l.Clock.Advance(5 * Day)
			l.expect(server, 401, onDevice("same", 3))
		})
	}
}

func TestWrongSecretsForADeviceCountAsFailedLogins(t *testing.T) {
	t.Parallel()
	l := newDevices(t, "sqlite", "AUTHGLOT_LIMITS_FAILED_LOGINS=2")
	l.setDevices(devices{}.with(l, "phone", 3, Day).with(l, "tablet", 3, Day))
	l.take()
	server := l.Serve()
	l.expect(server, 200, onDevice("tablet", 3))
	stale := onDevice("phone", 1)
	l.expect(server, 401, stale, stale, stale, onDevice("unknown", 1), onDevice("phone", 7))
	l.expect(server, 429, onDevice("phone", 8))
	l.expect(server, 200, onDevice("tablet", 3))
}

func TestDevicesAreReadFromAFile(t *testing.T) {
	t.Parallel()
	l := newDevices(t, "sqlite")
	column := devices{}.with(l, "phone", 3, Day)
	column["default"] = column[filled("phone", 22)]
	once, err := json.Marshal(column)
	Check(t, err)
	row := func(id int, tokens any) string {
		line, err := json.Marshal(Object{"id": id, "email": fmt.Sprint(id, "@example.com"), "encrypted_password": MD5OfPassword, "tokens": tokens})
		Check(t, err)
		return File(t, "users.jsonl", string(line))
	}
	l.Refuses([]string{"import", row(1, "--- not JSON"), "--dialect", "site"}, "--column tokens=")
	l.Refuses([]string{"import", row(1, devices{filled("a", 22): {"token": "clear", "expiry": 1 << 33}}), "--dialect", "site"}, "no bcrypt digest")
	l.source = row(1, string(once))
	Contains(t, l.take(), "2 tokens added", "client id that the application has chosen")
	l.source = row(2, devices{}.with(l, "tablet", 3, Day))
	l.take()
	l.expect(l.Serve(), 200, onDevice("phone", 3), onDevice("tablet", 2))
}
