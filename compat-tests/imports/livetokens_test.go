package imports

import (
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

func TestTheOldServersTokensLiveOn(t *testing.T) {
	t.Parallel()
	const secret = "short"
	for _, dialect := range []string{"bedita", "kgjwt", "restauth"} {
		t.Run(dialect, func(t *testing.T) {
			OnBothDatabases(t, func(t *testing.T, site *Site) {
				site.Env = append(site.Env, "AUTHGLOT_"+strings.ToUpper(dialect)+"_SECRET="+secret, "AUTHGLOT_RESTAUTH_REVOCATION=true")
				MustImport(t, site, dialect, "id,username,email,password\n7,ada,ada@example.com,HASH")
				server := site.Serve()
				Contains(t, server.Log.String(), "level=WARN", dialect+" has a short secret")
				issued := func(ago time.Duration) Session { return OldToken(t, dialect, secret, site.Clock.Now().Add(-ago)) }
				first, second, third := issued(time.Minute), issued(2*time.Minute), issued(0)
				AllWork(t, server.Client, []Session{first, second, third})
				AllEnded(t, server.Client, []Session{issued(5 * time.Minute), OldToken(t, dialect, "other", site.Clock.Now())})

				_, err := jwt.Parse(server.Login(dialect, Ada).Access, func(*jwt.Token) (any, error) { return []byte(secret), nil })
				Check(t, err) // the old backend takes ours
				if dialect != "bedita" {
					var family []Session
					for renewed := range AtOnce(5, func(int) Session { s, _ := server.Refresh(first); return s }) {
						family = append(family, renewed)
					}
					AllWork(t, server.Client, family)
					server.Want(200, server.Logout(family[0]))
					server.Want(200, server.Logout(second))
					AllEnded(t, server.Client, append(family, first, second))
				}
				server.Want(200, server.Verify(third))
				site.Run("user", "revoke", "ada")
				AllWork(t, server.Client, []Session{server.Login(dialect, Ada)})
				AllEnded(t, server.Client, []Session{first, second, third})
			})
		})
	}
}

func TestStoredTokensCanBeImported(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		hex := func(digit string) string { return strings.Repeat(digit, 40) }
		jobs := "id\tservice_type\tuser_id\tparams\thash\texpired\tstatus\n" +
			"1\trefresh_token\t7\tNULL\t" + hex("a") + "\t2999-01-01 00:00:00\tpending\n" +
			"2\trefresh_token\t7\tNULL\t" + hex("b") + "\t2001-01-01 00:00:00\tpending\n" +
			"3\trefresh_token\t7\tNULL\t" + hex("c") + "\t2999-01-01 00:00:00\tclosed\n" +
			"4\trecover_password\t7\tNULL\t" + hex("d") + "\t2999-01-01 00:00:00\tpending\n"
		out := ImportText(t, site, "bedita", jobs)
		Contains(t, out.Stderr, "line 2", "import the users first")
		Lacks(t, out.Stderr, hex("a"))
		Contains(t, ImportText(t, site, "gaku", jobs).Stderr, "gaku has none of that kind")
		MustImport(t, site, "bedita", "id,userid,passwd\n7,ada,HASH", "--allow", "usertoken")
		Contains(t, MustImport(t, site, "bedita", jobs), "1 tokens added", "3 passed over")
		server := site.Serve()
		for digit, want := range map[string]int{"a": 200, "b": 401, "c": 401, "d": 401} {
			_, reply := server.Refresh(Session{Dialect: "bedita", Refresh: hex(digit)})
			Equal(t, "refresh with "+digit, reply.Status, want)
		}
		session, _ := server.Refresh(Session{Dialect: "bedita", Refresh: hex("a")})
		server.Want(204, server.Logout(session))
		MustImport(t, site, "bedita", jobs)
		_, reply := server.Refresh(session)
		server.Want(401, reply)

		MustImport(t, site, "usertoken", `{"username": "ada", "token": "`+hex("e")+`", "enabled": true, "note": "cron", "version": 3, "creationTime": "2018-07-29T11:59:29-05:00"}
			{"username": "ada", "token": "`+hex("f")+`", "enabled": false}
			{"username": "ada", "token": "`+hex("1")+`", "status": "revoked"}
			{"username": "ada", "token": "`+hex("2")+`", "deleted_at": "2020-01-01"}`)
		for digit, want := range map[string]int{"e": 200, "f": 401, "1": 401, "2": 401} {
			server.Want(want, server.Verify(Session{Dialect: "usertoken", Username: "ada", Access: hex(digit)}))
		}
		Contains(t, site.Run("session", "list", "--json"), `"creationTime":"2018-07-29T16:59:29Z"`, `"version":3,"note":"cron"`)
		site.Run("user", "revoke", "ada")
		Contains(t, MustImport(t, site, "usertoken", "username,token\nada,"+hex("0")), "0 tokens added")
	})
}

func TestALoginDoesNotReissueARevokedTokenOfTheOldServer(t *testing.T) {
	t.Parallel()
	site := NewSite(t, Secrets()...)
	MustImport(t, site, "restauth", "id,email,password\n7,ada@example.com,HASH")
	old := OldToken(t, "restauth", Secret("restauth"), site.Clock.Now())
	site.Run("user", "revoke", Ada.Email)
	server := site.Serve()
	session := server.Login("restauth", Ada)
	Equal(t, "claims", Claims(t, session.Access), Claims(t, old.Access))
	AllWork(t, server.Client, []Session{session})
	AllEnded(t, server.Client, []Session{old})
}
