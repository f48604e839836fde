package imports

import (
	"fmt"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

const (
	oldSecret = "the-secret-of-the-old-server-0123456789"
	jwtClaims = `exp: "{{expires_at}}", iat: "{{now}}", jti: "{{random.hex}}", sub: "{{user.id}}"`
	oneJWT    = "  access: {lifetime: 1h, jwt: {claims: {kind: access, " + jwtClaims + "}}}"
	twoJWTs   = oneJWT + "\n  refresh: {lifetime: 1h, use: rotating, jwt: {claims: {kind: refresh, " + jwtClaims + "}}}"
)

// signed returns a token that the old server gives Ada now.
func (l *library) signed(kind, jti string) string {
	now := l.Clock.Now()
	claims := jwt.MapClaims{"kind": kind, "exp": now.Add(time.Hour).Unix(), "iat": now.Unix(), "jti": jti, "sub": 1}
	token, err := jwt.NewWithClaims(jwt.SigningMethodHS256, claims).SignedString([]byte(oldSecret))
	Check(l.t, err)
	return token
}

func newDeviseJWT(t *testing.T, kind string) *library {
	t.Helper()
	l := newLibrary(t, kind, fmt.Sprintf(libraryFile, asBearer, oneJWT, oneToken, ""), "AUTHGLOT_SITE_SECRET="+oldSecret)
	l.exec(`CREATE TABLE users (id integer PRIMARY KEY, email varchar(99), encrypted_password varchar(99));
		INSERT INTO users VALUES (1, 'ada@example.com', 'HASH'), (2, 'bo@example.com', 'HASH')`)
	return l
}

// strategies has the tables of each of devise-jwt's, which accept Ada's jti "good" and refuse "bad", and a change that revokes "good".
var strategies = map[string]struct{ tables, revoke string }{
	"JTIMatcher": {
		"ALTER TABLE users ADD COLUMN jti varchar(99); UPDATE users SET jti = 'bad'; UPDATE users SET jti = 'good' WHERE id = 1",
		"UPDATE users SET jti = 'next' WHERE id = 1",
	},
	"Allowlist": {
		"CREATE TABLE allowlisted_jwts (jti varchar(99), aud varchar(99), exp datetime, user_id integer);" +
			"INSERT INTO allowlisted_jwts VALUES ('other', NULL, '2999-01-01', 1), ('good', NULL, '2999-01-01', 1), ('bad', NULL, '2999-01-01', 2)",
		"DELETE FROM allowlisted_jwts WHERE user_id = 1",
	},
	"Denylist": {
		"CREATE TABLE jwt_denylist (id integer, jti varchar(99), exp datetime); INSERT INTO jwt_denylist VALUES (1, 'bad', '2999-01-01')",
		"INSERT INTO jwt_denylist VALUES (2, 'good', NULL)",
	},
}

func TestOnlyTheJWTsThatDeviseAcceptsPassBySignature(t *testing.T) {
	t.Parallel()
	onAllSources(t, func(t *testing.T, kind string) {
		for name, strategy := range strategies {
			t.Run(name, func(t *testing.T) {
				t.Parallel()
				l := newDeviseJWT(t, kind)
				good, bad := l.signed("access", "good"), l.signed("access", "bad")
				l.take()
				server := l.Serve()
				l.expect(server, 200, good, bad)

				l.exec("%s", strategy.tables)
				l.take()
				Propagate()
				l.expect(server, 200, good, l.signed("access", "newer"))
				l.expect(server, 401, bad)
				ours := server.Want(200, server.Do("POST", "/login", Object{"email": Ada.Email, "password": Ada.Password})).Field("token")
				l.exec("%s", strategy.revoke)
				l.take("--sync")
				Propagate()
				l.expect(server, 401, good, bad)
				l.expect(server, 200, ours)
			})
		}
	})
}

func TestASyncEndsTheLearnedJWTsThatDeviseHasRevoked(t *testing.T) {
	t.Parallel()
	for name, strategy := range strategies {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			l := newDeviseJWT(t, "sqlite")
			l.exec("%s", strategy.tables)
			good, bad := l.signed("access", "good"), l.signed("access", "bad")
			l.Clock.Advance(time.Second)
			unseen := l.signed("access", "bad")
			server := l.lead()
			l.learn(server, Object{"token": good})
			l.learn(server, Object{"token": bad})
			Contains(t, l.take("--sync"), "1 tokens ended")
			Propagate()
			l.expect(server, 200, unseen) // the old server has the last word, and says yes
			server.Stop()

			server = l.Serve()
			l.expect(server, 200, good, unseen)
			l.expect(server, 401, bad)
		})
	}
}

