package admin

import (
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

func TestTheApplicationLogsAUserIn(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		o := open(site)
		subject := o.create(Ada)
		var sessions []Session
		for _, dialect := range Dialects {
			reply := o.call(201, "POST", "/users/"+subject+"/sessions", Object{"dialect": dialect})
			Equal(t, "caching", reply.Header.Get("Cache-Control"), "no-store")
			session := Session{Dialect: dialect, Username: Ada.Username, Access: reply.Field("access_token"), Refresh: reply.Field("refresh_token")}
			Equal(t, dialect+" works at home", UseAtHome(o.Client, session), true)
			verified := o.Want(200, o.Do("GET", "/_authglot/verify", nil, "Authorization", reply.Field("authorization"))).Header
			Equal(t, "who", []string{verified.Get("X-Auth-Subject"), verified.Get("X-Auth-User-Id")}, []string{subject, reply.Field("user_id")})
			Lacks(t, o.Log.String()+o.call(200, "GET", "/audit", nil).Body, session.Access)
			if dialect != "usertoken" {
				session, _ = o.Refresh(session)
				o.Want(200, o.Verify(session))
			}
			sessions = append(sessions, session)
		}
		Equal(t, "audit trail", o.list("/audit?event=login&actor=key:shop&dialect=gaku", "detail"), []string{"session start"})
		o.call(204, "POST", "/users/"+subject+"/revoke", nil)
		AllEnded(t, o.Client, sessions)
	})
}

func TestWhomTheApplicationCannotLogIn(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	o := open(site, "--dialects", "gaku,bedita,kgjwt,restauth", "--upstream", Application(t).URL, "--bedita-stage", "watch", "--kgjwt-stage", "lead")
	user := "/users/" + o.create(Ada)
	refuses := func(status int, dialect, words string) {
		t.Helper()
		Contains(t, o.call(status, "POST", user+"/sessions", Object{"dialect": dialect}).Body, words)
	}
	refuses(409, "bedita", "old server")
	refuses(409, "kgjwt", "old server")
	refuses(422, "usertoken", "unknown or off")
	refuses(422, "", "unknown or off")
	o.call(404, "POST", "/users/00000000-0000-4000-8000-000000000000/sessions", Object{"dialect": "gaku"})
	o.call(200, "PATCH", user, Object{"dialects": []string{"gaku"}})
	refuses(403, "restauth", "may not use restauth")
	o.call(200, "PATCH", user, Object{"disabled": true})
	refuses(403, "gaku", "disabled")
	Equal(t, "sessions", Query[int](site, "SELECT count(*) FROM sessions"), 0)
}

func TestTheApplicationLogsInATrialUserInLead(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	flags := []string{"--dialects", "kgjwt", "--upstream", Application(t).URL, "--kgjwt-stage", "lead", "--kgjwt-trial-users", Ada.Email}
	o := open(site, flags...)
	token := o.call(201, "POST", "/users/"+o.create(Ada)+"/sessions", Object{"dialect": "kgjwt"}).Field("authorization")
	Equal(t, "who", Reaches(o.Client, "GET", "/", nil, "Authorization", token).Header.Get("X-Auth-Email"), Ada.Email)
	o.call(409, "POST", "/users/"+o.create(Zoe)+"/sessions", Object{"dialect": "kgjwt"})
}
