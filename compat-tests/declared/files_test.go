package declared

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

// shop uses what the shipped files do not.
const shop = `version: 1
name: shop
login_by: either
ids: objectid
credentials: [{header: Authorization, word: Token, encoding: keyed}, {cookie: sid}]
tokens:
  access:
    lifetime: 10m
    jwt:
      header: {alg: HS512, typ: at+jwt}
      claims: {data: {id: "{{user.id}}"}, use: access, fresh: "{{by_password}}", iat: "{{now}}", exp: "{{expires_at}}"}
  refresh: {lifetime: 1d, use: rotating, opaque: {alphabet: hex, length: 32, prefix: rt_}}
routes:
  - route: POST /token
    action: login
    when: {body.grant_type: password}
    fields: {username: body.user.login, password: body.user.password}
    answer: &grant
      cookies: ["sid={{access}}; HttpOnly", "who={{user.first_name}}"]
      headers: {X-Name: "{{user.first_name}}"}
      body: {access: "{{access}}", refresh: "{{refresh}}", hello: "Hello {{user.first_name}}", role: '{{user.claims.role | or "user"}}'}
  - {route: POST /token, action: refresh, when: {body.grant_type: refresh}, fields: {refresh: body.token}, answer: *grant}
  - {route: GET /me, action: current_user, answer: {headers: {Content-Type: text/html}, text: "<b>{{user.first_name}}</b>"}}
  - {route: POST /out, action: logout, answer: {status: 204}}
  - {route: POST /join, action: register, fields: {username: body.name, password: body.password}, answer: {status: 201, body: {access: "{{access}}"}}}
  - {route: POST /password, action: change_password, ends: all, fields: {old_password: body.old, password: body.new}, answer: {body: {}}}
  - {route: GET /ping, action: constant, answer: {body: {pong: 1.0}}}
  - {route: GET /out, action: logout, ends: all, answer: {status: 204}}
  - {route: GET /in, action: login, fields: {username: query.name, password: query.password}, answer: *grant}
failures:
  wrong_password: {status: 200, body: {ok: false}}
  bad_token: {status: 200, body: {ok: false, why: token}}
  default: {body: {ok: false, why: "{{message}}"}}
`

func shopSite(t *testing.T, site *Site) *Site {
	site.Env = append(site.Env, "AUTHGLOT_DIALECT_FILES="+File(t, "shop.yaml", shop))
	site.Add(Ada, "--first-name", `","role":"admin"; <i>{{access}}`)
	return site
}

func shopLogin(c Client, name, password string) Reply {
	return c.Do("POST", "/token", Object{"grant_type": "password", "user": Object{"login": name, "password": password}})
}

func keyed(token string) []string { return authorization("Token", `token="`+token+`"`) }

func TestAFileIsLoadedFromAFlagAVariableOrTheConfig(t *testing.T) {
	t.Parallel()
	file := File(t, "shop.yaml", shop)
	Contains(t, NewSite(t).Run("routes", "--dialect-files", file, "--shop-prefixes", "/v1"), "/v1/token", "/api/auth/login/")
	Contains(t, NewSite(t, "AUTHGLOT_DIALECT_FILES="+filepath.Dir(file), "AUTHGLOT_SHOP_HOSTS=shop.example").Run("routes"), "shop.example")
	Lacks(t, NewSite(t).Run("routes", "--dialect-files", file, "--dialects", "gaku"), "shop")

	// A config file that is a pipe can be read only once.
	reader, writer, err := os.Pipe()
	Check(t, err)
	defer reader.Close()
	_, err = writer.WriteString("dialect_files: [" + file + "]\ndialects: [shop]\nshop: {lifetime: 3m}\n")
	Check(t, err)
	Check(t, writer.Close())
	shown := NewSite(t).Run("config", "show", "--config", fmt.Sprint("/dev/fd/", reader.Fd()))
	Equal(t, "the lifetime is shown", regexp.MustCompile(`shop\.lifetime +3m`).MatchString(shown), true)

	site := NewSite(t)
	Contains(t, site.Run("dialect", "check", file), "is valid")
	broken := File(t, "broken.yaml", strings.NewReplacer("objectid", "mongo", "ends: all", "ends: some").Replace(shop))
	for _, command := range [][]string{{"dialect", "check", broken}, {"serve", "--dialect-files", broken}} {
		site.Refuses(command, "broken.yaml:4: ", "broken.yaml:26: ")
	}
	for _, name := range []string{"gaku", "smtp", "db", "all"} {
		site.Refuses([]string{"dialect", "check", File(t, "f.yaml", strings.Replace(shop, "shop", name, 1))}, "f.yaml:2: ", "choose another")
	}
	site.Refuses([]string{"serve", "--dialect-files", file + "," + File(t, "twin.yaml", shop)}, "both declare shop")
	site.Refuses([]string{"serve", "--dialect-files", file + ".gone"}, "no such file")
}

