package declared

import (
	"encoding/json"
	"maps"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

const grants = `version: 1
name: grants
credentials: [{header: Authorization, word: Bearer}]
tokens:
  access: {lifetime: 1h, max_lifetime: 1d, opaque: {alphabet: base64url, length: 43}}
  refresh: {lifetime: 30d, use: rotating, opaque: {alphabet: base64url, length: 43}}
routes:
  - route: POST /token
    action: login
    when: {body.grant_type: [password, ""]}
    fields:
      username: body.username
      password: body.password
      scope: body.scope
      lifetime: body.ttl
      client_id: &id [basic.username, body.client_id]
      client_secret: &secret [basic.password, body.client_secret]
    answer: &pair
      body: {access: "{{access}}", refresh: "{{refresh}}", expires_in: "{{access.expires_in}}", scope: "{{access.scope | optional}}"}
  - route: POST /token
    action: refresh
    when: {body.grant_type: refresh_token}
    ends: access
    fields: {refresh: body.refresh, scope: body.scope, client_id: *id, client_secret: *secret}
    answer: *pair
  - {route: POST /token, action: application, when: {body.grant_type: client_credentials}}
  - {route: DELETE /me, action: delete_account, answer: {status: 204}}
  - route: POST /revoke
    action: logout
    fields: {token: body.token, refresh: body.token, client_id: *id, client_secret: *secret}
    answer: {body: {}}
    failures: {bad_token: {status: 200, body: {}}, other_client: {status: 403, body: {error: not_yours}}}
failures:
  bad_client: {body: {error: invalid_client}}
  bad_scope: {status: 400, body: {error: invalid_scope}}
  unknown_choice: {status: 400, body: {error: unsupported_grant_type}}
`

type oauthClient struct {
	Client
	site *Site
}

func serveGrants(t *testing.T, site *Site, flags ...string) oauthClient {
	t.Helper()
	site.Env = append(site.Env, "AUTHGLOT_DIALECT_FILES="+File(t, "grants.yaml", grants), "AUTHGLOT_DIALECTS=grants")
	site.Add(Ada)
	return oauthClient{site.Serve(flags...).Client, site}
}

func (c oauthClient) post(path string, fields, further Object) Reply {
	maps.Copy(fields, further)
	return c.Do("POST", path, fields)
}

func (c oauthClient) login(further Object) Reply { return c.post("/token", byName(Ada), further) }

func (c oauthClient) refresh(pair Reply, further Object) Reply {
	return c.post("/token", Object{"grant_type": "refresh_token", "refresh": pair.Field("refresh")}, further)
}

func (c oauthClient) use(pair Reply) Reply {
	return c.Do("GET", "/_authglot/verify", nil, authorization("Bearer", pair.Field("access"))...)
}

func TestClientsAreCheckedOnceTheyAreSet(t *testing.T) {
	t.Parallel()
	unchecked := serveGrants(t, NewSite(t))
	unchecked.Want(200, unchecked.login(Object{"client_id": "anyone", "client_secret": "anything"}))

	c := serveGrants(t, NewSite(t, "AUTHGLOT_GRANTS_CLIENTS=phone:s3cret,page:"))
	phone, page := Object{"client_id": "phone", "client_secret": "s3cret"}, Object{"client_id": "page"}
	for _, wrong := range []Object{nil, {"client_id": "phone"}, {"client_id": "page", "client_secret": "s3cret"}, {"client_id": "phone:s3cret"}} {
		Equal(t, "the error", c.Want(401, c.login(wrong)).Field("error"), "invalid_client")
	}
	c.Want(200, c.Do("POST", "/token", byName(Ada), authorization("Basic", Base64("phone:s3cret"))...))

	pair := c.Want(200, c.login(phone))
	c.Want(401, c.refresh(pair, nil))
	c.Want(401, c.refresh(pair, page))
	c.Want(403, c.post("/revoke", Object{"token": pair.Field("access")}, page))
	next := c.Want(200, c.refresh(pair, phone))
	c.Want(401, c.refresh(next, page))
}

func TestARefreshNeverWidensAScope(t *testing.T) {
	t.Parallel()
	c := serveGrants(t, NewSite(t))
	random := rand.New(rand.NewPCG(1, 0))
	for range 10 {
		held := []string{"a", "b", "c"}
		pair := c.Want(200, c.login(Object{"scope": "a b c"}))
		for range 8 {
			asked := slices.DeleteFunc([]string{"a", "b", "c", "d"}, func(string) bool { return random.IntN(2) == 0 })
			reply := c.refresh(pair, Object{"scope": strings.Join(asked, " ")})
			switch isWider := slices.ContainsFunc(asked, func(word string) bool { return !slices.Contains(held, word) }); {
			case isWider:
				Equal(t, "the error", c.Want(400, reply).Field("error"), "invalid_scope")
			case len(asked) > 0:
				pair, held = c.Want(200, reply), asked
			default:
				pair = c.Want(200, reply)
			}
			Equal(t, "the scope", c.Want(200, c.use(pair)).Header.Get("X-Auth-Scope"), strings.Join(held, " "))
		}
	}
	c.Want(400, c.refresh(c.login(nil), Object{"scope": "admin"}))
	c.Want(400, c.login(Object{"scope": []string{"a"}}))
}

func TestSettingsLimitTheScopeOfALogin(t *testing.T) {
	t.Parallel()
	site := NewSite(t, "AUTHGLOT_GRANTS_CLIENTS=phone:,kiosk:")
	c := serveGrants(t, site, "--grants-scopes", "write,admin", "--grants-default-scope", "read", "--grants-client-scopes", "kiosk=menu")
	for _, row := range [][3]string{
		{"phone", "", "read"}, {"phone", "write  read write", "write read"}, {"phone", "root", ""},
		{"kiosk", "", "menu"}, {"kiosk", "admin", ""},
	} {
		Equal(t, row[0]+" asking for "+row[1], c.login(Object{"client_id": row[0], "scope": row[1]}).Field("scope"), row[2])
	}
}

func TestALimitOnScopesNeedsADefault(t *testing.T) {
	t.Parallel()
	site := NewSite(t, "AUTHGLOT_DIALECT_FILES="+File(t, "grants.yaml", grants), "AUTHGLOT_DIALECTS=grants", "AUTHGLOT_GRANTS_SCOPES=read")
	site.Refuses([]string{"config", "check"}, "scopes needs default_scope")
}

func TestLeadLearnsAnAskedScopeOnlyIfTheOldServerMustHaveReadIt(t *testing.T) {
	t.Parallel()
	for path, want := range map[string]string{"/token": "read", "/token?scope=": "?"} {
		old := cannedServer(t, `{"access": "`+strings.Repeat("a", 43)+`", "refresh": "`+strings.Repeat("r", 43)+`", "expires_in": 3600}`)
		site := NewSite(t, "AUTHGLOT_DIALECT_FILES="+File(t, "grants.yaml", grants), "AUTHGLOT_DIALECTS=grants")
		c := oauthClient{site.Serve("--grants-stage", "lead", "--grants-legacy-url", old).Client, site}
		pair := c.Want(200, c.post(path, byName(Ada), Object{"scope": "read"}))
		Equal(t, "the scope", c.Want(200, c.use(pair)).Header.Get("X-Auth-Scope"), want)
	}
}

func TestARefusedClientSaysNothingOfThePassword(t *testing.T) {
	t.Parallel()
	old := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		answer := Object{"access": strings.Repeat("a", 43), "refresh": strings.Repeat("r", 43), "expires_in": 3600}
		if r.Header.Get("Authorization") != "" {
			w.WriteHeader(http.StatusUnauthorized)
			answer = Object{"error": "invalid_client"}
		}
		_ = json.NewEncoder(w).Encode(answer)
	}))
	defer old.Close()
	site := NewSite(t, "AUTHGLOT_DIALECT_FILES="+File(t, "grants.yaml", grants), "AUTHGLOT_DIALECTS=grants")
	lead := site.Serve("--grants-stage", "lead", "--grants-legacy-url", old.URL)
	lead.Want(200, lead.Do("POST", "/token", byName(Ada)))
	for range 8 {
		Equal(t, "the error", lead.Do("POST", "/token", byName(Ada), authorization("Basic", Base64("phone:wrong"))...).Field("error"), "invalid_client")
	}
	lead.Stop()
	alone := site.Serve()
	alone.Want(200, alone.Do("POST", "/token", byName(Ada)))
}

