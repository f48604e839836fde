package accounts

import (
	"net/mail"
	"strings"
	"testing"
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

func TestResetBySMTP(t *testing.T) {
	t.Parallel()
	mails := startSMTP(t, false)
	site := NewSite(t, mails.settings...)
	site.Add(Ada)
	site.Add(Zoe, "--dialects", "gaku")
	server := site.Serve("--log-level", "debug")
	sessions := server.LoginAll(Ada)
	for range 5 {
		server.CanLogin("gaku", WrongPassword(Ada))
	}
	AskReset(server.Client, "nobody@example.com")
	AskReset(server.Client, Zoe.Email)
	AskReset(server.Client, "ADA@example.com", "Host", "evil.example")
	got := mails.next(t)
	Equal(t, "envelope", []string{got.from, got.to}, []string{"no-reply@example.com", Ada.Email})
	message, err := mail.ReadMessage(strings.NewReader(got.data))
	Check(t, err)
	Equal(t, "To", message.Header.Get("To"), "<ada@example.com>")
	Lacks(t, got.data, "evil.example")

	changed := User{Username: Ada.Username, Email: Ada.Email, Password: "N3w!password"}
	statuses := AtOnce(10, func(int) int { return ConfirmReset(server.Client, got.data, changed.Password).Status })
	Equal(t, "simultaneous confirmations", statuses, map[int]int{200: 1, 400: 9})
	AllEnded(t, server.Client, sessions)
	AllWork(t, server.Client, server.LoginAll(changed)) // so the lock is lifted too
	server.Stop()
	Equal(t, "other mails", len(mails.inbox), 0)
	Lacks(t, server.Log.String(), ResetLink.FindStringSubmatch(got.data)[2])
}

func TestWithoutSMTPTheLogSaysSo(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	site.Add(Ada)
	server := site.Serve()
	AskReset(server.Client, Ada.Email)
	Logs(t, server.Log, "no mail went out")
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
		"nearly three days": {func(s *Site, _ Client) { s.Clock.Advance(3*Day - time.Millisecond) }, 200},
		"a second request":  {func(_ *Site, c Client) { AskReset(c, Ada.Email) }, 200},
		"three days":        {func(s *Site, _ Client) { s.Clock.Advance(3 * Day) }, 400},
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
		site, mailbox := NewSite(t, ResetURL), NewMailbox()
		site.Mailer = mailbox
		site.Add(Ada)
		site.Add(Zoe)
		server := site.Serve()
		AskReset(server.Client, Zoe.Email)
		others, err := mailbox.Next(t.Context(), Zoe.Email)
		Check(t, err)
		AskReset(server.Client, Ada.Email)
		text, err := mailbox.Next(t.Context(), Ada.Email)
		Check(t, err)
		swapped := strings.Replace(text, ResetLink.FindStringSubmatch(text)[2], ResetLink.FindStringSubmatch(others)[2], 1)
		server.Want(400, ConfirmReset(server.Client, swapped, password))
		c.event(site, server.Client)
		Equal(t, "after "+name, ConfirmReset(server.Client, text, password).Status, c.want)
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