func TestUsersTextStaysTextInEveryPartOfAnAnswer(t *testing.T) {
	t.Parallel()
	server := shopSite(t, NewSite(t)).Serve()
	const name = `","role":"admin"; <i>{{access}}`
	reply := server.Want(200, shopLogin(server.Client, Ada.Email, Ada.Password))
	Equal(t, "the body", []string{reply.Field("hello"), reply.Field("role")}, []string{"Hello " + name, "user"})
	Equal(t, "the header", reply.Header.Get("X-Name"), name)
	Equal(t, "the cookie", reply.Header["Set-Cookie"][1], "who="+url.QueryEscape(name))
	Lacks(t, server.Want(200, server.Do("GET", "/me", nil, keyed(reply.Field("access"))...)).Body, "<i>", `"`)
	Equal(t, "a constant", server.Do("GET", "/ping", nil).Body, `{"pong":1.0}`)
}

func TestAFileCannotWeakenTheEngine(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		app := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusTeapot) }))
		defer app.Close()
		server := shopSite(t, site).Serve("--dialects", "shop,gaku", "--upstream", app.URL)
		works := func(token string) bool {
			t.Helper()
			atGateway, atVerify := server.Do("GET", "/orders", nil, keyed(token)...).Status, server.Do("GET", "/_authglot/verify", nil, keyed(token)...).Status
			if got := [2]int{atGateway, atVerify}; got != [2]int{418, 200} && got != [2]int{401, 401} { // although the file refuses with 200
				t.Errorf("the gateway and verify answer %v", got)
			}
			return atVerify == 200
		}
		refresh := func(token string) Reply {
			return server.Do("POST", "/token", Object{"grant_type": "refresh", "token": token})
		}
		first := shopLogin(server.Client, Ada.Username, Ada.Password)
		Equal(t, "what works", []bool{works(first.Field("access")), works(first.Field("refresh")), works("forged")}, []bool{true, false, false})
		Equal(t, "winners of one refresh token", AtOnce(8, func(int) bool { return refresh(first.Field("refresh")).Field("access") != "" })[true], 1)
		server.Want(400, server.Do("POST", "/token", Object{"grant_type": "client_credentials"}))

		second := shopLogin(server.Client, Ada.Username, Ada.Password)
		server.Do("POST", "/out", nil, "Cookie", "sid="+second.Field("access"), "Origin", "https://evil.example")
		Equal(t, "after another site's logout", works(second.Field("access")), true)
		server.Want(204, server.Do("POST", "/out", nil, keyed(second.Field("access"))...))
		Equal(t, "after a logout", works(second.Field("access")) || refresh(second.Field("refresh")).Field("access") != "", false)

		third := shopLogin(server.Client, Ada.Username, Ada.Password).Field("access")
		site.Clock.Advance(10 * time.Minute)
		Equal(t, "an expired token", works(third), false)

		server.Want(400, server.Do("POST", "/join", Object{"name": Ada.Email, "password": Zoe.Password}))
		server.Want(400, server.Do("POST", "/join", Object{"name": "zoe", "password": "weak"}))
		joined := server.Want(201, server.Do("POST", "/join", Object{"name": Zoe.Username, "password": Zoe.Password})).Field("access")
		Equal(t, "a stranger's login elsewhere", server.CanLogin("gaku", Zoe), false)
		Equal(t, "a change without the old password", server.Do("POST", "/password", Object{"old": "x", "new": Ada.Password}, keyed(joined)...).Body, `{"ok":false}`)
		Equal(t, "a change", server.Do("POST", "/password", Object{"old": Zoe.Password, "new": Ada.Password}, keyed(joined)...).Body, `{}`)
		Equal(t, "after a change", works(joined), false)

		for range 5 {
			shopLogin(server.Client, Ada.Username, "wrong")
		}
		Equal(t, "a locked account", shopLogin(server.Client, Ada.Username, Ada.Password).Body, `{"ok":false}`)
	})
}

func TestAGetThatChangesSomethingIsGuardedLikeAPost(t *testing.T) {
	t.Parallel()
	server := shopSite(t, NewSite(t)).Serve("--dialects", "shop", "--cors-origins", "https://app.example")
	login := "/in?" + url.Values{"name": {Ada.Username}, "password": {Ada.Password}}.Encode()
	from := func(page string) []string { return []string{"Sec-Fetch-Site", "cross-site", "Referer", page} }
	Equal(t, "cookies for another site's login", server.Do("GET", login, nil, from("https://evil.example/")...).Header["Set-Cookie"], nil)
	cookie := []string{"Cookie", "sid=" + server.Do("GET", login, nil).Field("access")}
	isLive := func() bool {
		return server.Do("GET", "/_authglot/verify", nil, append(from("https://evil.example/"), cookie...)...).Status == 200
	}
	for _, page := range []string{"https://evil.example/", ""} {
		server.Do("GET", "/out", nil, append(from(page), cookie...)...)
		Equal(t, "after another site's link", isLive(), true)
	}
	server.Want(204, server.Do("GET", "/out", nil, append(from("https://app.example/account"), cookie...)...))
	Equal(t, "after the front end's link", isLive(), false)
}

