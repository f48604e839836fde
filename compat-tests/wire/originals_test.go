package wire

import (
	"strings"
	"testing"

	"github.com/golang-jwt/jwt/v5"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

// These tests hold what a fixture cannot: particular accounts, several instances, and simultaneous requests.

func TestUnderGAKUsOriginalRulesOneRefreshWinsAndEndsTheOldTokenEverywhere(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		site.Add(Ada)
		one, other := site.Serve("--gaku-refresh-rules", "original"), site.Serve()
		s, bystander := one.Login("gaku", Ada), one.Login("gaku", Ada)
		one.Want(200, one.Verify(s))
		other.Want(200, other.Verify(s))
		Equal(t, "statuses", AtOnce(8, func(int) int { return one.Logout(s).Status }), map[int]int{200: 1, 401: 7})
		one.Want(401, one.Verify(s))
		Propagate()
		other.Want(401, other.Verify(s))
		other.Want(200, other.Verify(bystander))
		one.Want(401, one.Logout(Session{Dialect: "gaku", Refresh: bystander.Access}))
		site.Run("user", "disable", "ada")
		one.Want(401, one.Logout(bystander))
	})
}

func TestGAKUReadsFormatsAsRailsDoes(t *testing.T) {
	t.Parallel()
	server := NewSite(t).Serve()
	for _, c := range []struct {
		path, body string
		headers    []string
		packed     bool
	}{
		{".json?format=msgpack", "", nil, false},
		{".msgpack/", "", []string{"Accept", "application/json"}, true},
		{".xml", "", []string{"Accept", "application/msgpack"}, false},
		{"", "format=msgpack", nil, true},
		{"?format=json", "format=msgpack", nil, false},
		{"", "", []string{"Accept", "application/json;q=0.5, application/msgpack"}, true},
		{"", "", []string{"Accept", "text/html, application/msgpack"}, false},
		{"", "", []string{"Accept", "application/unknown, application/msgpack"}, true},
		{"", "", []string{"Accept", "application/msgpack, */*", "X-Requested-With", "XMLHttpRequest"}, true},
		{"", "\xdd\xff\xff\xff\xff", []string{"Content-Type", "application/msgpack"}, false},
		{"", "\x81\x90" + strings.Repeat("\x91", 60_000), []string{"Content-Type", "application/msgpack"}, false},
	} {
		reply := server.Want(401, server.Do("POST", "/api/v1/authenticate"+c.path, c.body, c.headers...))
		Equal(t, c.path+strings.Join(c.headers, " "), strings.Contains(reply.Header.Get("Content-Type"), "msgpack"), c.packed)
	}
}

func TestBEditaTakesTheTokenOfABlockedOrUnknownUserForNone(t *testing.T) {
	t.Parallel()
	site := NewSite(t, Secrets()...)
	site.Add(Ada)
	site.Add(Zoe)
	server := site.Serve()
	blocked := server.Login("bedita", Zoe)
	site.Run("user", "disable", Zoe.Username)
	Propagate()
	claims := Claims(t, blocked.Access)
	claims["id"] = "9999"
	unknown, err := jwt.NewWithClaims(jwt.SigningMethodHS256, jwt.MapClaims(claims)).SignedString([]byte(Secret("bedita")))
	Check(t, err)
	for _, token := range []string{blocked.Access, unknown} {
		header := []string{"Authorization", "Bearer " + token}
		for method, path := range map[string]string{"GET": "/auth", "DELETE": "/auth/" + blocked.Refresh} {
			Equal(t, method, server.Want(401, server.Do(method, path, nil, header...)).Field("error.message"), "Unauthorized")
		}
		_, reply := server.TryLogin("bedita", Ada, header...)
		server.Want(200, reply)
	}
}

func TestAUsernameCannotBeMadeToMeanSomeoneElse(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		site.Env = append(Secrets(), append(site.Env, "AUTHGLOT_RESTAUTH_USER_MODEL=django", "AUTHGLOT_RESTAUTH_LOGIN_BY=either")...)
		site.Run("import", "--dialect", "restauth", File(t, "users.csv", "id,username,email,password\n7,admin,admin@example.com,"+MD5OfPassword+"\n"))
		site.Add(Ada)
		server := site.Serve()
		register := func(username string) Reply {
			return server.Do("POST", "/api/auth/registration/", Object{"username": username, "password1": Zoe.Password, "password2": Zoe.Password})
		}
		admin := server.Login("restauth", User{Email: "admin@example.com", Password: "password"})
		Equal(t, "pk", server.Want(200, server.Do("PATCH", "/api/auth/user/", Object{"username": "boss"}, admin.Header()...)).Field("pk"), "7")
		renamed := server.Login("restauth", User{Username: "boss", Password: "password"})
		Equal[any](t, "the backend's name for them", Claims(t, renamed.Access)["username"], "admin")

		stranger := Session{Dialect: "restauth", Access: server.Want(201, register("mallory")).Field("token")}
		for _, name := range []string{"admin", "ADMIN", "ádmin", "ａdmin", "boss", "admin@example.com", Ada.Email} {
			Contains(t, server.Want(400, register(name)).Body, "already exists")
			Contains(t, server.Want(400, server.Do("PATCH", "/api/auth/user/", Object{"username": name}, stranger.Header()...)).Body, "already exists")
		}
		// The stranger got the next id, and guessed the name that the old server would give it to.
		Equal(t, "id", server.Do("GET", "/api/auth/user/", nil, stranger.Header()...).Field("pk"), "8")
		claims := Claims(t, stranger.Access)
		for name, want := range map[string]int{"mallory": 200, "the-old-servers-eighth-user": 401} {
			claims["username"], claims["exp"] = name, claims["exp"].(float64)+1
			token, err := jwt.NewWithClaims(jwt.SigningMethodHS256, jwt.MapClaims(claims)).SignedString([]byte(Secret("restauth")))
			Check(t, err)
			Equal(t, "the old server's token for "+name, server.Verify(Session{Dialect: "restauth", Access: token}).Status, want)
		}
		site.Refuses([]string{"import", "--dialect", "restauth", File(t, "late.csv", "id,username,password\n8,mallory,"+MD5OfPassword+"\n")}, "belongs to the existing user")
	})
}
