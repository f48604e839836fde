package databases

import (
	"testing"
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

// The file is frozen. If this fails, a change needs a new version of the format, not a new file.
func TestADialectFileOfVersion1IsServed(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		site.Env = append(site.Env, "AUTHGLOT_DIALECT_FILES="+released+"dialect-v1.yml", "AUTHGLOT_DIALECTS=library")
		server := site.Serve()
		login := func(password string) Reply {
			return server.Do("POST", "/passes", Object{"grant": "password", "reader": Object{"name": " ada ", "password": password}})
		}
		refresh := func(pass Reply) Reply {
			return server.Do("POST", "/passes", Object{"grant": "renewal", "renewal": pass.Field("renewal")})
		}

		incomplete := server.Want(422, server.Do("POST", "/readers", Object{"name": "ada"}))
		Equal(t, "a missing field", incomplete.Field("password"), "[is wanted]")
		reader := Object{"name": "ada", "email": Ada.Email, "password": Ada.Password, "again": Ada.Password, "first": "Ada"}
		id := server.Want(201, server.Do("POST", "/readers", reader)).Field("id")
		Equal(t, "a wrong password", server.Want(403, login("wrong")).Field("problem"), "No such reader")

		first := server.Want(201, login(Ada.Password))
		Equal(t, "type", first.Header.Get("Content-Type"), "application/vnd.library+json")
		Equal(t, "role", first.Field("role"), "reader")
		Equal(t, "end", first.Field("until"), site.Clock.Now().Add(15*time.Minute).UTC().Format(time.RFC3339))
		Equal(t, "fresh after a login", Claims(t, first.Field("pass"))["fresh"], any(true))
		Contains(t, first.Header.Get("Set-Cookie"), "pass="+first.Field("pass"))
		profile := server.Want(200, server.Do("GET", "/READERS/"+id+"/", nil, "X-Library-Pass", Base64(first.Field("pass"))))
		Equal(t, "profile", Decode[Object](t, profile.Body), Decode[Object](t, `{"number":1,"name":"ada","first":"Ada","shelves":{"1":{"borrow":true}}}`))

		second := server.Want(201, refresh(first))
		pass := second.Field("pass")
		Equal(t, "fresh after a refresh", Claims(t, pass)["fresh"], any(false))
		Equal(t, "a spent renewal", server.Want(400, refresh(first)).Field("problem"), "That renewal is spent")
		Equal(t, "check", server.Do("GET", "/passes/check", nil, "X-Check", pass).Body, "good for ada")

		server.Want(204, server.Do("DELETE", "/passes", nil, "Authorization", "Reader "+pass))
		refusal := server.Want(401, server.Do("GET", "/readers/"+id+"?pass="+pass, nil))
		Equal(t, "challenge", refusal.Header.Get("WWW-Authenticate"), "Reader")
		server.Want(400, refresh(second))
	})
}
