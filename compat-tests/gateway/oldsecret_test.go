package gateway

import (
	"crypto/rand"
	"testing"
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

// switchedSite has Ada as user 7 of a dialect that went alone a minute ago.
func switchedSite(t *testing.T, dialect string) (site *Site, switched time.Time) {
	site = NewSite(t, append(Secrets(), "AUTHGLOT_DIALECTS="+dialect)...)
	if dialect == "simplejwt" {
		site.Env = append(site.Env, "AUTHGLOT_SIMPLEJWT_SECRET="+Secret(dialect))
	}
	MustImport(t, site, dialect, "id,username,email,password\n7,ada,ada@example.com,HASH")
	site.Serve("--"+dialect+"-stage", "lead", "--upstream", Application(t).URL).Stop()
	site.Clock.Advance(time.Hour)
	switched = site.Clock.Now()
	site.Serve().Stop()
	site.Clock.Advance(time.Minute)
	return site, switched
}

func TestTokensOfTheOldSecretAfterTheSwitch(t *testing.T) {
	t.Parallel()
	for _, dialect := range []string{"bedita", "kgjwt", "restauth"} {
		site, switched := switchedSite(t, dialect)
		before := OldToken(t, dialect, Secret(dialect), switched.Add(-time.Second))
		after := OldToken(t, dialect, Secret(dialect), switched.Add(time.Second))

		server := site.Serve()
		server.Want(200, server.Verify(before))
		server.Want(200, server.Verify(server.Login(dialect, Ada)))
		server.Stop()
		Equal(t, dialect+" before any", noted(site, "old_secret_token"), []string{})

		server = site.Serve()
		server.Want(200, server.Verify(after))
		server.Stop()
		Equal(t, dialect+" after one", noted(site, "old_secret_token"), []string{"ada"})

		server = site.Serve("--refuse-old-server-tokens")
		AllEnded(t, server.Client, []Session{after})
		AllWork(t, server.Client, []Session{before, server.Login(dialect, Ada)})
	}
}

func TestARefreshAtTheOldServerDoesNotHideBehindItsLogin(t *testing.T) {
	t.Parallel()
	site, switched := switchedSite(t, "restauth")
	server := site.Serve("--refuse-old-server-tokens", "--restauth-lifetime", "5m")
	for signedAt, want := range map[time.Time]int{switched.Add(-time.Second): 200, switched.Add(time.Second): 401} {
		claims := Object{"user_id": 7, "username": Ada.Email, "exp": signedAt.Add(5 * time.Minute).Unix()}
		Equal(t, "with no time of login", server.Verify(signed(t, "restauth", claims)).Status, want)
		claims["orig_iat"] = switched.Add(-30 * time.Minute).Unix()
		Equal(t, "with an old time of login", server.Verify(signed(t, "restauth", claims)).Status, want)
	}
}

func TestRefreshTokensOfTheOldSecretAfterTheSwitch(t *testing.T) {
	t.Parallel()
	site, switched := switchedSite(t, "simplejwt")
	server := site.Serve("--refuse-old-server-tokens")
	for signedAt, want := range map[time.Time]int{switched.Add(-time.Second): 200, switched.Add(time.Second): 401} {
		claims := Object{"token_type": "refresh", "user_id": 7, "jti": rand.Text(), "iat": signedAt.Unix(), "exp": signedAt.Add(7 * Day).Unix()}
		server.Want(want, server.Do("POST", "/api/token/refresh/", Object{"refresh": signed(t, "simplejwt", claims).Access}))
	}
	server.Stop()
	Equal(t, "counted", noted(site, "old_secret_token"), []string{"ada"})
}

func TestADialectThatWasNeverStagedHasNoSwitch(t *testing.T) {
	t.Parallel()
	site := NewSite(t, Secrets()...)
	MustImport(t, site, "kgjwt", "id,email,password\n7,ada@example.com,HASH")
	server := site.Serve("--refuse-old-server-tokens")
	site.Clock.Advance(time.Minute)
	server.Want(200, server.Verify(OldToken(t, "kgjwt", Secret("kgjwt"), site.Clock.Now())))
}
