package stages

import (
	"strconv"
	"testing"
	"time"

	"pgregory.net/rapid"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

// stagedModel is the model with an old server, and stages that change at any moment. Our own verdict, which the model's
// check asks for, must follow the same rules in every stage and whichever side issued a token.
type stagedModel struct {
	model
	old   *oldSite
	stage string
}

// enter stops the engines first, which lets them finish learning.
func (m *stagedModel) enter(stage string) {
	for _, server := range m.servers {
		server.Stop()
	}
	var flags []string
	for _, dialect := range Dialects {
		flags = append(flags, "--"+dialect+"-stage", stage, "--"+dialect+"-legacy-url", m.old.URL)
	}
	m.stage, m.servers = stage, []*Server{m.site.Serve(flags...), m.site.Serve(flags...)}
}

// act lets a second pass, since the two sides would otherwise issue equal tokens.
func (m *stagedModel) act(action func(*rapid.T)) func(*rapid.T) {
	return func(t *rapid.T) {
		m.site.Clock.Advance(time.Second)
		if action(t); m.stage == "watch" {
			m.enter("watch")
		}
	}
}

// withGoodToken leaves out, in the watch stage, what only authglot would refuse: there the old server decides.
func (m *stagedModel) withGoodToken(action func(*rapid.T)) func(*rapid.T) {
	return m.act(func(t *rapid.T) {
		m.accepts = func(token *modelToken) bool {
			return m.stage != "watch" || m.works(token) && !token.spent && !token.login.refreshEnd.IsZero()
		}
		action(t)
	})
}

func TestTokensBehaveAsTheModelSaysThroughTheStages(t *testing.T) {
	t.Parallel()
	site := NewSite(t) // it starts too many servers for PostgreSQL
	env := []string{"AUTHGLOT_RESTAUTH_REVOCATION=true", "AUTHGLOT_RESTAUTH_REFRESH_WINDOW=" + modelRefreshWindow.String(),
		"LOGIN_ATTEMPTS=0", "AUTHGLOT_LIMITS_FAILED_LOGINS=0", "AUTHGLOT_LOG_LEVEL=warn"}
	site.Env = append(append(site.Env, env...), "AUTHGLOT_PURGE_INTERVAL=100ms")
	m, users := &stagedModel{old: newOldSite(site, env...)}, 0
	rapid.Check(t, func(t *rapid.T) {
		m.model = model{site: site, servers: m.servers}
		m.enter("lead")
		dialect := rapid.SampledFrom(Dialects).Draw(t, "dialect")
		m.dialects = []string{dialect}
		for range 2 {
			users++
			user := &modelUser{User: Named(strconv.Itoa(users) + "@example.com")}
			m.old.Add(user.User)
			m.servers[0].Login(dialect, user.User) // so that the operator has someone to act on
			m.users = append(m.users, user)
		}
		t.Repeat(map[string]func(*rapid.T){
			"": m.check,
			"login": m.act(func(t *rapid.T) {
				if m.stage == "watch" && (m.users[0].disabled || m.users[1].disabled) {
					t.Skip("the old server decides")
				}
				m.login(t)
			}),
			"refresh": m.withGoodToken(m.refresh), "logout": m.withGoodToken(m.logout), "operator": m.act(m.operator),
			"jump":  func(t *rapid.T) { site.Clock.Advance(rapid.SampledFrom(clockJumps[:7]).Draw(t, "jump")) },
			"stage": func(t *rapid.T) { m.enter(rapid.SampledFrom([]string{"watch", "lead", "alone"}).Draw(t, "stage")) },
		})
	})
}
