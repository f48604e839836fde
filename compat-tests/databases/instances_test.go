package databases

import (
	"io"
	"net"
	"net/url"
	"sync"
	"sync/atomic"
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

func threeInstances(site *Site) []*Process {
	site.T.Helper()
	Binary(site.T)
	all := []*Process{site.SpawnServer(), site.SpawnServer(), site.SpawnServer()}
	for _, instance := range all {
		instance.Ready()
	}
	return all
}

// The promise is for PostgreSQL. SQLite is held to it too, since commands run beside its server.
func TestInstancesShareOneDatabase(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		all := threeInstances(site)
		Equal(t, "migrations run", Query[int](site, "SELECT count(*) FROM goose_db_version WHERE version_id = 1"), 1)
		Equal(t, "keys", Query[int](site, "SELECT count(*) FROM signing_keys"), 5)
		site.Add(Ada)
		site.Add(Zoe)
		sessions, others := all[0].LoginAll(Ada), all[1].LoginAll(Zoe)
		for _, instance := range all {
			AllWork(t, instance.Client, append(sessions, others...))
		}
		Equal(t, "a raced refresh", AtOnce(51, func(i int) int {
			_, reply := all[i%3].Refresh(sessions[0])
			return reply.Status
		}), map[int]int{200: 1, 401: 50})
		Equal(t, "guesses that were answered without Retry-After", AtOnce(51, func(i int) bool {
			_, reply := all[i%3].TryLogin(Dialects[i%5], WrongPassword(Ada))
			return reply.Header.Get("Retry-After") == ""
		})[true], 5)

		for _, session := range sessions[2:4] {
			all[0].Want(200, all[0].Logout(session))
			all[0].Want(401, all[0].Verify(session))
		}
		site.Run("user", "disable", Zoe.Email)
		Propagate()
		for _, instance := range all {
			AllEnded(t, instance.Client, append(others, sessions[2:4]...))
			Equal(t, "a locked user logs in", instance.CanLogin("gaku", Ada), false)
		}
	})
}

// cable stands between a server and its database.
type cable struct {
	cut, silent atomic.Bool                            // refuses connections; or swallows all that is sent
	cutAt       atomic.Pointer[func(sent []byte) bool] // when to fall silent
	mu          sync.Mutex
	open        []net.Conn
}

type cableEnd struct {
	net.Conn
	cable *cable
}

func (e cableEnd) Write(p []byte) (int, error) {
	if at := e.cable.cutAt.Load(); at != nil && (*at)(p) {
		e.cable.silent.Store(true)
	}
	if e.cable.silent.Load() {
		return len(p), nil
	}
	return e.Conn.Write(p)
}

func (c *cable) dropConnections() {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, conn := range c.open {
		_ = conn.Close()
	}
}

// layCable returns the database's URL by way of the cable.
func layCable(t *testing.T, database string) (*cable, string) {
	t.Helper()
	location, err := url.Parse(database)
	Check(t, err)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	Check(t, err)
	c, target := &cable{}, location.Host
	t.Cleanup(func() { _ = listener.Close(); c.dropConnections() })
	go func() {
		for near, err := listener.Accept(); err == nil; near, err = listener.Accept() {
			far, err := net.Dial("tcp", target)
			if err != nil {
				_ = near.Close()
				continue
			}
			c.mu.Lock()
			c.open = append(c.open, near, far)
			c.mu.Unlock()
			if c.cut.Load() {
				c.dropConnections()
			}
			go func() {
				// A machine that is cut off does not get to say goodbye.
				if _, _ = io.Copy(cableEnd{far, c}, near); c.cutAt.Load() == nil {
					_ = far.Close()
				}
			}()
			go func() { _, _ = io.Copy(near, far); _ = near.Close() }()
		}
	}()
	location.Host = listener.Addr().String()
	return c, location.String()
}

func TestWithoutItsDatabaseAnInstanceAnswers503AndRecovers(t *testing.T) {
	t.Parallel()
	for _, how := range []string{"refusing", "silent"} {
		t.Run(how, func(t *testing.T) {
			t.Parallel()
			site := NewSite(t)
			site.DB = Postgres(t)
			site.Add(Ada)
			site.Add(Zoe)
			c, viaCable := layCable(t, site.DB)
			server := site.SpawnServer("--db", viaCable).Ready()
			kept, revoked := server.LoginAll(Ada), server.LoginAll(Zoe)
			AllWork(t, server.Client, append(kept, revoked...))

			c.silent.Store(how == "silent")
			if c.cut.Store(how == "refusing"); how == "refusing" {
				c.dropConnections()
			}
			site.Run("user", "revoke", Zoe.Email)
			Propagate()
			attempts := []func(Session) Reply{
				server.Verify,
				func(s Session) Reply { _, reply := server.TryLogin(s.Dialect, Ada); return reply },
				func(s Session) Reply { return server.Logout(s) },
				func(s Session) Reply {
					return server.Verify(Session{Dialect: s.Dialect, Username: "ada", Access: "unseen"})
				},
				func(Session) Reply { return server.Do("GET", "/_authglot/ready", nil) },
			}
			Equal(t, "answers", AtOnce(25, func(i int) [2]any {
				reply := attempts[i/5](kept[i%5])
				return [2]any{reply.Status, reply.Header.Get("Retry-After")}
			}), map[[2]any]int{{503, "1"}: 25})
			Equal(t, "restauth's shape", server.Verify(kept[4]).Body, `{"detail":"Service Unavailable."}`)
			server.Want(200, server.Do("GET", "/_authglot/health", nil))

			c.cut.Store(false)
			c.silent.Store(false)
			Eventually(t, "recovery", func() bool {
				// Together, so that every connection of the pool is tried.
				return AtOnce(20, func(int) int { _, reply := server.TryLogin("gaku", Ada); return reply.Status })[200] == 20
			})
			server.Want(200, server.Do("GET", "/_authglot/ready", nil))
			AllWork(t, server.Client, kept)
			AllEnded(t, server.Client, revoked)
		})
	}
}