func TestANarrowTokenAloneCannotChangeItsAccount(t *testing.T) {
	t.Parallel()
	c := serveGrants(t, NewSite(t), "--grants-default-scope", "read write")
	deleteWith := func(scope string) Reply {
		return c.Do("DELETE", "/me", nil, authorization("Bearer", c.login(Object{"scope": scope}).Field("access"))...)
	}
	c.Want(403, deleteWith("read"))
	c.Want(204, deleteWith(""))
}

func TestEitherTokenRevokesItsPair(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		c := serveGrants(t, site)
		other := c.login(nil)
		for _, half := range []string{"access", "refresh"} {
			pair := c.Want(200, c.login(nil))
			c.Want(200, c.Do("POST", "/revoke", Object{"token": pair.Field(half)}))
			c.Want(401, c.use(pair))
			c.Want(401, c.refresh(pair, nil))
		}
		c.Want(200, c.Do("POST", "/revoke", Object{"token": "unknown"}))
		c.Want(200, c.use(other))
	})
}

func TestEachUseOfARefreshToken(t *testing.T) {
	t.Parallel()
	for _, row := range []struct {
		use, grace         string
		isNew              bool
		retry, muchLaterOn int
	}{
		{"reusable", "0", false, 200, 200}, {"rotating", "0", true, 401, 401}, {"rotating", "30s", true, 200, 401}, {"renewing", "0", true, 200, 200},
	} {
		OnBothDatabases(t, func(t *testing.T, site *Site) {
			c := serveGrants(t, site, "--grants-refresh-use", row.use, "--grants-refresh-grace", row.grace)
			first := c.Want(200, c.login(nil))
			c.Want(200, c.use(first))
			second := c.Want(200, c.refresh(first, nil))
			Equal(t, "a new token", second.Field("refresh") != first.Field("refresh"), row.isNew)
			c.Want(401, c.use(first))
			site.Clock.Advance(20 * time.Second)
			c.Want(row.retry, c.refresh(first, nil))
			site.Clock.Advance(20 * time.Second) // a retry has not moved the end of the grace
			c.Want(row.muchLaterOn, c.refresh(first, nil))
			c.Want(200, c.refresh(second, nil))
		})
	}
}