func TestAClaimCanTellALoginFromARefresh(t *testing.T) {
	t.Parallel()
	server := shopSite(t, NewSite(t)).Serve()
	first := shopLogin(server.Client, Ada.Username, Ada.Password)
	second := server.Do("POST", "/token", Object{"grant_type": "refresh", "token": first.Field("refresh")})
	Equal(t, "fresh", []any{Claims(t, first.Field("access"))["fresh"], Claims(t, second.Field("access"))["fresh"]}, []any{true, false})
}

func TestATokenWithoutATimeNeverComesBack(t *testing.T) {
	t.Parallel()
	site := NewSite(t, "AUTHGLOT_DIALECT_FILES="+File(t, "bare.yaml", `{version: 1, name: bare, credentials: [{header: X-Token}],
  tokens: {access: {lifetime: never, jwt: {claims: {name: "{{user.username}}"}}}},
  routes: [{route: POST /in, action: login, fields: {username: body.username, password: body.password}, answer: {body: {token: "{{access}}"}}}]}`))
	site.Add(Ada)
	server := site.Serve("--dialects", "bare")
	first := server.Want(200, server.Do("POST", "/in", byName(Ada))).Field("token")
	site.Run("user", "delete", "ada")
	site.Clock.Advance(time.Hour)
	site.Add(Ada) // another person of that name
	second := server.Want(200, server.Do("POST", "/in", byName(Ada))).Field("token")
	server.Want(200, server.Do("GET", "/_authglot/verify", nil, "X-Token", second))
	server.Want(401, server.Do("GET", "/_authglot/verify", nil, "X-Token", first))
}

func TestAHashThatTheOldServerShowsIsNotLearned(t *testing.T) {
	t.Parallel()
	const hash = "$2b$04$abcdefghijklmnopqrstuuKTyGAnJKBCx1HzmOsqmIAy3yfn2S9bC"
	old := cannedServer(t, `{"token": "3f9a1c5e7b2d4f6a8c0e1b3d5f7a9c2e", "user": {"id": 12345678901234567, "name": "ada", "pw": "`+hash+`", "team": 12345678901234567,
		"services": {"password": {"sha": "5baa61e4", "changedAt": "2020"}, "resetToken": "reset-me", "totp": ["JBSWY3DP", 918273], "auth_key": "open-sesame", "footprint": "dark"}}}`)
	site := NewSite(t, "AUTHGLOT_DIALECT_FILES="+File(t, "open.yaml", `{version: 1, name: open, credentials: [{header: X-Token}], tokens: {access: {lifetime: 1h, opaque: uuid}},
  routes: [{route: POST /signin, action: login, fields: {username: body.username, password: body.password},
    answer: {body: {token: "{{access}}", user: "{{user.claims}}"}}}]}`))
	server := site.Serve("--dialects", "open", "--open-stage", "lead", "--open-legacy-url", old)
	server.Want(200, server.Do("POST", "/signin", byName(Ada)))
	alone := site.Serve("--dialects", "open")
	answer := alone.Want(200, alone.Do("POST", "/signin", byName(Ada))).Body
	for _, text := range []string{answer, site.Run("user", "show", "ada", "--json")} {
		Contains(t, text, `"footprint":"dark"`, `"changedAt":"2020"`, `"team":12345678901234567`)
		Lacks(t, text, "$2b", "5baa61e4", "reset-me", "JBSWY3DP", "918273", "sesame")
	}
}

func TestTheGuidesFileIsValid(t *testing.T) {
	t.Parallel()
	text := regexp.MustCompile("(?s)```yaml\n(.*?version: 1\n.*?)```").FindStringSubmatch(Read(t, "../../docs/writing-a-dialect.md"))[1]
	site := NewSite(t, "AUTHGLOT_DIALECT_FILES="+File(t, "shop.yaml", text))
	site.Add(Ada)
	server := site.Serve("--dialects", "shop")
	token := server.Want(200, server.Do("POST", "/api/login", Object{"email": Ada.Email, "password": Ada.Password})).Field("token")
	Equal(t, "the user", server.Do("GET", "/api/me", nil, authorization("Bearer", token)...).Field("email"), Ada.Email)
}