func newSimpleJWT(t *testing.T, kind string) *library {
	t.Helper()
	return newLibrary(t, kind, fmt.Sprintf(libraryFile, asBearer, twoJWTs, twoTokens, refreshRoute), "AUTHGLOT_SITE_SECRET="+oldSecret)
}

func TestSimpleJWTsBlacklistIsImported(t *testing.T) {
	t.Parallel()
	onAllSources(t, func(t *testing.T, kind string) {
		l := newSimpleJWT(t, kind)
		tokens := map[string]string{}
		for _, jti := range []string{"unseen", "learned", "untagged", "outstanding", "rotated"} {
			tokens[jti] = l.signed("refresh", jti)
		}
		server := l.lead()
		for _, jti := range []string{"learned", "untagged", "rotated"} {
			l.learn(server, Object{"token": l.signed("access", "access-"+jti), "refresh": tokens[jti]})
		}
		server.Stop()
		// An earlier release has not kept the jti of what it learned.
		_, err := SQL(t, l.DB).Exec("UPDATE tokens SET tag = '' WHERE tag = 'untagged'")
		Check(t, err)
		l.exec(`CREATE TABLE auth_user (id integer PRIMARY KEY, email varchar(99), password varchar(99), last_login datetime);
			CREATE TABLE token_blacklist_outstandingtoken (id integer PRIMARY KEY, token text, jti varchar(99), user_id integer, expires_at datetime);
			CREATE TABLE token_blacklist_blacklistedtoken (id integer PRIMARY KEY, token_id integer, blacklisted_at datetime);
			INSERT INTO auth_user VALUES (1, 'ada@example.com', 'HASH', NULL);
			INSERT INTO token_blacklist_outstandingtoken VALUES (1, '', 'unseen', NULL, '%[1]s'), (2, '', 'learned', 1, '%[1]s'),
				(3, '', 'untagged', 1, '%[1]s'), (4, '', 'outstanding', 1, '%[1]s'), (5, '', 'ancient', 1, '2001-01-01');
			INSERT INTO token_blacklist_blacklistedtoken VALUES (4, 1, NULL), (5, 2, NULL), (6, 3, NULL), (7, 5, NULL)`, l.at(time.Hour))
		Contains(t, l.take("--sync"), "3 revoked JWTs", "1 tokens ended")
		server = l.Serve()
		l.expectRefresh(server, 401, tokens["unseen"], tokens["learned"], tokens["untagged"])
		l.expectRefresh(server, 200, tokens["outstanding"], tokens["rotated"])
	})
}

func TestRevokedJWTsAreReadFromFiles(t *testing.T) {
	t.Parallel()
	l := newSimpleJWT(t, "sqlite")
	dumped, listed, good := l.signed("refresh", "dumped"), l.signed("access", "listed"), l.signed("refresh", "good")
	MustImport(t, l.Site, "site", `[
		{"model": "token_blacklist.outstandingtoken", "pk": 1, "fields": {"user": 1, "jti": "good", "token": "", "expires_at": "2999-01-01T00:00:00Z"}},
		{"model": "token_blacklist.outstandingtoken", "pk": 2, "fields": {"user": 1, "jti": "dumped", "token": "", "expires_at": "2999-01-01T00:00:00Z"}},
		{"model": "token_blacklist.blacklistedtoken", "pk": 1, "fields": {"token": 2}},
		{"model": "auth.user", "pk": 1, "fields": {"email": "ada@example.com", "password": "HASH", "last_login": null}}]`)
	Contains(t, MustImport(t, l.Site, "site", "id,jti,exp\n1,listed,2999-01-01"), "1 revoked JWTs")
	server := l.Serve()
	l.expectRefresh(server, 401, dumped)
	l.expectRefresh(server, 200, good)
	l.expect(server, 401, listed)
}
