package admin

import (
	"crypto/md5"
	"fmt"
	"math/rand/v2"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

func TestAUsersLifeThroughTheAPI(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		o := open(site, "--lockout-attempts", "1")
		created := o.call(201, "POST", "/users", Object{"username": Ada.Username, "email": Ada.Email, "password": Ada.Password, "claims": Object{"role": "a"}})
		Equal(t, "the answer", Decode[any](t, created.Body), Decode[any](t, site.Run("user", "show", "ada", "--json")))
		path := strings.TrimPrefix(created.Header.Get("Location"), "/api/v1")
		ends := func(what string, user User, act func()) {
			session := o.Login("kgjwt", user)
			o.Want(200, o.Verify(session))
			act()
			Equal(t, "a token after "+what, o.Verify(session).Status, 401)
		}

		changed := o.call(200, "PATCH", path, Object{"first_name": "Ada", "claims": nil, "dialects": []string{"kgjwt"}})
		Equal(t, "changed", []string{changed.Field("first_name"), changed.Field("email"), changed.Field("claims")}, []string{"Ada", Ada.Email, ""})
		Equal(t, "a dialect that was taken away", o.CanLogin("gaku", Ada), false)
		Contains(t, o.call(200, "GET", path, nil).Body, "locked_until")
		o.call(204, "POST", path+"/unlock", nil)

		ends("disabling", Ada, func() {
			Equal(t, "active", o.call(200, "PATCH", path, Object{"disabled": true}).Field("active"), "false")
		})
		Equal(t, "after a null", o.call(200, "PATCH", path, Object{"disabled": nil}).Field("active"), "false")
		o.call(200, "PATCH", path, Object{"disabled": false})
		ends("revoking", Ada, func() { o.call(204, "POST", path+"/revoke", nil) })
		ends("a new password", Ada, func() { o.call(204, "POST", path+"/password", Object{"password": Zoe.Password}) })
		ends("deleting", User{Email: Ada.Email, Password: Zoe.Password}, func() { o.call(204, "DELETE", path, nil) })
		o.call(404, "GET", path, nil)
		o.call(404, "DELETE", path, nil)

		Equal(t, "the trail", o.list("/audit?limit=3&actor=key:shop&user=ada", "detail"), []string{
			"user delete", "user passwd", "user revoke", "user enable", "user disable", "user unlock", "user set --first-name --dialects --claims", "user add",
		})
		Contains(t, site.Run("audit", "--actor", "key:shop"), "key:shop", "127.0.0.1")
	})
}

func TestBadRequestsGetAProblemThatQuotesNoSecret(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		o := open(site)
		path := "/users/" + o.create(Ada)
		const secret = "hunter2-hunter2"
		for _, c := range []struct {
			status       int
			method, path string
			body         any
			want         string
		}{
			{409, "POST", "/users", Object{"username": "ADA", "password": secret}, "username is taken"},
			{422, "POST", "/users", Object{"password": secret}, "needs a username"},
			{422, "POST", "/users", Object{"username": "b"}, "either password or password_hash"},
			{422, "POST", "/users", Object{"username": "b", "password": "short"}, "too short"},
			{422, "POST", "/users", Object{"username": "b", "password_hash": secret}, "no known format"},
			{422, "POST", "/users", Object{"username": "b", "password": secret, "admin": true}, "body.admin"},
			{422, "POST", "/users", Object{"username": "b", "password": []string{secret}}, "body.password"},
			{422, "POST", "/users", Object{"username": "b", "password": secret, "ids": Object{"nope": 1}}, "unknown dialect"},
			{422, "POST", "/users", Object{"username": "b", "password": secret, "ids": Object{"gaku": -1}}, "whole number"},
			{422, "POST", "/users", Object{"username": "b\x00", "password": secret}, "control character"},
			{400, "POST", "/users", `{"password": ` + secret + `}`, "not valid JSON"},
			{413, "POST", "/users", Object{"password": strings.Repeat(secret, 5000)}, "too large"},
			{422, "PATCH", path, Object{"first_name": "kept out", "email": "nobody"}, "not valid"},
			{422, "PATCH", path, Object{"password": secret}, "body.password"},
			{404, "GET", "/users/%00", nil, "no user"},
			{404, "GET", "/users/ada", nil, "no user"},
			{422, "GET", "/users?serach=a", nil, "serach"},
			{422, "POST", "/users", Object{"username": "b", "password": secret, "ids": Object{"gaku": "07"}}, "leading zeros"},
			{422, "POST", "/users", Object{"username": "b", "password": secret, "ids": Object{"gaku": 1<<62 - 1}}, "whole number"},
			{422, "GET", "/sessions?user=", nil, "empty"},
			{422, "GET", "/users?search=%zz", nil, "badly escaped"},
			{422, "GET", "/sessions?cursor=YWJj", nil, "cursor"},
			{422, "GET", "/users?limit=0", nil, "limit"},
			{422, "GET", "/users?id=7", nil, "go together"},
			{422, "GET", "/users?cursor=AAAA", nil, "cursor"},
			{422, "GET", "/audit?cursor=AAAA", nil, "cursor"},
			{422, "GET", "/audit?since=yesterday", nil, "not a time such as"},
			{422, "GET", "/audit?user=%00", nil, "not text"},
			{404, "DELETE", "/sessions/%ff", nil, "no live session"},
			{404, "GET", "/nothing", nil, "openapi.json"},
			{405, "PUT", path, nil, "GET, PATCH, DELETE"},
		} {
			problem := o.call(c.status, c.method, c.path, c.body).Body
			Contains(t, problem, c.want, fmt.Sprintf(`"status":%d`, c.status))
			Lacks(t, problem+o.Log.String(), secret)
		}
		Equal(t, "first names of all users", o.list("/users?limit=9", "first_name"), []string{""})
	})
}

