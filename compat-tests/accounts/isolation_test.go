package accounts

import (
	"strings"
	"testing"

	"github.com/golang-jwt/jwt/v5"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

func TestOneUserLogsInThroughAllFive(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	site.Add(Ada)
	server := site.Serve()
	sessions := server.LoginAll(User{Username: "ADA", Email: "Ada@Example.COM", Password: Ada.Password})
	shown := Decode[struct {
		Subject string
		IDs     map[string]any
	}](t, site.Run("user", "show", "ada", "--json"))
	ulid, _ := shown.IDs["kgjwt"].(string)
	Equal(t, "length of the ULID", len(ulid), 26)
	Equal(t, "ids", shown.IDs, map[string]any{"gaku": 1.0, "bedita": "1", "usertoken": 1.0, "kgjwt": ulid, "restauth": shown.Subject})
	for i, id := range []string{"1", "1", "1", ulid, shown.Subject} {
		header := server.Want(200, server.Verify(sessions[i])).Header
		var got []string
		for _, name := range []string{"User-Id", "Subject", "Username", "Email", "Dialect"} {
			got = append(got, header.Get("X-Auth-"+name))
		}
		Equal(t, "identity", got, []string{id, shown.Subject, "ada", "ada@example.com", Dialects[i]})
	}
	server.Want(401, server.Do("GET", "/_authglot/verify", nil))
	server.Want(200, server.Do("GET", "/_authglot/health", nil))
}

func TestATokenWorksOnlyAsWhatItWasIssuedFor(t *testing.T) {
	t.Parallel()
	// With the cache, and without, since each has a check of its own.
	for _, cache := range []string{"32", "0"} {
		site := NewSite(t, "AUTHGLOT_TOKEN_CACHE_MIB="+cache)
		site.Add(Ada)
		server := site.Serve()
		sessions := server.LoginAll(Ada)
		for _, issued := range sessions {
			Equal(t, issued.Dialect+" at home", UseAtHome(server.Client, issued), true)
			for _, other := range Dialects {
				for kind, token := range map[string]string{"access": issued.Access, "refresh": issued.Refresh} {
					what, same := issued.Dialect+" "+kind+" token in "+other, other == issued.Dialect
					if token == "" {
						continue
					}
					as := Session{Dialect: other, Username: Ada.Username, Access: token}
					Equal(t, what+" as access", UseAtHome(server.Client, as), same && kind == "access")
					if other == "gaku" || other == "bedita" {
						as = server.Login(other, Ada)
						as.Refresh, same = token, same && kind == "refresh"
					} else {
						same = same && kind == "access"
					}
					if !same && other != "usertoken" {
						renewed, _ := server.Refresh(as)
						Equal(t, what+" gives on refresh", renewed.Access, "")
					}
				}
			}
		}
	}
}

func TestABackendWithTheSecretCannotMistakeARefreshToken(t *testing.T) {
	t.Parallel()
	site := NewSite(t, Secrets()...)
	site.Add(Ada)
	session := site.Serve().Login("gaku", Ada)
	for token, want := range map[string]bool{session.Access: true, session.Refresh: false} {
		_, err := jwt.Parse(token, func(*jwt.Token) (any, error) { return []byte(Secret("gaku")), nil })
		Equal(t, "verifies", err == nil, want)
	}
}

func TestRegistrationOpensOnlyWhatTheSettingSays(t *testing.T) {
	t.Parallel()
	for setting, open := range map[string]string{"": "restauth", "kgjwt": "kgjwt restauth", "all": strings.Join(Dialects, " ")} {
		site := NewSite(t, "AUTHGLOT_RESTAUTH_REGISTRATION_DIALECTS="+setting)
		server := site.Serve()
		server.Want(201, server.Register(Zoe))
		site.Run("user", "set", Zoe.Email, "--username", Zoe.Username) // or three would fail for want of a name
		for _, dialect := range Dialects {
			Equal(t, setting+": logs in through "+dialect, server.CanLogin(dialect, Zoe), strings.Contains(open, dialect))
		}
	}
}

func TestARevokedTokenHasNoOtherSpelling(t *testing.T) {
	t.Parallel()
	site := NewSite(t, "AUTHGLOT_RESTAUTH_REVOCATION=true")
	site.Add(Ada)
	server := site.Serve()
	session := server.Login("restauth", Ada)
	server.Want(200, server.Logout(session))
	head, last := session.Access[:len(session.Access)-1], session.Access[len(session.Access)-1:]
	spellings := []string{session.Access + "=", head + "\n" + last, head + "\r\n" + last}
	for _, c := range "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_" {
		spellings = append(spellings, head+string(c))
	}
	for _, token := range spellings {
		server.Want(400, server.Do("POST", "/api/auth/token-verify/", Object{"token": token}))
	}
}
