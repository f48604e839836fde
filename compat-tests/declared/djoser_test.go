package declared

import (
	"regexp"
	"strings"
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

func TestDrftokenRegistersNobodyUntilTheOperatorAsks(t *testing.T) {
	t.Parallel()
	site := NewSite(t, "AUTHGLOT_DIALECTS=drftoken", "AUTHGLOT_UPSTREAM="+Application(t).URL)
	server := site.Serve()
	server.Want(401, server.Do("POST", "/auth/users/", byName(Zoe)))
	server.Stop()

	// The application's own route still gets the request.
	server = site.Serve("--gateway-optional-paths", "/auth/users/")
	server.Want(200, server.Do("POST", "/auth/users/", byName(Zoe)))
	server.Want(400, server.Do("POST", "/auth/token/login/", byName(Zoe)))
	server.Stop()

	server = site.Serve("--drftoken-registration=true")
	server.Want(201, server.Do("POST", "/auth/users/", byName(Zoe)))
	server.Want(200, server.Do("POST", "/auth/token/login/", byName(Zoe)))
}

func TestDjosersResetMailWorksOnce(t *testing.T) {
	t.Parallel()
	site := serveWithMail(t, "drftoken")
	server := site.server
	server.Want(204, server.Do("POST", "/auth/users/reset_password/", Object{"email": Ada.Email}))
	link := site.mailedLink("/password/reset/confirm/*/*")
	body := Object{"uid": link[0], "token": link[1], "new_password": nextPassword}
	server.Want(204, server.Do("POST", "/auth/users/reset_password_confirm/", body))
	Equal(t, "its second use", server.Do("POST", "/auth/users/reset_password_confirm/", body).Body, `{"token":["Invalid token for given user."]}`)
	server.Want(400, server.Do("POST", "/auth/token/login/", byName(Ada)))
	server.Want(200, server.Do("POST", "/auth/token/login/", adaWithNextPassword()))
}

func TestWhatUsersChangeAtDjoserInLeadHoldsInAlone(t *testing.T) {
	t.Parallel()
	old := startDjango(t)
	site := NewSite(t, "AUTHGLOT_DIALECTS=drftoken", "AUTHGLOT_UPSTREAM="+old.URL)
	server := site.Serve("--drftoken-stage", "lead")
	logIn := func(user User) []string {
		return authorization("Token", server.Want(200, server.Do("POST", "/auth/token/login/", byName(user))).Field("auth_token"))
	}
	ada, zoe := logIn(Ada), logIn(Zoe)
	server.Want(200, server.Do("PATCH", "/auth/users/me/", Object{"email": "moved@example.com"}, ada...))
	server.Want(204, server.Do("POST", "/auth/users/set_username/", Object{"current_password": Ada.Password, "new_username": "renamed"}, ada...))
	server.Want(204, server.Do("POST", "/auth/users/reset_password/", Object{"email": "moved@example.com"}))
	mailed := strings.Fields(Read(t, old.db+".mail"))
	server.Want(204, server.Do("POST", "/auth/users/reset_password_confirm/", Object{"uid": mailed[0], "token": mailed[1], "new_password": nextPassword}))
	server.Want(204, server.Do("DELETE", "/auth/users/me/", Object{"current_password": Zoe.Password}, zoe...))
	server.Stop()

	server = site.Serve()
	for _, refused := range []User{Ada, Zoe, {Username: "renamed", Password: Ada.Password}} {
		server.Want(400, server.Do("POST", "/auth/token/login/", byName(refused)))
	}
	server.Want(401, server.Do("GET", "/auth/users/me/", nil, zoe...))
	renamed := logIn(User{Username: "renamed", Password: nextPassword})
	Equal(t, "the account", server.Do("GET", "/auth/users/me/", nil, renamed...).Body, `{"email":"moved@example.com","id":1,"username":"renamed"}`)
}

func TestTheManualsDjoserRoutesWorkInACopyOfSimplejwt(t *testing.T) {
	t.Parallel()
	routes := regexp.MustCompile("(?s)```yaml\n(  - route.*?)```").FindStringSubmatch(Read(t, "../../docs/dialects/simplejwt.md"))[1]
	site := NewSite(t)
	file := strings.Replace(site.Run("dialect", "show", "simplejwt"), "\nfailures:", "\n"+routes+"\nfailures:", 1)
	server := site.Serve("--dialect-files", File(t, "mine.yaml", file), "--dialects", "simplejwt")
	server.Want(201, server.Do("POST", "/auth/users/", byName(Ada)))
	access := server.Want(200, server.Do("POST", "/api/token/", byName(Ada))).Field("access")
	change := Object{"current_password": Ada.Password, "new_password": nextPassword}
	server.Want(204, server.Do("POST", "/auth/users/set_password/", change, authorization("Bearer", access)...))
	server.Want(200, server.Do("POST", "/api/token/", adaWithNextPassword()))
}
