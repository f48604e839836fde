package declared

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"golang.org/x/crypto/bcrypt"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

func TestTheShippedPassTheRecordingsOfTheirOriginals(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		site.Add(Ada)
		server := site.Serve("--dialects", "drftoken,simplejwt,loopback3,"+strings.Join(Dialects, ","))
		for _, dialect := range []string{"drftoken", "simplejwt", "loopback3"} {
			report := site.Run("conform", "--url", server.URL, "--dialect", dialect, "--username", Ada.Username, "--email", Ada.Email, "--password", Ada.Password, "--destructive")
			Contains(t, report, " passed, 0 failed, 0 skipped")
		}
	})
}

func TestTheShippedAreOffAndLeaveTheirPathsToTheApplication(t *testing.T) {
	t.Parallel()
	app := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusTeapot) }))
	defer app.Close()
	site := NewSite(t)
	Lacks(t, site.Run("routes"), "drftoken", "simplejwt", "loopback3")
	Contains(t, site.Run("dialect", "list", "--json"), `{"from":"shipped file","name":"drftoken","on":false}`, `{"from":"built in","name":"gaku","on":true}`)
	server := site.Serve("--upstream", app.URL, "--gateway-public-paths", "/api/*")
	server.Want(http.StatusTeapot, server.Do("POST", "/api/token/", byName(Ada)))
	Lacks(t, site.Run("keys", "rotate"), "simplejwt")

	// A changed copy takes the place of the shipped one.
	own := File(t, "own.yaml", strings.ReplaceAll(site.Run("dialect", "show", "drftoken"), "/auth/", "/v2/"))
	Contains(t, site.Run("routes", "--dialect-files", own), "/v2/token/login/", "/api/auth/login/")
}

func TestDjangosUsersAndLiveTokensAreImported(t *testing.T) {
	t.Parallel()
	old := startDjango(t)
	token := old.Want(200, old.Do("POST", "/auth/token/login/", byName(Zoe))).Field("auth_token")
	me := old.Want(200, old.Do("GET", "/auth/users/me/", nil, authorization("Token", token)...)).Body
	users, tokens := File(t, "users.json", old.manage("dumpdata", "auth.user")), File(t, "tokens.csv", "key,created,user_id\n"+token+`,"2020-01-02 03:04:05.678",2`+"\n")
	dump := File(t, "dump.json", old.manage("dumpdata", "authtoken", "auth.user")) // the tokens come first
	for name, sources := range map[string][]string{"database": {old.db}, "dumpdata": {dump}, "two files": {users, tokens}} {
		site := NewSite(t)
		for _, source := range sources {
			site.Run("import", source, "--dialect", "drftoken")
		}
		server := site.Serve("--dialects", "drftoken")
		Equal(t, name, server.Do("GET", "/auth/users/me/", nil, authorization("Token", token)...).Body, me)
		server.Want(204, server.Do("POST", "/auth/token/logout/", nil, authorization("Token", server.Do("POST", "/auth/token/login/", byName(Zoe)).Field("auth_token"))...))
		site.Run("import", sources[len(sources)-1], "--dialect", "drftoken")
		server.Want(401, server.Do("GET", "/auth/users/me/", nil, authorization("Token", token)...))
	}
	Contains(t, NewSite(t).Run("import", dump, "--dialect", "usertoken"), "2 users added", "0 tokens added")

	pair := old.Want(200, old.Do("POST", "/api/token/", byName(Zoe)))
	site := NewSite(t, "AUTHGLOT_SIMPLEJWT_SECRET="+Secret("simplejwt"))
	site.Run("import", old.db, "--dialect", "simplejwt")
	server := site.Serve("--dialects", "simplejwt")
	verify := func(token string) Reply {
		return server.Do("GET", "/_authglot/verify", nil, authorization("Bearer", token)...)
	}
	Equal(t, "the id", server.Want(200, verify(pair.Field("access"))).Header.Get("X-Auth-User-Id"), "2")
	server.Want(401, verify(pair.Field("refresh")))
	server.Want(401, server.Do("POST", "/api/token/refresh/", Object{"refresh": pair.Field("access")}))
	ours := server.Want(200, server.Do("POST", "/api/token/refresh/", Object{"refresh": pair.Field("refresh")})).Field("access")
	Equal(t, "Django's reading of our token", old.Do("GET", "/api/me/", nil, authorization("Bearer", ours)...).Field("username"), Zoe.Username)
	site.Run("user", "revoke", Zoe.Username)
	Propagate()
	site.Clock.Advance(time.Second)
	server.Want(401, server.Do("POST", "/api/token/refresh/", Object{"refresh": pair.Field("refresh")}))
}