func TestAUserCanBringAHashAndIDs(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		site.Env = append(site.Env, Secrets()...)
		o, weak := open(site), fmt.Sprintf("%x", md5.Sum([]byte(Ada.Password)))
		earlier := func(id string) int {
			now := site.Clock.Now()
			token, err := jwt.NewWithClaims(jwt.SigningMethodHS256, jwt.MapClaims{"user_id": id, "iat": now.Unix() - 60, "exp": now.Unix() + 60}).SignedString([]byte(Secret("kgjwt")))
			Check(t, err)
			return o.Verify(Session{Dialect: "kgjwt", Access: token}).Status
		}
		created := o.call(201, "POST", "/users", Object{"username": "ada", "password_hash": weak, "ids": Object{"gaku": 70, "bedita": "8", "kgjwt": "A"}})
		Lacks(t, created.Body+site.Run("export"), weak)
		Equal(t, "a token that came with the hash", earlier("A"), 200)
		Equal(t, "id in a token", Claims(t, o.Login("gaku", Ada).Access)["user_id"], any(70.0))
		Equal(t, "found by id", o.list("/users?dialect=bedita&id=8", "username"), []string{"ada"})
		Equal(t, "in another dialect", o.list("/users?dialect=gaku&id=8", "username"), nil)
		zoe := o.create(Zoe)
		Equal(t, "the next id", Claims(t, o.Login("gaku", Zoe).Access)["user_id"], any(71.0))

		with := func(status int, name string, ids Object, reuse bool) string {
			return o.call(status, "POST", "/users", Object{"username": name, "password": Ada.Password, "ids": ids, "reuse_ids": reuse}).Body
		}
		with(201, "new", Object{"kgjwt": "B"}, false)
		Equal(t, "a token from before a new user", earlier("B"), 401)
		Contains(t, with(409, "b", Object{"bedita": 9, "gaku": "70"}, true), "another user has that id in gaku")
		with(409, "b", Object{"restauth": strings.ToUpper(zoe)}, true)
		with(201, "text", Object{"gaku": "80"}, false)
		with(201, "later", Object{}, false)
		Equal(t, "the type of later ids", Claims(t, o.Login("gaku", User{Username: "later", Password: Ada.Password}).Access)["user_id"], any(81.0))
		o.call(204, "DELETE", "/users/"+zoe, nil)
		o.call(204, "DELETE", "/users/"+created.Field("subject"), nil)
		Contains(t, with(409, "b", Object{"gaku": 71}, false), "a deleted user had")
		site.Run("reserved", "free", "ada")
		with(409, "b", Object{"kgjwt": "A"}, false)
		again := o.call(201, "POST", "/users", Object{"username": "b", "password_hash": weak, "ids": Object{"kgjwt": "A"}, "reuse_ids": true})
		Equal(t, "the deleted user's token", earlier("A"), 401)
		o.call(204, "DELETE", "/users/"+again.Field("subject"), nil)
		site.Run("import", "--dialect", "kgjwt", File(t, "users.csv", "id,email,password\nA,c@example.com,!\nC,d@example.com,!\n"))
		Equal(t, "tokens after an import of that id and of another", []int{earlier("A"), earlier("C")}, []int{401, 200})
	})
}

func TestPagesHoldEachMatchingUserOnce(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		random := rand.New(rand.NewPCG(1, 2))
		word := func(most int) (text string) {
			for range 1 + random.IntN(most) {
				text += []string{"a", "B", "%", "_", "é"}[random.IntN(5)]
			}
			return text
		}
		o, names := open(site), map[string][]string{}
		for len(names) < 80 {
			username, email := word(4), word(3)+"@x"
			switch random.IntN(5) {
			case 0:
				username = ""
			case 1:
				email = ""
			case 2:
				username = word(3) + "@x"
			case 3:
				username = email
			}
			reply := o.admin.Do("POST", "/api/v1/users", Object{"username": username, "email": email, "password_hash": "!"}, "Authorization", "Bearer "+o.key)
			if reply.Status != 409 {
				names[o.Want(201, reply).Field("subject")] = []string{username, email}
				site.Clock.Advance(time.Duration(random.IntN(2)) * time.Second)
			}
		}
		for i := range 30 {
			prefix := word(2)
			if i < 3 {
				prefix = ""
			}
			var want []string
			for subject, both := range names {
				if slices.ContainsFunc(both, func(name string) bool { return strings.HasPrefix(strings.ToUpper(name), strings.ToUpper(prefix)) }) {
					want = append(want, subject)
				}
			}
			got := o.list(fmt.Sprintf("/users?limit=%d&search=%s", 1+random.IntN(7), url.QueryEscape(prefix)), "subject")
			Equal(t, "users for "+prefix, slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(want)))
		}
	})
}

func TestAUserFromOneSystemIsNotTakenForAnothersByACountedID(t *testing.T) {
	t.Parallel()
	site := NewSite(t, Secrets()...)
	o := open(site, "--restauth-user-model", "django")
	o.call(201, "POST", "/users", Object{"username": "ada", "password_hash": fmt.Sprintf("%x", md5.Sum([]byte(Ada.Password))), "ids": Object{"bedita": "5"}})
	claims := Claims(t, o.Login("restauth", Ada).Access)
	claims["username"] = "the-old-servers-first-user"
	token, err := jwt.NewWithClaims(jwt.SigningMethodHS256, jwt.MapClaims(claims)).SignedString([]byte(Secret("restauth")))
	Check(t, err)
	o.Want(401, o.Verify(Session{Dialect: "restauth", Access: token}))
}
