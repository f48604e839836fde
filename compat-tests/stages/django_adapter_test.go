package stages

import (
	"strings"
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

// djangoLogin says how a client logs in through one of Django's dialects.
type djangoLogin struct {
	dialect, path, tokenField, word, challenge string
}

var djangoLogins = []djangoLogin{
	{dialect: "restauth", path: "/rest-auth/login/", tokenField: "token", word: "JWT", challenge: `JWT realm="api"`},
	{dialect: "drftoken", path: "/auth/token/login/", tokenField: "auth_token", word: "Token", challenge: "Token"},
	{dialect: "simplejwt", path: "/api/token/", tokenField: "access", word: "Bearer", challenge: `Bearer realm="api"`},
}

// header logs a user in, and returns what their client then sends.
func (l djangoLogin) header(client Client, name string) []string {
	client.T.Helper()
	reply := client.Want(200, client.Do("POST", l.path, Object{"username": name, "password": Ada.Password}))
	return []string{"Authorization", l.word + " " + reply.Field(l.tokenField)}
}

// rows prints the table of users, one row a line.
func (d *django) rows(fields string) string {
	d.t.Helper()
	return strings.TrimSpace(d.shell("for u in User.objects.order_by('pk'): print(" + fields + ")"))
}

func TestTheDjangoAdapterWritesNothingInLeadAndKeepsRowsInAlone(t *testing.T) {
	t.Parallel()
	for _, login := range djangoLogins {
		t.Run(login.dialect, func(t *testing.T) {
			t.Parallel()
			front := newBalancer(t)
			old := startDjangoFor(t, front.URL, login.dialect)
			old.shell("for name in ['ada', 'bo']: User.objects.create_user(name, name + '@example.com', '" + Ada.Password + "')")
			page := dialectPageFor(t, login.dialect)
			site := NewSite(t, "AUTHGLOT_UPSTREAM="+old.URL, "AUTHGLOT_LEGACY_TIMEOUT=1m")
			keepTime(t, site)
			enter := func(stage string) {
				front.replace(site.Serve("--config", page.settingsFile, "--"+login.dialect+"-stage", stage))
			}
			client := NewClient(t, front.URL)
			reader := func(header []string) string {
				return client.Want(200, client.Do("GET", "/news/", nil, header...)).Field("reader")
			}

			enter("lead")
			ada, bo := login.header(client, "ada"), login.header(client, "bo")
			Equal(t, "readers in lead", []string{reader(ada), reader(bo)}, []string{"ada", "bo"})
			old.shell("User.objects.update(last_login=None)\nUser.objects.filter(pk=1).update(email='new@example.com')")
			Equal(t, "the reader after the admin's change", reader(ada), "ada")
			Equal(t, "rows in lead", old.rows("u.email, u.last_login"), "new@example.com None\nbo@example.com None")
			Equal(t, "the challenge", old.Want(401, old.Do("GET", "/notes/", nil)).Header.Get("WWW-Authenticate"), login.challenge)

			// These tokens are authglot's, as a trial user's are. The switch is still off.
			enter("alone")
			site.Add(User{Username: "cy", Email: "cy@example.com", Password: Ada.Password}, "--config", page.settingsFile)
			ada = login.header(client, "ada")
			cy := login.header(client, "cy")
			Equal(t, "the reader of authglot's token", reader(ada), "ada")
			client.Want(401, client.Do("GET", "/news/", nil, cy...))
			Equal(t, "rows with the switch off", old.rows("u.username, u.last_login"), "ada None\nbo None")

			old.switchToAlone()
			old.shell("User.objects.filter(pk=2).update(is_active=False)")
			site.Run("user", "set", "ada", "--username", "augusta", "--config", page.settingsFile)
			Propagate()
			Equal(t, "readers in alone", []string{reader(login.header(client, "augusta")), reader(cy)}, []string{"augusta", "cy"})
			client.Want(401, client.Do("GET", "/news/", nil, bo...))
			Equal(t, "rows in alone", old.rows("u.username, bool(u.email), bool(u.last_login), u.has_usable_password()"),
				"augusta True True True\nbo True False True\ncy True True False")

			// Dee has no row, so Django does not know that her id is taken.
			site.Add(User{Username: "dee", Password: Ada.Password}, "--config", page.settingsFile)
			dee := login.header(client, "dee")
			old.switchToLead()
			enter("lead")
			old.shell("User.objects.create_user('newcomer')")
			client.Want(401, client.Do("GET", "/news/", nil, dee...))
		})
	}
}

func TestTheDjangoAdapterTakesNoOtherPersonsIDFromASecondDialect(t *testing.T) {
	t.Parallel()
	front := newBalancer(t)
	old := startDjangoFor(t, front.URL, "drftoken", "simplejwt")
	old.switchToAlone()
	site := NewSite(t, "AUTHGLOT_DIALECTS=drftoken,simplejwt")
	keepTime(t, site)
	for _, name := range []string{"ada", "bo", "cy"} {
		site.Add(User{Username: name, Email: name + "@example.com", Password: Ada.Password})
	}
	front.replace(site.Serve("--upstream", old.URL, "--gateway-identity-jwt", "--gateway-audience", "my-site"))
	client := NewClient(t, front.URL)
	read := func(login djangoLogin, name string) Reply {
		return client.Do("GET", "/news/", nil, login.header(client, name)...)
	}
	drftoken, simplejwt := djangoLogins[1], djangoLogins[2]

	// The second id goes to bo in one dialect, and to cy in the other.
	client.Want(200, read(drftoken, "ada"))
	client.Want(200, read(drftoken, "bo"))
	Equal(t, "the reader", read(simplejwt, "ada").Field("reader"), "ada")
	client.Want(401, read(simplejwt, "cy"))
	Equal(t, "rows", old.rows("u.username"), "ada\nbo")
}
