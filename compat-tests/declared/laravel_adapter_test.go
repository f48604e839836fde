package declared

import (
	"database/sql"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

const laravelOldToken = "a-token-of-the-old-guard"

// laravel runs originals/laravel_site.php with the adapter of the docs, behind authglot. Its table has Ada, as user 1.
type laravel struct {
	Client
	site     *Site
	authglot *Server
	folder   string
	db       *sql.DB
}

func startLaravel(t *testing.T, settings ...string) *laravel {
	t.Helper()
	php := Program(t, "php")
	if exec.Command(php, "-r", `exit(is_dir("/usr/share/php/Illuminate/Foundation") && extension_loaded("pdo_sqlite") ? 0 : 1);`).Run() != nil {
		Missing(t, "Debian's php-laravel-framework and php-sqlite3")
	}
	adapter := regexp.MustCompile("(?s)```php\n(<\\?php.*?)```").FindStringSubmatch(Read(t, "../../docs/adapters/laravel.md"))[1]
	address := FreeAddress(t)
	l := &laravel{Client: NewClient(t, "http://"+address), folder: filepath.Dir(File(t, "AuthglotServiceProvider.php", adapter))}
	l.db = SQL(t, filepath.Join(l.folder, "site.db"))
	l.exec(`CREATE TABLE users (id INTEGER PRIMARY KEY AUTOINCREMENT, name NOT NULL, email NOT NULL UNIQUE, email_verified_at,
		password NOT NULL, api_token, created_at, updated_at, deleted_at)`)
	l.exec("INSERT INTO users (name, email, email_verified_at, password, api_token) VALUES ('Ada Quill', ?, '2020-01-02 03:04:05', 'a hash', ?)",
		Ada.Email, laravelOldToken)

	l.site = NewSite(t, "AUTHGLOT_DIALECTS=sanctum,drftoken", "AUTHGLOT_UPSTREAM="+l.URL, "AUTHGLOT_GATEWAY_IDENTITY_JWT=true", "AUTHGLOT_GATEWAY_AUDIENCE=my-site")
	MustImport(t, l.site, "sanctum", "id,email,username,password\n1,"+Ada.Email+","+Ada.Username+",HASH\n")
	l.authglot = NewSiteLike(l.site, settings...).Serve()

	cmd := exec.Command(php, "-S", address, "originals/laravel_site.php")
	cmd.Env = []string{"SITE_FOLDER=" + l.folder, "AUTHGLOT_URL=" + l.authglot.URL}
	Spawn(t, cmd)
	Eventually(t, "Laravel", func() bool { return l.Do("GET", "/api/orders", nil).Status != 0 })
	return l
}

func (l *laravel) exec(statement string, args ...any) {
	l.T.Helper()
	_, err := l.db.Exec(statement, args...)
	Check(l.T, err)
}

func (l *laravel) switchToAlone() {
	l.T.Helper()
	Check(l.T, os.WriteFile(filepath.Join(l.folder, "alone"), nil, 0o600))
}

func orders(server Client, header ...string) Reply {
	return server.Do("GET", "/api/orders", nil, header...)
}

func TestTheLaravelAdapterWritesRowsOnlyInAlone(t *testing.T) {
	t.Parallel()
	l := startLaravel(t)
	front := l.authglot.Client
	ada, zoe := sanctumLogin(front, Ada), sanctumRegister(front, "Zoë van Dam", Zoe)
	front.Want(200, front.Do("PUT", "/api/user/profile-information", Object{"name": "Ada King", "email": "king@example.com"}, ada...))

	seen := front.Want(200, orders(front, ada...))
	Equal(t, "the row in lead", seen.Field("user.email"), Ada.Email)
	Equal(t, "tokenCan", seen.Field("writes"), "true")
	front.Want(401, orders(front, zoe...))
	l.Want(200, orders(l.Client, authorization("Bearer", laravelOldToken)...))

	l.switchToAlone()
	l.Want(401, orders(l.Client, authorization("Bearer", laravelOldToken)...))
	seen = front.Want(200, orders(front, ada...))
	Equal(t, "the row in alone", seen.Field("user.name")+", "+seen.Field("user.email"), "Ada King, king@example.com")
	Contains(t, seen.Body, `"email_verified_at":null`, `"password":"a hash"`)

	l.exec("INSERT INTO users (id, name, email, password) VALUES (-1, 'A stranger', ?, 'a hash')", Zoe.Email)
	id := front.Do("GET", "/api/user", nil, zoe...).Field("id")
	for range 2 {
		seen = front.Want(200, orders(front, zoe...))
		Equal(t, "the new row", seen.Field("user.id")+", "+seen.Field("user.name"), id+", Zoë van Dam")
		Equal(t, "an address that is taken", seen.Field("user.email"), id+"#"+Zoe.Email)
		Equal(t, "the password", seen.Field("user.password"), "!")
	}
	var rows, counter int
	Check(t, l.db.QueryRow("SELECT (SELECT count(*) FROM users), seq FROM sqlite_sequence").Scan(&rows, &counter))
	Equal(t, "the rows", rows, 3)
	Equal(t, "the counter is far ahead", counter > 1_000_000, true)

	l.exec("UPDATE users SET deleted_at = '2021-01-02 03:04:05' WHERE id = 1")
	front.Want(401, orders(front, ada...))
}

func TestTheLaravelAdapterGivesATokenOnlyItsAbilities(t *testing.T) {
	t.Parallel()
	l := startLaravel(t, "AUTHGLOT_SANCTUM_DEFAULT_SCOPE=orders:read profile")
	front := l.authglot.Client
	seen := front.Want(200, orders(front, sanctumLogin(front, Ada)...))
	Equal(t, "reading", seen.Field("reads"), "true")
	Equal(t, "writing", seen.Field("writes"), "false")

	// Without a scope, neither authglot nor the old guard knows what the token may do.
	unscoped := strings.Replace(l.site.Run("dialect", "show", "sanctum"), `scope: "*"`, "", 1)
	front = l.site.Serve("--dialect-files", File(t, "sanctum.yaml", unscoped)).Client
	token := sanctumLogin(front, Ada)
	front.Want(200, front.Do("GET", "/api/user", nil, token...))
	front.Want(401, orders(front, token...))
}

func TestTheLaravelAdapterTakesOnlyALiveIdentityOfItsOwnSite(t *testing.T) {
	t.Parallel()
	l := startLaravel(t)
	echo := Application(t)
	identityFrom := func(site *Site, credential []string, flags ...string) string {
		server := site.Serve(append(flags, "--upstream", echo.URL)...)
		defer server.Stop()
		return Reaches(server.Client, "GET", "/api/orders", nil, credential...).Header.Get("X-Auth-Jwt")
	}
	l.site.Run("user", "set", Ada.Email, "--dialects", "sanctum,drftoken")
	Propagate()
	ada := sanctumLogin(l.authglot.Client, Ada)
	drftoken := l.authglot.Want(200, l.authglot.Do("POST", "/auth/token/login/", byName(Ada))).Field("auth_token")
	good := identityFrom(l.site, ada)
	l.Want(200, orders(l.Client, "X-Auth-Jwt", good))

	parts := strings.Split(good, ".")
	otherAudience := identityFrom(l.site, ada, "--gateway-audience", "another-site")
	refused := map[string]string{
		"another audience":    otherAudience,
		"another dialect":     identityFrom(l.site, authorization("Token", drftoken)),
		"another's signature": parts[0] + "." + parts[1] + "." + strings.Split(otherAudience, ".")[2],
		"no signature":        parts[0] + "." + parts[1] + ".",
		"a key id of a list":  Base64(`{"kid":[]}`) + "." + parts[1] + "." + parts[2],
		"an unknown key":      Base64(`{"kid":"other"}`) + "." + parts[1] + "." + parts[2],
		"no JWT":              "a.b.c",
	}
	l.site.Clock.Advance(-time.Hour)
	refused["an expired one"] = identityFrom(l.site, ada)
	for name, identity := range refused {
		Equal(t, name+" is there", identity != "", true)
		Equal(t, name, orders(l.Client, "X-Auth-Jwt", identity).Status, 401)
	}
}
