package admin

import (
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"regexp"
	"strings"
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

// wantFactor checks what the listing and "user show" say of the only user.
func wantFactor(site *Site, listed, shown string) {
	site.T.Helper()
	cells := strings.Fields(site.Run("user", "list"))
	Equal(site.T, "the listing", cells[len(cells)-1], listed)
	Contains(site.T, regexp.MustCompile(` +`).ReplaceAllString(site.Run("user", "show", "ada"), " "), "second factor "+shown)
}

func TestAnOperatorAddsReplacesAndRemovesAFactor(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		site.Add(Ada)
		o := open(site)
		wantFactor(site, "no", "no")
		added := site.Try("", "user", "factor", "add", "ada")
		onlyTheURI := regexp.MustCompile(`^otpauth://totp/authglot:ada\?secret=[A-Z2-7]{32}&\S+\n$`)
		Equal(t, "standard output is "+added.Stdout, onlyTheURI.MatchString(added.Stdout), true)
		Contains(t, added.Stderr, "Added a second factor for ada", "stored unencrypted")
		first := scan(site, added.Stdout)
		wantFactor(site, "yes", "yes")
		Equal(t, "the password alone", o.CanLogin("kgjwt", Ada), false)

		Equal(t, "standard output of a refusal", site.Refuses([]string{"user", "factor", "add", "ada"}, "already", "--replace").Stdout, "")
		site.Refuses([]string{"user", "factor", "add", "nobody"}, "not found")
		Equal(t, "with a code", o.CanLogin("kgjwt", first.with(Ada)), true)
		second := scan(site, site.Run("user", "factor", "add", "ada", "--replace"))
		Equal(t, "the replaced secret", o.CanLogin("kgjwt", first.with(Ada)), false)
		Equal(t, "the new secret", o.CanLogin("kgjwt", second.with(Ada)), true)

		Equal(t, "output", site.Run("user", "factor", "remove", "ada"), "Removed the second factor of ada.\n")
		wantFactor(site, "no", "no")
		Equal(t, "the password alone, after the removal", o.CanLogin("kgjwt", Ada), true)
		Equal(t, "audit trail", o.factorEvents(3), []string{" add", " add", " remove"})
	})
}

func TestAUserWhoLacksTheirSecretIsShownAndCanGetOne(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	MustImport(t, site, "gaku", "username,password,two_factor_enabled\nada,"+CheapBcrypt(t, Ada.Password)+",1")
	o := open(site)
	wantFactor(site, "missing", "needed, but there is no secret")
	grace := logIn(site, o)
	Contains(t, grace.get("users").Body, "factor missing")
	Contains(t, grace.get("users/"+o.list("/users?limit=1", "subject")[0]).Body, "no secret", "Set up", "remove-factor")
	app := scan(site, site.Run("user", "factor", "add", "ada"))
	Equal(t, "with a code", o.CanLogin("gaku", app.with(Ada)), true)
}

func TestANameStaysTextInTheURI(t *testing.T) {
	t.Parallel()
	site := NewSite(t, "AUTHGLOT_FACTOR_ISSUER=R&D: Zürich")
	user := User{Username: "a b?secret=A&c#/学", Email: Ada.Email, Password: Ada.Password}
	site.Add(user)
	uri, err := url.Parse(strings.TrimSpace(site.Run("user", "factor", "add", user.Username)))
	Check(t, err)
	Equal(t, "label", uri.Path, "/R&D: Zürich:"+user.Username)
	Equal(t, "issuer", uri.Query()["issuer"], []string{"R&D: Zürich"})
	Equal(t, "secrets", len(uri.Query()["secret"]), 1)
}

func TestASecretThatCouldNotBePrintedIsAnError(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	site.Add(Ada)
	readOnly, err := os.Open(File(t, "output", ""))
	Check(t, err)
	defer readOnly.Close()
	var stderr Buffer
	add := site.Command("user", "factor", "add", "ada")
	add.Stdout, add.Stderr = readOnly, &stderr
	Equal(t, "it failed", add.Run() != nil, true)
	Contains(t, stderr.String(), "could not be printed", "--replace")
}

