package imports

import (
	"fmt"
	"testing"
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

const sanctumTokens = "  access: {lifetime: never, opaque: {alphabet: alphanumeric, length: 40, numbered: true}}"

func sanctumSecret(id int) string { return filled(fmt.Sprint("secret", id), 40) }
func sanctumToken(id int) string  { return fmt.Sprint(id, "|", sanctumSecret(id)) }

func newSanctum(t *testing.T, kind string, env ...string) *library {
	t.Helper()
	l := newLibrary(t, kind, fmt.Sprintf(libraryFile, asBearer, sanctumTokens, oneToken, ""), env...)
	l.exec(`CREATE TABLE users (id integer PRIMARY KEY, name varchar(99), email varchar(99), email_verified_at datetime, password varchar(99), remember_token varchar(99));
		CREATE TABLE personal_access_tokens (id integer PRIMARY KEY, tokenable_type varchar(99), tokenable_id integer, name varchar(99), token varchar(64),
			abilities text, last_used_at datetime, expires_at datetime, created_at datetime, updated_at datetime);
		INSERT INTO users VALUES (1, 'Ada King', 'ada@example.com', NULL, 'HASH', NULL), (2, 'Ada King', 'other@example.com', NULL, 'HASH', NULL)`)
	return l
}

// addNumbered stores a token. The changes are the rest of an UPDATE.
func (l *library) addNumbered(id int, changes string) {
	l.t.Helper()
	l.exec(`INSERT INTO personal_access_tokens VALUES (%d, 'App\Models\User', 1, 'phone', '%s', '["*"]', NULL, NULL, '%s', NULL)`,
		id, sha256Of(sanctumSecret(id)), l.at(-time.Hour))
	if changes != "" {
		l.exec("UPDATE personal_access_tokens SET %s WHERE id = %d", changes, id)
	}
}

func TestSanctumsDigestsAreImported(t *testing.T) {
	t.Parallel()
	onAllSources(t, func(t *testing.T, kind string) {
		l := newSanctum(t, kind)
		l.addNumbered(1, "")
		l.addNumbered(2, `abilities = '["orders:read", "see admin"]'`)
		l.addNumbered(3, "abilities = '[]'")
		l.addNumbered(4, "abilities = NULL, expires_at = '"+l.at(time.Hour)+"'")
		l.addNumbered(5, "expires_at = '"+l.at(0)+"'")
		l.addNumbered(6, `tokenable_type = 'App\Models\Team'`)
		Contains(t, l.take(), "2 users added, 0 linked, 4 tokens added, 0 unchanged, 2 passed over, 0 bad", "other models", "abilities were left out")
		Contains(t, l.take("--sync"), "0 tokens added, 6 unchanged")

		server := l.Serve()
		for id, scope := range map[int]string{1: "*", 2: "orders:read", 3: "-", 4: "-"} {
			Equal(t, "scope", server.Want(200, l.verify(server, sanctumToken(id))).Header.Get("X-Auth-Scope"), scope)
		}
		digest := sha256Of(sanctumSecret(1))
		l.expect(server, 200, sanctumSecret(1))
		l.expect(server, 401, sanctumToken(5), sanctumToken(6), digest, "1|"+digest, "2|"+sanctumSecret(1))
		Equal(t, "name", server.Do("GET", "/me", nil, l.headersOf(sanctumToken(1))...).Field("name"), "Ada King")
		l.Clock.Advance(time.Hour)
		l.expect(server, 401, sanctumToken(4))
	})
}

func TestASyncMakesLearnedTokensEqualToSanctums(t *testing.T) {
	t.Parallel()
	l := newSanctum(t, "sqlite")
	server := l.lead()
	l.learn(server, Object{"token": sanctumToken(1)})
	l.learn(server, Object{"token": sanctumToken(2)})
	server.Stop()
	l.addNumbered(1, `abilities = '["read"]'`)
	l.addNumbered(3, "")
	Contains(t, l.take("--sync"), "1 tokens added", "1 tokens ended, 1 tokens brought up to date")
	server = l.Serve()
	Equal(t, "scope", server.Want(200, l.verify(server, sanctumToken(1))).Header.Get("X-Auth-Scope"), "read")
	l.expect(server, 200, sanctumToken(3))
	l.expect(server, 401, sanctumToken(2))
}

func TestSanctumsOwnersMustBeTheUsers(t *testing.T) {
	t.Parallel()
	l := newSanctum(t, "sqlite")
	args := []string{"import", l.source, "--dialect", "site"}
	l.addNumbered(1, `tokenable_type = 'App\Models\Member'`)
	l.Refuses(args, "no token names a model", "--model")
	l.addNumbered(2, "")
	l.addNumbered(3, `tokenable_type = 'App\Admin\User'`)
	l.Refuses(args, "tokens belong to both", "--model")
	l.take("--model", `App\Models\Member`)
	server := l.Serve()
	l.expect(server, 200, sanctumToken(1))
	l.expect(server, 401, sanctumToken(2), sanctumToken(3))
}

func TestLaravelsExportsAreRead(t *testing.T) {
	t.Parallel()
	l := newSanctum(t, "sqlite", "AUTHGLOT_SITE_LIFETIME=1h")
	const users = "id,name,email,email_verified_at,password\n1,Ada,ada@example.com,2024-05-06 07:08:09,HASH\n2,Bo,bo@example.com,,HASH"
	Contains(t, ImportText(t, l.Site, "site", users).Stderr, "--unconfirmed")
	MustImport(t, l.Site, "site", users, "--unconfirmed", "allow")
	row := func(id int, age time.Duration) string {
		return fmt.Sprintf(`{"id": %d, "tokenable_type": "user", "tokenable_id": 1, "name": "cli", "token": %q, "abilities": ["*"], "created_at": %q}`+"\n",
			id, sha256Of(sanctumSecret(id)), l.at(-age))
	}
	Contains(t, MustImport(t, l.Site, "site", row(1, time.Minute)+row(2, 2*time.Hour)), "1 tokens added", "1 passed over")
	server := l.Serve()
	l.expect(server, 401, sanctumToken(2))
	me := server.Want(200, server.Do("GET", "/me", nil, l.headersOf(sanctumToken(1))...))
	Equal(t, "the claim", me.Field("claims.email_verified_at"), "2024-05-06T07:08:09.000000Z")
}
