package declared

import (
	"crypto/sha256"
	"fmt"
	"net/url"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

func sanctumTryLogin(server Client, user User) Reply {
	return server.Do("POST", "/api/sanctum/token", Object{"email": user.Email, "password": user.Password, "device_name": "phone"})
}

// sanctumLogin returns the header of a new token.
func sanctumLogin(server Client, user User) []string {
	server.T.Helper()
	return authorization("Bearer", server.Want(200, sanctumTryLogin(server, user)).Field("token"))
}

// sanctumRegister signs a user up, and logs them in.
func sanctumRegister(server Client, name string, user User) []string {
	server.T.Helper()
	body := Object{"name": name, "email": user.Email, "password": user.Password, "password_confirmation": user.Password}
	server.Want(201, server.Do("POST", "/api/register", body))
	return sanctumLogin(server, user)
}

func TestSanctumPassesItsRecordings(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		site.Add(Ada)
		server := site.Serve("--dialects", "sanctum")
		report := site.Run("conform", "--url", server.URL, "--dialect", "sanctum", "--email", Ada.Email, "--password", Ada.Password, "--destructive")
		Contains(t, report, "4 passed, 0 failed, 0 skipped")
	})
}

func TestSanctumsResetLinkWorksOnceForItsAddressWithinAnHour(t *testing.T) {
	t.Parallel()
	site, mailbox := NewSite(t, "AUTHGLOT_PUBLIC_URL=https://app.example.com"), NewMailbox()
	site.Mailer = mailbox
	site.Add(Zoe)
	server := site.Serve("--dialects", "sanctum")
	user := User{Email: "ada+shop@example.com", Password: Ada.Password}
	before := sanctumRegister(server.Client, "Ada Quill", user)

	mailedToken := func() string {
		server.Want(200, server.Do("POST", "/api/forgot-password", Object{"email": user.Email}))
		text, err := mailbox.Next(t.Context(), user.Email)
		Check(t, err)
		link, err := url.Parse(regexp.MustCompile(`https://app\.example\.com/reset-password/\S+`).FindString(text))
		Check(t, err)
		Equal(t, "the link's address", link.Query().Get("email"), user.Email)
		return strings.TrimPrefix(link.Path, "/reset-password/")
	}
	const password = "N3w!password"
	reset := func(token, email string) Reply {
		return server.Do("POST", "/api/reset-password", Object{"token": token, "email": email, "password": password, "password_confirmation": password})
	}

	late := mailedToken()
	site.Clock.Advance(time.Hour)
	server.Want(422, reset(late, user.Email))

	token := mailedToken()
	server.Want(422, reset(token, Zoe.Email))
	Equal(t, "the answer", server.Want(200, reset(token, user.Email)).Field("message"), "Your password has been reset!")
	Contains(t, server.Want(422, reset(token, user.Email)).Body, "This password reset token is invalid.")
	server.Want(401, server.Do("GET", "/api/user", nil, before...))
	server.Want(422, sanctumTryLogin(server.Client, user))
	sanctumLogin(server.Client, User{Email: user.Email, Password: password})
}

func TestSanctumsImportedTokensKeepTheirNumbersAndAbilities(t *testing.T) {
	t.Parallel()
	database := filepath.Join(t.TempDir(), "laravel.db")
	secret := strings.Repeat("Qm7v", 10)
	digest := fmt.Sprintf("%x", sha256.Sum256([]byte(secret)))
	_, err := SQL(t, database).Exec(`
		CREATE TABLE users (id INTEGER, name, email, email_verified_at, password, remember_token, created_at DATETIME, updated_at DATETIME);
		CREATE TABLE personal_access_tokens (id INTEGER, tokenable_type, tokenable_id INTEGER, name, token, abilities, last_used_at, created_at, updated_at);
		INSERT INTO users VALUES (7, 'Zoë van Dam', ?, '2020-01-03 04:05:06', ?, NULL, '2020-01-02 03:04:05', '2020-01-03 04:05:06');
		INSERT INTO personal_access_tokens VALUES (17, 'App\Models\User', 7, 'script', ?, '["orders:read"]', NULL, '2021-01-02 03:04:05', NULL)`,
		Zoe.Email, CheapBcrypt(t, Zoe.Password), digest)
	Check(t, err)
	site := NewSite(t)
	site.Run("import", database, "--dialect", "sanctum", "--unconfirmed", "allow")
	server := site.Serve("--dialects", "sanctum")
	verify := func(header []string) Reply { return server.Do("GET", "/_authglot/verify", nil, header...) }

	old := authorization("Bearer", "17|"+secret)
	Contains(t, server.Want(200, server.Do("GET", "/api/user", nil, old...)).Body, `{"id":7,"name":"Zoë van Dam","email":"zoe@example.com",`+
		`"email_verified_at":"2020-01-03T04:05:06.000000Z","created_at":"2020-01-02T03:04:05.000000Z",`)
	Equal(t, "the old token's scope", verify(old).Header.Get("X-Auth-Scope"), "orders:read")
	Equal(t, "a login's scope", verify(sanctumLogin(server.Client, Zoe)).Header.Get("X-Auth-Scope"), "*")
	server.Want(200, verify(authorization("Bearer", secret)))
	server.Want(401, verify(authorization("Bearer", "18|"+secret)))
	server.Want(401, verify(authorization("Bearer", "17|"+digest)))
}