func TestAnOperatorIsToldWhatAFactorDoesBesideTheOldServer(t *testing.T) {
	t.Parallel()
	old := httptest.NewServer(http.NotFoundHandler())
	defer old.Close()
	const noPassword = "no usable password"
	for stage, words := range map[string]struct{ added, removed string }{
		"watch": {"protects nothing there yet", "remove their second factor there too"},
		"lead":  {"answers the user&#39;s logins itself", "unless they are a trial user"},
	} {
		site := NewSite(t)
		o := open(site, "--dialects", "kgjwt", "--kgjwt-stage", stage, "--kgjwt-legacy-url", old.URL)
		user := "users/" + o.create(Ada)
		passwordless := "users/" + o.call(201, "POST", "/users", Object{"username": "bob", "password_hash": "!"}).Field("subject")
		grace := logIn(site, o)
		run := func(verb, name string) string {
			return strings.ReplaceAll(site.Try("", "user", "factor", verb, name).Stderr, "'", "&#39;")
		}
		for _, text := range []string{run("add", "ada"), grace.post(user+"/factor", url.Values{}).Body, grace.get(user + "?done=factor").Body} {
			Contains(t, text, "kgjwt is in the "+stage+" stage", words.added)
			Lacks(t, text, noPassword, "authglot can only refuse")
		}
		for _, text := range []string{run("remove", "ada"), grace.get(user + "/remove-factor").Body, grace.get(user + "?done=remove-factor").Body} {
			Contains(t, text, "kgjwt is in the "+stage+" stage", words.removed)
		}
		for _, text := range []string{run("add", "bob"), grace.post(passwordless+"/factor", url.Values{}).Body} {
			Equal(t, "a word on the password in "+stage, strings.Contains(text, noPassword), stage == "lead")
		}
	}
}

func TestWhatTheCaveatsSayOfAFactorIsTrue(t *testing.T) {
	t.Parallel()
	old := NewSite(t)
	old.Add(Ada)
	oldURL := old.Serve().URL
	for stage, isProtected := range map[string]bool{"watch": false, "lead": true} {
		site := NewSite(t)
		server := site.Serve("--dialects", "kgjwt", "--kgjwt-stage", stage, "--kgjwt-legacy-url", oldURL)
		server.Login("kgjwt", Ada)
		Eventually(t, "the password is learned", func() bool { return strings.Contains(site.Run("user", "list"), "argon2id") })
		app := scan(site, site.Run("user", "factor", "add", Ada.Email))
		Equal(t, stage+": the password alone", server.CanLogin("kgjwt", Ada), !isProtected)
		Equal(t, stage+": with a code", server.CanLogin("kgjwt", app.with(Ada)), isProtected)
		site.Run("user", "factor", "remove", Ada.Email)
		Equal(t, stage+": the password alone, after the removal", server.CanLogin("kgjwt", Ada), true)
	}
}

func TestAPasswordThatTheOldServerRefusedIsNotUsableWithAFactor(t *testing.T) {
	t.Parallel()
	old, site := NewSite(t), NewSite(t)
	old.Add(Ada)
	server := site.Serve("--dialects", "kgjwt", "--kgjwt-stage", "lead", "--kgjwt-legacy-url", old.Serve().URL)
	server.Login("kgjwt", Ada)
	Equal(t, "a new password there", old.Try(Zoe.Password, "user", "passwd", "ada", "--password-stdin").Status, 0)
	Equal(t, "the earlier password", server.CanLogin("kgjwt", Ada), false)
	Eventually(t, "the refusal is noted", func() bool { return Query[int](site, "SELECT count(*) FROM standings WHERE refused") == 1 })
	Contains(t, site.Try("", "user", "factor", "add", Ada.Email).Stderr, "no usable password")
}

// This follows the steps of docs/operations.md.
func TestTheKeyOfTheSecretsIsSetChangedAndRemoved(t *testing.T) {
	t.Parallel()
	const nextKey = "the-next-key-for-factors-0123456789"
	site := NewSite(t)
	site.Add(Ada)
	app := scan(site, site.Run("user", "factor", "add", "ada"))
	stored := func() string { return Query[string](site, "SELECT factor FROM users") }
	env := site.Env
	serve := func(key, previous string) *Server {
		site.Env = append([]string{"AUTHGLOT_FACTOR_KEY=" + key, "AUTHGLOT_FACTOR_PREVIOUS_KEY=" + previous}, env...)
		return site.Serve()
	}
	for _, step := range []struct{ key, previous string }{{factorKey, ""}, {nextKey, factorKey}, {"", nextKey}} {
		before := stored()
		server := serve(step.key, step.previous)
		Eventually(t, "the secret is stored anew", func() bool { return stored() != before })
		server.Stop()
		Equal(t, "it is readable", strings.Contains(stored(), app.secret.Base32()), step.key == "")

		server = serve(step.key, "")
		Equal(t, "a login without the previous key", server.CanLogin("gaku", app.with(Ada)), true)
		server.Stop()
	}

	site.Env = append([]string{"AUTHGLOT_FACTOR_KEY=" + factorKey}, env...)
	added := site.Try("", "user", "factor", "add", "ada", "--replace")
	Lacks(t, added.Stderr, "unencrypted")
	lostKey := serve("", "")
	Logs(t, lostKey.Log, "neither factor.key nor factor.previous_key")
	Equal(t, "a login without the key", lostKey.CanLogin("gaku", scan(site, added.Stdout).with(Ada)), false)
	Equal(t, "the password alone without the key", lostKey.CanLogin("gaku", Ada), false)
}
