package declared

import (
	"path/filepath"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

func deviseJWTSite(t *testing.T, env ...string) *Site {
	return NewSite(t, append(env, "AUTHGLOT_DIALECTS=devisejwt", "AUTHGLOT_DEVISEJWT_SECRET="+Secret("devisejwt"))...)
}

func signInToDevise(server *Server, user User) string {
	answer := server.Do("POST", "/users/sign_in", Object{"user": Object{"email": user.Email, "password": user.Password}})
	return server.Want(200, answer).Header.Get("Authorization")
}

func deviseCurrentUser(server *Server, bearer string) Reply {
	return server.Do("GET", "/current_user", nil, "Authorization", bearer)
}

// signedByDevise returns what devise-jwt would have given its record 7 a minute ago.
func signedByDevise(site *Site, scope, jti string) string {
	issued := site.Clock.Now().Add(-time.Minute)
	claims := jwt.MapClaims{"jti": jti, "sub": "7", "scp": scope, "aud": nil, "iat": issued.Unix(), "exp": issued.Add(time.Hour).Unix()}
	token := jwt.NewWithClaims(jwt.SigningMethodHS256, claims)
	delete(token.Header, "typ")
	text, err := token.SignedString([]byte(Secret("devisejwt")))
	Check(site.T, err)
	return "Bearer " + text
}

func TestDeviseJWTPassesItsRecordings(t *testing.T) {
	t.Parallel()
	site := deviseJWTSite(t)
	site.Add(Ada)
	report := site.Run("conform", "--url", site.Serve().URL, "--dialect", "devisejwt", "--destructive",
		"--username", Ada.Username, "--email", Ada.Email, "--password", Ada.Password)
	Contains(t, report, "2 passed, 0 failed, 0 skipped")
}

func TestDeviseJWTsSignOutCanLeaveTheOtherDevices(t *testing.T) {
	t.Parallel()
	site := deviseJWTSite(t, "AUTHGLOT_DEVISEJWT_LOGOUT_ENDS=session")
	site.Add(Ada)
	server := site.Serve()
	phone, laptop := signInToDevise(server, Ada), signInToDevise(server, Ada)
	server.Want(204, server.Do("DELETE", "/users/sign_out", nil, "Authorization", phone))
	server.Want(401, deviseCurrentUser(server, phone))
	server.Want(200, deviseCurrentUser(server, laptop))
}

func TestDeviseJWTsRevocationsAreImported(t *testing.T) {
	t.Parallel()
	const live, signedOut = "6cbcc511-de44-4802-b6d0-56908fbc7f75", "2248dd0b-4dc3-4c34-8aa4-7b1dd963bb60"
	for strategy, statements := range map[string]string{
		"JTIMatcher": `ALTER TABLE users ADD jti; UPDATE users SET jti = '` + live + `'`,
		"Denylist":   `CREATE TABLE jwt_denylist (id, jti, exp); INSERT INTO jwt_denylist VALUES (1, '` + signedOut + `', '2099-01-01 00:00:00')`,
		"Allowlist": `CREATE TABLE allowlisted_jwts (id, jti, aud, exp, user_id);
			INSERT INTO allowlisted_jwts VALUES (1, '` + live + `', NULL, '2099-01-01 00:00:00', 7)`,
	} {
		t.Run(strategy, func(t *testing.T) {
			t.Parallel()
			database := filepath.Join(t.TempDir(), "site.sqlite3")
			db := SQL(t, database)
			_, err := db.Exec(`CREATE TABLE users (id INTEGER, email, encrypted_password, created_at);
				INSERT INTO users VALUES (7, ?, ?, '2020-01-02 03:04:05.678000')`, Ada.Email, CheapBcrypt(t, Ada.Password))
			Check(t, err)
			_, err = db.Exec(statements)
			Check(t, err)
			site := deviseJWTSite(t)
			site.Run("import", database, "--dialect", "devisejwt", "--sync")

			server := site.Serve()
			user := server.Want(200, deviseCurrentUser(server, signedByDevise(site, "user", live)))
			Contains(t, user.Field("created_at"), "2020-01-02T03:04:05")
			server.Want(401, deviseCurrentUser(server, signedByDevise(site, "user", signedOut)))
			server.Want(401, deviseCurrentUser(server, signedByDevise(site, "admin", live)))
			server.Want(200, deviseCurrentUser(server, signInToDevise(server, Ada)))
		})
	}
}

func TestDeviseJWTResetsAPasswordByMail(t *testing.T) {
	t.Parallel()
	mailbox := NewMailbox()
	site := deviseJWTSite(t, "AUTHGLOT_PUBLIC_URL=https://app.example.com")
	site.Mailer = mailbox
	site.Add(Ada)
	server := site.Serve()
	earlier := signInToDevise(server, Ada)

	server.Want(201, server.Do("POST", "/users/password", Object{"user": Object{"email": Ada.Email}}))
	mail, err := mailbox.Next(t.Context(), Ada.Email)
	Check(t, err)
	Contains(t, mail, "https://app.example.com/users/password/edit?reset_password_token=")

	renewed := User{Email: Ada.Email, Password: "Another long passw0rd!"}
	reset := Object{"user": Object{"reset_password_token": deviseResetToken(t, mail), "password": renewed.Password}}
	server.Want(204, server.Do("PUT", "/users/password", reset))
	Contains(t, server.Want(422, server.Do("PUT", "/users/password", reset)).Body, `"reset_password_token":["is invalid"]`)
	server.Want(401, deviseCurrentUser(server, earlier))
	signInToDevise(server, renewed)
}
