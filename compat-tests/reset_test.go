package compat

import (
	"net/mail"
	"regexp"
	"strings"
	"testing"
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

const resetURL = "AUTHGLOT_RESTAUTH_RESET_URL=https://app.example.com/a/rather/long/path/to/the/reset/page?uid={uid}&token={token}"

var resetLink = regexp.MustCompile(`https://app\.example\.com/\S+uid=([\w-]+)&token=([\w-]+)`)

func askReset(server Client, email string, headers ...string) {
	server.T.Helper()
	server.Want(200, server.Do("POST", "/api/auth/password/reset/", Object{"email": email}, headers...))
}

func confirmReset(server Client, text, password string) Reply {
	server.T.Helper()
	link := resetLink.FindStringSubmatch(text)
	if link == nil {
		server.T.Fatalf("no link in %s", text)
	}
	return server.Do("POST", "/api/auth/password/reset/confirm/",
		Object{"uid": link[1], "token": link[2], "new_password1": password, "new_password2": password})
}

func TestResetBySMTP(t *testing.T) {
	t.Parallel()
	mails := startSMTP(t, false)
	site := NewSite(t, mails.settings...)
	site.Add(Ada)
	site.Add(Zoe, "--dialects", "gaku")
	server := site.Serve("--log-level", "debug")
	sessions := server.LoginAll(Ada)
	for range 5 {
		server.CanLogin("gaku", wrongPassword(Ada))
	}
	askReset(server.Client, "nobody@example.com")
	askReset(server.Client, Zoe.Email)
	askReset(server.Client, "ADA@example.com", "Host", "evil.example")
	got := mails.next(t)
	Equal(t, "envelope", []string{got.from, got.to}, []string{"no-reply@example.com", Ada.Email})
	message, err := mail.ReadMessage(strings.NewReader(got.data))
	Check(t, err)
	Equal(t, "To", message.Header.Get("To"), "<ada@example.com>")
	Lacks(t, got.data, "evil.example")

	changed := User{Username: Ada.Username, Email: Ada.Email, Password: "N3w!password"}
	statuses := AtOnce(10, func(int) int { return confirmReset(server.Client, got.data, changed.Password).Status })
	Equal(t, "simultaneous confirmations", statuses, map[int]int{200: 1, 400: 9})
	allEnded(t, server.Client, sessions)
	allWork(t, server.Client, server.LoginAll(changed)) // so the lock is lifted too
	server.Stop()
	Equal(t, "other mails", len(mails.inbox), 0)
	Lacks(t, server.Log.String(), resetLink.FindStringSubmatch(got.data)[2])
}

func TestWithoutSMTPTheLogSaysSo(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	site.Add(Ada)
	server := site.Serve()
	askReset(server.Client, Ada.Email)
	logs(t, server.Log, "no mail went out")
}

func TestWhatVoidsAResetLink(t *testing.T) {
	t.Parallel()
	const password = "N3w!password"
	asAda := func(method, path string, body Object) func(*Site, Client) {
		return func(_ *Site, c Client) { c.Want(200, c.Do(method, path, body, c.Login("restauth", Ada).Header()...)) }
	}
	for name, c := range map[string]struct {
		event func(*Site, Client)
		want  int
	}{
		"nearly three days": {func(s *Site, _ Client) { s.Clock.Advance(3*day - time.Millisecond) }, 200},
		"a second request":  {func(_ *Site, c Client) { askReset(c, Ada.Email) }, 200},
		"three days":        {func(s *Site, _ Client) { s.Clock.Advance(3 * day) }, 400},
		"a new address":     {asAda("PATCH", "/api/auth/user/", Object{"email": "new@example.com"}), 400},
		"a new password": {asAda("POST", "/api/auth/password/change/",
			Object{"old_password": Ada.Password, "new_password1": password, "new_password2": password}), 400},
		"the old address back": {func(_ *Site, c Client) {
			header := c.Login("restauth", Ada).Header()
			for _, email := range []string{"new@example.com", Ada.Email} {
				c.Want(200, c.Do("PATCH", "/api/auth/user/", Object{"email": email}, header...))
			}
		}, 400},
		"a revocation": {func(s *Site, _ Client) { s.Run("user", "revoke", "ada") }, 400},
		"disabling":    {func(s *Site, _ Client) { s.Run("user", "disable", "ada") }, 400},
	} {
		site, mailbox := NewSite(t, resetURL), NewMailbox()
		site.Mailer = mailbox
		site.Add(Ada)
		site.Add(Zoe)
		server := site.Serve()
		askReset(server.Client, Zoe.Email)
		others, err := mailbox.Next(t.Context(), Zoe.Email)
		Check(t, err)
		askReset(server.Client, Ada.Email)
		text, err := mailbox.Next(t.Context(), Ada.Email)
		Check(t, err)
		swapped := strings.Replace(text, resetLink.FindStringSubmatch(text)[2], resetLink.FindStringSubmatch(others)[2], 1)
		server.Want(400, confirmReset(server.Client, swapped, password))
		c.event(site, server.Client)
		Equal(t, "after "+name, confirmReset(server.Client, text, password).Status, c.want)
	}
}

func TestGuessingTheOldPasswordCountsTowardTheLock(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	site.Add(Ada)
	server := site.Serve()
	header := server.Login("restauth", Ada).Header()
	for _, old := range []string{"1", "2", "3", "4", "5", Ada.Password} {
		body := Object{"old_password": old, "new_password1": "N3w!password", "new_password2": "N3w!password"}
		server.Want(400, server.Do("POST", "/api/auth/password/change/", body, header...))
	}
	Equal(t, "logs in", server.CanLogin("gaku", Ada), false)
}