func TestLoopBacksUsersAndLiveTokensAreImported(t *testing.T) {
	t.Parallel()
	hash, err := bcrypt.GenerateFromPassword([]byte(Zoe.Password), bcrypt.MinCost)
	Check(t, err)
	created, encode := time.Now().Add(-time.Hour).UTC().Format("2006-01-02T15:04:05.000Z"), func(row Object) string {
		text, _ := json.Marshal(row)
		return string(text)
	}
	database := filepath.Join(t.TempDir(), "loopback.db")
	db := SQL(t, database)
	_, err = db.Exec(`CREATE TABLE User (id INTEGER, realm, username, password, email, emailVerified, verificationToken);
		CREATE TABLE AccessToken (id TEXT, ttl INTEGER, scopes, created, userId INTEGER); INSERT INTO User (id, email, password) VALUES (7, ?, ?)`, Zoe.Email, string(hash))
	Check(t, err)
	rows, status := Object{}, map[string]int{}
	for i, c := range []struct {
		ttl, user int
		scopes    []string
		status    int
	}{{7200, 7, nil, 200}, {-1, 7, nil, 200}, {60, 7, nil, 401}, {7200, 7, []string{"reset-password"}, 401}, {7200, 8, nil, 401}} {
		token := strings.Repeat(fmt.Sprint("t", i), 32)
		rows[token], status[token] = encode(Object{"id": token, "ttl": c.ttl, "scopes": c.scopes, "created": created, "userId": c.user}), c.status
		_, err = db.Exec("INSERT INTO AccessToken VALUES (?, ?, NULLIF(?, ''), ?, ?)", token, c.ttl, strings.Join(c.scopes, ""), created, c.user)
		Check(t, err)
	}
	file := File(t, "db.json", encode(Object{"ids": Object{"User": 8}, "models": Object{
		"AccessToken": rows, "ACL": Object{}, "User": Object{"7": encode(Object{"id": 7, "email": Zoe.Email, "password": string(hash)})},
	}}))
	for _, source := range []string{file, database} {
		site := NewSite(t)
		Contains(t, site.Run("import", source, "--dialect", "loopback3"), "1 users added", "2 tokens added", "3 passed over")
		server := site.Serve("--dialects", "loopback3")
		for token, want := range status {
			server.Want(want, server.Do("GET", "/api/Users/7?access_token="+token, nil))
		}
		Equal(t, "the id", server.Do("POST", "/api/Users/login", Object{"email": Zoe.Email, "password": Zoe.Password}).Field("userId"), "7")
		site.Clock.Advance(2 * time.Hour)
		server.Want(401, server.Do("GET", "/api/Users/7?access_token="+strings.Repeat("t0", 32), nil))
	}
}

func TestAFileGoesThroughTheStagesBesideDjango(t *testing.T) {
	t.Parallel()
	old := startDjango(t)
	for _, c := range []struct{ dialect, login, field, word string }{
		{"drftoken", "/auth/token/login/", "auth_token", "Token"}, {"simplejwt", "/api/token/", "access", "Bearer"},
	} {
		site := NewSite(t, "AUTHGLOT_SIMPLEJWT_SECRET="+Secret("simplejwt"))
		at := func(stage string) *Server {
			return site.Serve("--dialects", c.dialect, "--"+c.dialect+"-stage", stage, "--"+c.dialect+"-legacy-url", old.URL)
		}
		wrong := User{Username: Zoe.Username, Password: "not hers"}
		watching := at("watch")
		Equal(t, "a refusal", watching.Do("POST", c.login, byName(wrong)).Body, old.Do("POST", c.login, byName(wrong)).Body)
		early := watching.Want(200, watching.Do("POST", c.login, byName(Zoe))).Field(c.field)
		Eventually(t, "Zoe", func() bool { return site.Try("", "user", "show", Zoe.Username).Status == 0 })
		watching.Stop()

		leading := at("lead")
		leading.Want(200, leading.Do("POST", c.login, byName(Ada)))
		leading.Stop()

		alone := at("alone")
		Equal(t, c.dialect+": the id", alone.Want(200, alone.Do("GET", "/_authglot/verify", nil, authorization(c.word, early)...)).Header.Get("X-Auth-User-Id"), "2")
		for _, user := range []User{Ada, Zoe} {
			alone.Want(200, alone.Do("POST", c.login, byName(user)))
		}
		if alone.Do("POST", c.login, byName(wrong)).Status == 200 {
			t.Errorf("%s has learned a wrong password", c.dialect)
		}
	}
}
