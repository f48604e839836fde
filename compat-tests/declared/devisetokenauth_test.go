package declared

import (
	"encoding/json"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

// tokenAuthDevice is what a client of devise_token_auth keeps.
type tokenAuthDevice struct{ token, client, uid string }

func signInDevice(server Client, user User) tokenAuthDevice {
	var device tokenAuthDevice
	device.take(server.Want(200, server.Do("POST", "/auth/sign_in", Object{"email": user.Email, "password": user.Password})))
	return device
}

func (d *tokenAuthDevice) headers() []string {
	return []string{"access-token", d.token, "client", d.client, "uid", d.uid}
}

// take keeps the credential of an answer, unless that is blank.
func (d *tokenAuthDevice) take(answer Reply) {
	token := strings.TrimSpace(answer.Header.Get("access-token"))
	if token != "" {
		*d = tokenAuthDevice{token: token, client: answer.Header.Get("client"), uid: answer.Header.Get("uid")}
	}
}

func (d *tokenAuthDevice) validate(server Client) Reply {
	return server.Do("GET", "/auth/validate_token", nil, d.headers()...)
}

// tokenAuthMove is authglot in front of the stand-in, in a stage in which it asks again after ten seconds.
type tokenAuthMove struct {
	*Server
	site *Site
	old  *tokenAuthSite
}

func startTokenAuthMove(t *testing.T, stage string, steady bool) *tokenAuthMove {
	site := NewSite(t, "AUTHGLOT_DIALECTS=devisetokenauth", "AUTHGLOT_DEVISETOKENAUTH_LEGACY_RECHECK=10s")
	m := &tokenAuthMove{site: site, old: startTokenAuthSite(t, site.Clock, steady)}
	m.enter(stage)
	return m
}

func (m *tokenAuthMove) enter(stage string, flags ...string) {
	if m.Server != nil {
		m.Stop()
	}
	m.Server = m.site.Serve(append(flags, "--upstream", m.old.URL, "--devisetokenauth-stage", stage)...)
}

// visitAfter lets time pass, and then opens a page of the application, which must let the device in.
func (m *tokenAuthMove) visitAfter(pause time.Duration, device *tokenAuthDevice) Reply {
	m.T.Helper()
	m.site.Clock.Advance(pause)
	answer := m.Want(200, m.Do("GET", "/orders", nil, device.headers()...))
	device.take(answer)
	return answer
}

func TestDeviseTokenAuthPassesItsRecordings(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	site.Add(Ada)
	server := site.Serve("--dialects", "devisetokenauth")
	report := site.Run("conform", "--url", server.URL, "--dialect", "devisetokenauth", "--destructive",
		"--username", Ada.Username, "--email", Ada.Email, "--password", Ada.Password)
	Contains(t, report, "2 passed, 0 failed, 0 skipped")
}

func TestDeviseTokenAuthsDeviceStaysSignedInThroughTheStages(t *testing.T) {
	t.Parallel()
	pauses := []time.Duration{time.Second, 6 * time.Second, time.Minute, time.Minute, time.Minute, time.Second, 10 * Day}
	for name, steady := range map[string]bool{"replaced tokens": false, "steady tokens": true} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			m := startTokenAuthMove(t, "watch", steady)
			device := signInDevice(m.Client, Ada)
			first := device
			for _, pause := range pauses[:len(pauses)-1] {
				m.enter("watch") // A restart finishes the learning, which must not race with the clock.
				m.visitAfter(pause, &device)
			}

			m.enter("lead")
			askedInWatch := m.old.timesAsked()
			for _, pause := range pauses {
				m.visitAfter(pause, &device)
			}
			Equal(t, "authglot has asked in lead", m.old.timesAsked() > askedInWatch, true)
			Equal(t, "the token is still the first", device == first, steady)

			m.enter("alone")
			Equal(t, "the name", m.Want(200, device.validate(m.Client)).Field("data.name"), "Ada Quill")
			if !steady {
				m.Want(401, first.validate(m.Client))
				// Each replacement has given the device another two weeks.
				m.site.Clock.Advance(10 * Day)
				m.Want(200, device.validate(m.Client))
			}

			m.enter("lead")
			m.visitAfter(time.Minute, &device)
		})
	}
}

func TestDeviseTokenAuthsDeviceSurvivesALostAnswer(t *testing.T) {
	t.Parallel()
	m := startTokenAuthMove(t, "lead", false)
	device := signInDevice(m.Client, Ada)
	loseAnAnswer := func() {
		unheard := device
		m.visitAfter(time.Minute, &unheard)
	}
	loseAnAnswer()
	m.visitAfter(time.Minute, &device)
	m.visitAfter(time.Minute, &device)

	loseAnAnswer()
	m.enter("alone")
	m.Want(200, device.validate(m.Client))
}

func TestDeviseTokenAuthsTrialUserKeepsAnEarlierDevice(t *testing.T) {
	t.Parallel()
	m := startTokenAuthMove(t, "lead", false)
	device := signInDevice(m.Client, Ada)
	m.enter("lead", "--devisetokenauth-trial-users", Ada.Email)
	for range 3 {
		m.visitAfter(time.Minute, &device)
	}
}

