package admin

import (
	"strings"
	"testing"
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

func TestEveryRouteNeedsAKeyThatMayUseIt(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		o := open(site)
		subject := o.create(Ada)
		reader := strings.TrimSpace(site.Run("admin", "key", "create", "reports", "--read-only"))
		strangers := [][]string{nil, {"Authorization", "Bearer "}, {"Authorization", "Basic " + o.key}, {"Authorization", "Bearer " + o.key + "x"}, logIn(site, o).cookie}
		for _, session := range o.LoginAll(Ada) {
			strangers = append(strangers, []string{"Authorization", "Bearer " + session.Access})
		}
		document := Decode[struct{ Paths map[string]map[string]any }](t, o.Want(200, o.admin.Do("GET", "/api/openapi.json", nil)).Body)
		routes := 0
		for template, methods := range document.Paths {
			path := strings.NewReplacer("{subject}", subject, "{id}", o.list("/sessions?limit=9", "id")[0]).Replace(template)
			for method := range methods {
				method, routes = strings.ToUpper(method), routes+1
				for _, headers := range strangers {
					Equal(t, method+" "+template+" by a stranger", o.admin.Do(method, path, Object{}, headers...).Status, 401)
				}
				reply := o.admin.Do(method, path, Object{}, "Authorization", "Bearer "+reader)
				Equal(t, method+" "+template+" by a reader", reply.Status, map[bool]int{true: 200, false: 403}[method == "GET"])
				Lacks(t, reply.Body, "$argon2", o.key, reader)
				if public := o.Do(method, path, Object{}, "Authorization", "Bearer "+o.key); public.Field("status") != "running" { // gaku has that route too
					Equal(t, method+" "+template+" on the public port", public.Status, 404)
				}
			}
		}
		Equal(t, "routes in the document", routes, 18)
		Equal(t, "a key as a user's token", o.Verify(Session{Dialect: "kgjwt", Access: o.key}).Status, 401)

		Contains(t, site.Run("admin", "key", "list"), "reports  read-only", "shop     full")
		site.Refuses([]string{"admin", "key", "create", "shop"}, "exists already")
		Lacks(t, site.Refuses([]string{"admin", "key", "revoke", o.key}, "a name has").Stderr, o.key)
		backup := t.TempDir() + "/backup.db"
		site.Run("backup", backup)
		Lacks(t, Read(t, backup)+o.Log.String(), o.key, reader)
		site.Run("admin", "key", "revoke", "shop")
		o.call(401, "GET", "/users", nil)
	})
}

func TestTheAdminListenerIsOffAndApart(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	Lacks(t, site.Serve().Log.String(), "admin API")
	site.Refuses([]string{"admin", "login"}, "--admin-listen")
	site.Refuses([]string{"config", "check", "--listen", ":19000", "--admin-listen", "127.0.0.1:19000"}, "listen and admin.listen are the same")
	site.Refuses([]string{"serve", "--demo", "--admin-listen", ":0"}, "loopback")
	Contains(t, site.Try("", "config", "check", "--admin-listen", ":0").Stderr, "no TLS")
	site.Add(Ada)
	Equal(t, "a login on the admin port", open(site).admin.CanLogin("kgjwt", Ada), false)
}

