package declared

import (
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"testing"
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

func doorkeeperGrant(server *Server, form url.Values) Reply {
	return server.Do("POST", "/oauth/token", form.Encode(), "Content-Type", "application/x-www-form-urlencoded")
}

func doorkeeperLogin(server *Server, email, password string) Reply {
	return doorkeeperGrant(server, url.Values{"grant_type": {"password"}, "username": {email}, "password": {password}})
}

func TestDoorkeeperPassesItsRecordings(t *testing.T) {
	t.Parallel()
	cases := []struct {
		name            string
		settings, flags []string
		want            string
	}{
		{name: "with no settings", want: "2 passed, 0 failed, 2 skipped"},
		{
			name:     "with clients",
			settings: []string{"AUTHGLOT_DOORKEEPER_CLIENTS=phone:the-phones-secret,web:the-webs-secret"},
			flags: []string{
				"--have", "doorkeeper.clients=two",
				"--var", "client_id=phone", "--var", "client_secret=the-phones-secret",
				"--var", "other_client_id=web", "--var", "other_client_secret=the-webs-secret",
			},
			want: "3 passed, 0 failed, 1 skipped",
		},
		{
			name:     "with scopes",
			settings: []string{"AUTHGLOT_DOORKEEPER_SCOPES=read,write", "AUTHGLOT_DOORKEEPER_DEFAULT_SCOPE=read"},
			flags:    []string{"--have", "doorkeeper.default_scope=read", "--run", "scopes"},
			want:     "1 passed, 0 failed, 0 skipped",
		},
	}
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		site.Mailer = NewMailbox()
		site.Add(Ada)
		common := site.Env
		for _, c := range cases {
			site.Env = slices.Concat(common, c.settings)
			server := site.Serve("--dialects", "doorkeeper")
			conform := []string{"conform", "--url", server.URL, "--dialect", "doorkeeper", "--destructive"}
			account := []string{"--username", Ada.Username, "--email", Ada.Email, "--password", Ada.Password}
			report := site.Try("", slices.Concat(conform, account, c.flags)...)
			Contains(t, c.name+":\n"+report.Stdout+report.Stderr, c.want)
			server.Stop()
		}
	})
}

func TestDoorkeepersRefreshTokenOutlivesItsAccessToken(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	site.Add(Ada)
	server := site.Serve("--dialects", "doorkeeper")
	pair := server.Want(http.StatusOK, doorkeeperLogin(server, Ada.Email, Ada.Password))
	holder := authorization("Bearer", pair.Field("access_token"))

	site.Clock.Advance(time.Hour)
	info := server.Want(http.StatusOK, server.Do("GET", "/oauth/token/info", nil, holder...))
	Equal(t, "the time left", info.Field("expires_in"), "3600")
	Equal(t, "the token's date", info.Field("created_at"), pair.Field("created_at"))

	site.Clock.Advance(time.Hour + time.Second)
	refusal := server.Want(http.StatusUnauthorized, server.Do("GET", "/api/me", nil, holder...))
	Contains(t, refusal.Header.Get("WWW-Authenticate"), "The access token expired")

	site.Clock.Advance(400 * 24 * time.Hour)
	refresh := url.Values{"grant_type": {"refresh_token"}, "refresh_token": {pair.Field("refresh_token")}}
	next := server.Want(http.StatusOK, doorkeeperGrant(server, refresh))
	server.Want(http.StatusOK, server.Do("GET", "/api/me", nil, authorization("Bearer", next.Field("access_token"))...))
}

func TestDoorkeeperResetsAPasswordByDevisesLink(t *testing.T) {
	t.Parallel()
	site := NewSite(t, "AUTHGLOT_PUBLIC_URL=https://app.example.com")
	mailbox := NewMailbox()
	site.Mailer = mailbox
	site.Add(Ada)
	server := site.Serve("--dialects", "doorkeeper")
	for _, email := range []string{"nobody@example.com", Ada.Email} {
		server.Want(http.StatusCreated, server.Do("POST", "/users/password", Object{"user": Object{"email": email}}))
	}
	mail, err := mailbox.Next(t.Context(), Ada.Email)
	Check(t, err)
	link := regexp.MustCompile(`https://app\.example\.com/users/password/edit\?reset_password_token=(\S+)`).FindStringSubmatch(mail)
	if link == nil {
		t.Fatalf("the mail has no link like Devise's:\n%s", mail)
	}

	const password = "A new passw0rd"
	reset := Object{"user": Object{"reset_password_token": link[1], "password": password, "password_confirmation": password}}
	server.Want(http.StatusNoContent, server.Do("PUT", "/users/password", reset))
	server.Want(http.StatusOK, doorkeeperLogin(server, Ada.Email, password))
	server.Want(http.StatusBadRequest, doorkeeperLogin(server, Ada.Email, Ada.Password))
	again := server.Want(http.StatusUnprocessableEntity, server.Do("PATCH", "/users/password", reset))
	Equal(t, "a second use of the link", again.Body, `{"errors":{"reset_password_token":["is invalid"]}}`)
}