func TestDeviseTokenAuthsNewTokenIsAlsoInTheBearerHeader(t *testing.T) {
	t.Parallel()
	m := startTokenAuthMove(t, "lead", false)
	device := signInDevice(NewClient(t, m.old.URL), Ada)
	before := device
	bearer := m.visitAfter(time.Minute, &device).Header.Get("Authorization")
	Equal(t, "questions", m.old.timesAsked(), 1)
	Equal(t, "the token was replaced", device != before, true)

	m.enter("alone")
	answer := m.Want(200, m.Do("GET", "/auth/validate_token", nil, "Authorization", bearer))
	Equal(t, "the token in the Bearer header", answer.Header.Get("access-token"), device.token)
}

func TestDeviseTokenAuthsSignOutEndsTheWholeDevice(t *testing.T) {
	t.Parallel()
	for _, stage := range []string{"watch", "lead", "alone"} {
		t.Run(stage, func(t *testing.T) {
			t.Parallel()
			m := startTokenAuthMove(t, "lead", false)
			device, other := signInDevice(m.Client, Ada), signInDevice(m.Client, Ada)
			previous := device
			m.visitAfter(time.Minute, &device)
			m.enter(stage)
			m.Want(200, m.Do("DELETE", "/auth/sign_out", nil, device.headers()...))

			m.enter("alone")
			m.Want(401, device.validate(m.Client))
			m.Want(401, previous.validate(m.Client))
			m.Want(200, other.validate(m.Client))
		})
	}
}

func TestDeviseTokenAuthsStoredTokensAreImported(t *testing.T) {
	t.Parallel()
	site := NewSite(t, "AUTHGLOT_DIALECTS=devisetokenauth")
	part := func(letter string) string { return strings.Repeat(letter, 22) }
	now := site.Clock.Now()
	devices, err := json.Marshal(Object{
		part("A"): Object{
			"token": CheapBcrypt(t, part("c")), "previous_token": CheapBcrypt(t, part("p")), "last_token": CheapBcrypt(t, part("l")),
			"expiry": now.Add(Day).Unix(),
		},
		part("B"): Object{"token": CheapBcrypt(t, part("e")), "expiry": now.Add(-Day).Unix()},
	})
	Check(t, err)
	database := filepath.Join(t.TempDir(), "site.sqlite3")
	_, err = SQL(t, database).Exec(`CREATE TABLE users (id INTEGER, provider, uid, encrypted_password, confirmed_at, name, nickname, image, email, tokens);
		INSERT INTO users VALUES (7, 'email', ?1, ?2, NULL, 'Ada Quill', NULL, NULL, ?1, ?3)`, Ada.Email, CheapBcrypt(t, Ada.Password), string(devices))
	Check(t, err)
	site.Run("import", database, "--dialect", "devisetokenauth", "--sync")

	server := site.Serve()
	for device, status := range map[tokenAuthDevice]int{
		{token: part("c"), client: part("A"), uid: Ada.Email}: 200,
		{token: part("p"), client: part("A"), uid: Ada.Email}: 200,
		{token: part("l"), client: part("A"), uid: Ada.Email}: 401,
		{token: part("e"), client: part("B"), uid: Ada.Email}: 401,
		{token: part("c"), client: part("B"), uid: Ada.Email}: 401,
		{token: part("c"), client: part("A"), uid: Zoe.Email}: 401,
	} {
		server.Want(status, device.validate(server.Client))
	}
	device := signInDevice(server.Client, Ada)
	Equal(t, "the name", device.validate(server.Client).Field("data.name"), "Ada Quill")
}

func TestDeviseTokenAuthResetsAPasswordByMail(t *testing.T) {
	t.Parallel()
	mailbox := NewMailbox()
	site := NewSite(t, "AUTHGLOT_DEVISETOKENAUTH_RESET_URL=https://app.example.com/reset?reset_password_token={token}")
	site.Mailer = mailbox
	site.Add(Ada)
	server := site.Serve("--dialects", "devisetokenauth")
	earlier := signInDevice(server.Client, Ada)

	server.Want(200, server.Do("POST", "/auth/password", Object{"email": Ada.Email, "redirect_url": "https://elsewhere.example/"}))
	mail, err := mailbox.Next(t.Context(), Ada.Email)
	Check(t, err)
	Lacks(t, mail, "elsewhere.example")

	renewed := User{Email: Ada.Email, Password: "Another long passw0rd!"}
	reset := Object{"reset_password_token": deviseResetToken(t, mail), "password": renewed.Password, "password_confirmation": renewed.Password}
	Equal(t, "the user", server.Want(200, server.Do("PUT", "/auth/password", reset)).Field("data.uid"), Ada.Email)
	server.Want(401, server.Do("PUT", "/auth/password", reset))
	server.Want(401, earlier.validate(server.Client))
	signInDevice(server.Client, renewed)
}

func deviseResetToken(t *testing.T, mail string) string {
	t.Helper()
	found := regexp.MustCompile(`reset_password_token=(\S+)`).FindStringSubmatch(mail)
	if found == nil {
		t.Fatal("the mail has no link")
	}
	return found[1]
}