func TestALoginCanAskForALifetime(t *testing.T) {
	t.Parallel()
	c := serveGrants(t, NewSite(t))
	for asked, want := range map[any]string{60: "60", "7200": "7200", 1e18: "86400", -1: "3600", "NaN": "3600"} {
		Equal(t, "the lifetime", c.login(Object{"ttl": asked}).Field("expires_in"), want)
	}
	short := c.login(Object{"ttl": 60})
	c.site.Clock.Advance(time.Minute)
	c.Want(401, c.use(short))
}

func TestTheApplicationGetsOnlyRequestsThatArePlainlyItsOwn(t *testing.T) {
	t.Parallel()
	c := serveGrants(t, NewSite(t), "--upstream", Application(t).URL)
	form := []string{"Content-Type", "application/x-www-form-urlencoded", "X-Auth-User-Id", "1"}
	got := Reaches(c.Client, "POST", "/token", "grant_type=client_credentials", form...)
	Equal(t, "the identity", got.Header.Get("X-Auth-User-Id"), "")

	smuggled := `{"grant_type": "client_credentials", "x": "&grant_type=password&"}`
	c.Want(400, c.Do("POST", "/token", smuggled, "Content-Type", "application/x-www-form-urlencoded,json"))
	smuggled = "--x\r\nContent-Disposition: form-data; name=\"grant_type\"\r\n\r\nclient_credentials\r\n--x--\r\n&grant_type=password"
	c.Want(400, c.Do("POST", "/token", smuggled, "Content-Type", "multipart/form-data; boundary*=utf-8''x"))

	login := url.Values{"username": {Ada.Username}, "password": {"not hers"}}.Encode()
	for path, body := range map[string]string{
		"/token?grant_type=password": "grant_type=client_credentials&" + login,
		"/token?a":                   "grant_type=password&grant_type=client_credentials&" + login,
		"/token?b":                   "grant_type=implicit",
	} {
		Equal(t, "the error", c.Want(400, c.Do("POST", path, body, form...)).Field("error"), "unsupported_grant_type")
	}
}