func TestSessionsThroughTheAPI(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		o := open(site)
		o.create(Ada)
		o.create(Zoe)
		o.LoginAll(Zoe)
		opaque := o.Login("usertoken", Ada)
		site.Clock.Advance(time.Second)
		signed := o.Login("kgjwt", Ada)
		Equal(t, "all", len(o.list("/sessions?limit=2", "id")), 7)
		Equal(t, "of a dialect", o.list("/sessions?dialect=gaku", "user"), []string{Zoe.Username})
		ids := o.list("/sessions?limit=1&user=ada", "id")
		first, second := "/sessions/"+ids[1], "/sessions/"+ids[0]

		o.call(204, "PATCH", first, Object{"enabled": false, "note": "<b>"})
		o.Want(401, o.Verify(opaque))
		o.call(204, "PATCH", first, Object{"enabled": true, "expirationTime": site.Clock.Now().Add(time.Minute)})
		o.Want(200, o.Verify(opaque))
		Equal(t, "note", o.call(200, "GET", first, nil).Field("note"), "<b>")
		Contains(t, o.call(422, "PATCH", second, Object{"expirationTime": ""}).Body, "its own expiry")
		site.Clock.Advance(time.Minute)
		o.call(404, "PATCH", first, Object{"expirationTime": nil})
		o.Want(401, o.Verify(opaque))
		o.Want(200, o.Verify(signed))
		o.call(204, "DELETE", second, nil)
		o.Want(401, o.Verify(signed))
		o.call(404, "GET", second, nil)
	})
}

type dialectStatus struct {
	Dialect, Stage string
	Unused         bool
	Days           []struct {
		Logins, Refusals int
		TokenUses        int `json:"token_uses"`
	}
	Switch *struct{ Logins struct{ Total, Alone int } }
}

func (o *office) status(dialect string) (found dialectStatus) {
	o.T.Helper()
	for _, d := range Decode[struct{ Dialects []dialectStatus }](o.T, o.call(200, "GET", "/status", nil).Body).Dialects {
		if d.Dialect == dialect {
			found = d
		}
	}
	return found
}

func (d dialectStatus) daysAgo(n int) [3]int {
	day := d.Days[len(d.Days)-1-n]
	return [3]int{day.Logins, day.Refusals, day.TokenUses}
}

func TestTheCountsCoverAllInstancesAndAreBounded(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		site.Add(Ada)
		for _, server := range []*Server{site.Serve(), site.Serve()} {
			session := server.Login("gaku", Ada)
			server.Verify(session)
			server.Refresh(session)
			server.Refresh(session) // it is spent
			server.CanLogin("gaku", Zoe)
			server.Verify(Session{Dialect: "kgjwt", Access: "of-any-of-three-dialects"})
			server.Stop()
		}
		site.Clock.Advance(48 * time.Hour)
		o := open(site, "--purge-interval", "50ms")
		Equal(t, "gaku", o.status("gaku").daysAgo(2), [3]int{2, 4, 4})
		Equal(t, "bedita", o.status("bedita").daysAgo(2), [3]int{})
		Equal(t, "unused after two days", o.status("bedita").Unused, false)

		site.Clock.Advance(40 * 24 * time.Hour)
		o.Login("bedita", Ada)
		Eventually(t, "the login is counted", func() bool { return o.status("bedita").daysAgo(0) == [3]int{1, 0, 0} })
		Equal(t, "unused", []bool{o.status("gaku").Unused, o.status("kgjwt").Unused, o.status("bedita").Unused}, []bool{true, true, false})
		site.Clock.Advance(60 * 24 * time.Hour)
		Eventually(t, "old days are purged", func() bool { return Query[int](site, "SELECT count(*) FROM usage_days") == 1 })
		Equal(t, "a dialect that has just been turned on is unused", open(site, "--dialects", "bedita,loopback3").status("loopback3").Unused, false)
	})
}

func TestWhatTheOldServerAnswersIsCountedToo(t *testing.T) {
	t.Parallel()
	old := NewSite(t)
	old.Add(Ada)
	o := open(NewSite(t), "--dialects", "kgjwt", "--kgjwt-stage", "watch", "--kgjwt-legacy-url", old.Serve().URL)
	o.Want(200, o.Do("GET", "/api/auth/validate", nil, o.Login("kgjwt", Ada).Header()...))
	o.CanLogin("kgjwt", Zoe)
	Eventually(t, "all three are counted", func() bool {
		d := o.status("kgjwt")
		return d.Stage == "watch" && d.daysAgo(0) == [3]int{1, 1, 1} && d.Switch.Logins.Total == 2 && d.Switch.Logins.Alone == 1
	})
}
