package stages

import (
	"cmp"
	"strconv"
	"testing"
	"time"

	"pgregory.net/rapid"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

// The model knows the rules as the documents state them, and nothing of how the engine keeps them.
var (
	accessLifetime = map[string]time.Duration{
		"gaku": 3 * time.Minute, "bedita": 10 * time.Minute, "usertoken": 1_000_000 * time.Hour, "kgjwt": time.Hour, "restauth": 5 * time.Minute,
	}
	clockJumps = []time.Duration{
		300 * time.Millisecond, time.Second, 179 * time.Second, 2 * time.Minute, 299 * time.Second, 10 * time.Minute, time.Hour, 29 * Day,
	}
)

const modelRefreshWindow = 8 * time.Minute

type modelUser struct {
	User
	disabled bool
	logins   []*modelLogin
}

type modelLogin struct {
	user       *modelUser
	at         time.Time
	ended      bool
	refreshEnd time.Time // bedita's one refresh token; zero once revoked
}

type modelToken struct {
	Session
	login   *modelLogin
	expires time.Time
	spent   bool // gaku's refresh token
}

type model struct {
	site     *Site
	servers  []*Server // two engines on one database
	users    []*modelUser
	tokens   []*modelToken
	dialects []string               // to log in through
	accepts  func(*modelToken) bool // whether a token may be acted on; any if nil
}

func (m *model) now() time.Time { return m.site.Clock.Now() }

func (m *model) works(token *modelToken) bool {
	return !token.login.ended && m.now().Before(token.expires)
}

func (m *model) add(session Session, login *modelLogin) {
	expires := m.now().Add(accessLifetime[session.Dialect]).Truncate(time.Second)
	m.tokens = append(m.tokens, &modelToken{Session: session, login: login, expires: expires})
}

func (m *model) server(t *rapid.T) *Server  { return m.servers[rapid.IntRange(0, 1).Draw(t, "server")] }
func (m *model) user(t *rapid.T) *modelUser { return m.users[rapid.IntRange(0, 1).Draw(t, "user")] }

// token prefers the recent ones, which are likelier to be alive.
func (m *model) token(t *rapid.T) *modelToken {
	if len(m.tokens) == 0 {
		t.Skip("no token yet")
	}
	token := m.tokens[len(m.tokens)-1-rapid.IntRange(0, len(m.tokens)-1).Draw(t, "token from the end")]
	if m.accepts != nil && !m.accepts(token) {
		t.Skip("not with this token")
	}
	return token
}

// propagate stands for the second that a change may take: a readiness check reads the change log.
func (m *model) propagate(except *Server) {
	for _, server := range m.servers {
		if server != except {
			server.Do("GET", "/_authglot/ready", nil)
		}
	}
}

func expectSuccess(t *rapid.T, what string, reply Reply, want bool) {
	if reply.Status/100 != map[bool]int{true: 2, false: 4}[want] {
		t.Fatalf("%s should succeed: %t; got %d %s", what, want, reply.Status, reply.Body)
	}
}

func (m *model) login(t *rapid.T) {
	user, dialect := m.user(t), rapid.SampledFrom(m.dialects).Draw(t, "dialect")
	session, reply := m.server(t).TryLogin(dialect, user.User)
	if expectSuccess(t, "login", reply, !user.disabled); !user.disabled {
		login := &modelLogin{user: user, at: m.now(), refreshEnd: m.now().Add(30 * Day).Truncate(time.Second)}
		user.logins = append(user.logins, login)
		m.add(session, login)
	}
}

func (m *model) refresh(t *rapid.T) {
	token := m.token(t)
	want := m.works(token)
	switch token.Dialect {
	case "usertoken":
		t.Skip("it has no refresh")
	case "gaku":
		want, token.spent = want && !token.spent, true
	case "bedita":
		if want = !token.login.ended && m.now().Before(token.login.refreshEnd); want {
			token.login.refreshEnd = m.now().Add(30 * Day)
		}
	case "restauth":
		want = want && m.now().Unix() <= token.login.at.Add(modelRefreshWindow).Unix()
	}
	session, reply := m.server(t).Refresh(token.Session)
	if expectSuccess(t, token.Dialect+" refresh", reply, want); want {
		m.add(session, token.login)
	}
}

func (m *model) logout(t *rapid.T) {
	token, server := m.token(t), m.server(t)
	want, reply := m.works(token), server.Logout(token.Session)
	switch token.Dialect {
	case "gaku":
		want, token.spent = false, true
	case "bedita":
		if want = want && m.now().Before(token.login.refreshEnd); want {
			token.login.refreshEnd = time.Time{}
		}
	case "restauth": // with revocation on
		token.login.ended, want = token.login.ended || want, true
	default:
		token.login.ended = token.login.ended || want
	}
	expectSuccess(t, token.Dialect+" logout", reply, want)
	m.propagate(server) // the one that took it must know at once
}

func (m *model) operator(t *rapid.T) {
	user, verb := m.user(t), rapid.SampledFrom([]string{"enable", "revoke", "disable", "enable"}).Draw(t, "command")
	m.site.Run("user", verb, user.Username)
	if verb != "revoke" {
		user.disabled = verb == "disable"
	}
	for _, login := range user.logins {
		login.ended = login.ended || verb != "enable"
	}
	m.propagate(nil)
}

func (m *model) check(t *rapid.T) {
	for i, token := range m.tokens {
		for _, server := range m.servers {
			reply := server.Verify(token.Session)
			expectSuccess(t, token.Dialect+" token "+strconv.Itoa(i), reply, m.works(token))
			if got := cmp.Or(reply.Header.Get("X-Auth-Username"), reply.Header.Get("X-Auth-Email")); m.works(token) && got != token.login.user.Username {
				t.Fatalf("token %d is %s's, and passed as %s's", i, token.login.user.Username, got)
			}
		}
	}
}

func TestTokensBehaveAsTheModelSays(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		site.Env = append(site.Env, "AUTHGLOT_RESTAUTH_REVOCATION=true", "AUTHGLOT_RESTAUTH_REFRESH_WINDOW="+modelRefreshWindow.String(),
			"LOGIN_ATTEMPTS=0", "AUTHGLOT_LIMITS_FAILED_LOGINS=0", "AUTHGLOT_PURGE_INTERVAL=100ms", "AUTHGLOT_LOG_LEVEL=warn")
		servers, users := []*Server{site.Serve(), site.Serve()}, 0
		rapid.Check(t, func(t *rapid.T) {
			m := &model{site: site, servers: servers, dialects: Dialects}
			for range 2 {
				users++
				m.users = append(m.users, &modelUser{User: Named(strconv.Itoa(users) + "@example.com")})
				site.Add(m.users[len(m.users)-1].User)
			}
			t.Repeat(map[string]func(*rapid.T){
				"": m.check, "login": m.login, "login again": m.login, "refresh": m.refresh, "refresh again": m.refresh,
				"logout": m.logout, "operator": m.operator,
				"jump": func(t *rapid.T) { site.Clock.Advance(rapid.SampledFrom(clockJumps).Draw(t, "jump")) },
			})
		})
	})
}
