package declared

import (
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

// namedFile has the tokens of FastAPI's tutorial: a name and an expiry.
const namedFile = `version: 1
name: named
credentials: [{header: Authorization, word: Bearer}]
tokens:
  access: {lifetime: 30m, jwt: {claims: {sub: "{{user.username}}", exp: "{{expires_at}}"}}}
routes:
  - {route: POST /in, action: login, fields: {username: body.username, password: body.password}, answer: {body: {access: "{{access}}"}}}
  - {route: GET /me, action: current_user, answer: {body: {name: "{{user.username}}"}}}
  - {route: POST /out, action: logout, answer: {status: 204}}
  - {route: POST /all-out, action: logout, ends: all, answer: {status: 204}}
`

type namedSite struct {
	*Site
	t      *testing.T
	server *Server
}

func newNamedSite(t *testing.T, site *Site, file string, env ...string) *namedSite {
	env = append(env, "AUTHGLOT_DIALECT_FILES="+File(t, "named.yaml", file), "AUTHGLOT_DIALECTS=named", "AUTHGLOT_NAMED_SECRET="+Secret("named"))
	s := &namedSite{Site: NewSiteLike(site, env...), t: t}
	s.imports("1,ada,ada@example.com")
	s.server = s.Serve()
	return s
}

func (s *namedSite) imports(row string) {
	MustImport(s.t, s.Site, "named", "id,username,email,password_hash\n"+row+","+CheapBcrypt(s.t, Ada.Password)+"\n")
}

// oldToken is signed between two steps of the clock, so that it is clear what came before and after.
func (s *namedSite) oldToken(sub any, lifetime time.Duration) string {
	s.Clock.Advance(2 * time.Second)
	defer s.Clock.Advance(2 * time.Second)
	claims := jwt.MapClaims{"sub": sub, "exp": s.Clock.Now().Add(lifetime).Unix()}
	return orPanic(jwt.NewWithClaims(jwt.SigningMethodHS256, claims).SignedString([]byte(Secret("named"))))
}

func (s *namedSite) tokenOf(name string) string { return s.oldToken(name, 30*time.Minute) }

// whose returns the name of a token's user, or "" if it is refused.
func (s *namedSite) whose(token string) string {
	s.server.Want(200, s.server.Do("GET", "/_authglot/ready", nil)) // which reads what a command has changed
	reply := s.server.Do("GET", "/me", nil, authorization("Bearer", token)...)
	if reply.Status != 200 {
		s.server.Want(401, reply)
	}
	return reply.Field("name")
}

func TestAnOldTokenWithOnlyANameWorks(t *testing.T) {
	t.Parallel()
	s := newNamedSite(t, NewSite(t), namedFile)
	token, unused := s.tokenOf("ada"), s.tokenOf("ada")
	Equal(t, "its user", s.whose(token), "ada")
	for _, name := range []string{"Ada", "ada@example.com", "nobody", ""} {
		Equal(t, "the user of a token for "+name, s.whose(s.tokenOf(name)), "")
	}
	s.server.Want(200, s.server.Do("POST", "/in", byName(Ada)))
	s.server.Want(204, s.server.Do("POST", "/out", nil, authorization("Bearer", token)...))
	Equal(t, "after its logout", s.whose(token), "")
	Equal(t, "her other token", s.whose(unused), "ada")

	s.Run("user", "set", "ada", "--username", "lovelace")
	Equal(t, "after a rename here", s.whose(unused), "lovelace")
	Equal(t, "a token for someone else who has her new name there", s.whose(s.tokenOf("lovelace")), "")
}

func TestAnOldTokenWithOnlyAnAddressWorks(t *testing.T) {
	t.Parallel()
	s := newNamedSite(t, NewSite(t), strings.Replace(namedFile, `sub: "{{user.username}}"`, `sub: "{{user.email}}"`, 1))
	Equal(t, "by address", s.whose(s.tokenOf("ada@example.com")), "ada")
	Equal(t, "by username", s.whose(s.tokenOf("ada")), "")
}

func TestARevocationHoldsForATokenWithNoTimeOfIssue(t *testing.T) {
	t.Parallel()
	// Our own tokens are shorter, which must not make the old server's look younger.
	s := newNamedSite(t, NewSite(t), namedFile, "AUTHGLOT_NAMED_LIFETIME=1m")
	before, longer := s.tokenOf("ada"), s.oldToken("ada", Day)
	Equal(t, "a token that lasts longer than the file says", s.whose(longer), "ada")
	s.Run("user", "revoke", "ada")
	after := s.tokenOf("ada")
	Equal(t, "the longer token", s.whose(longer), "")
	s.Clock.Advance(29*time.Minute + 30*time.Second)
	Equal(t, "a token from before", s.whose(before), "")
	Equal(t, "a token from after", s.whose(after), "ada")

	other := s.tokenOf("ada")
	s.server.Want(204, s.server.Do("POST", "/all-out", nil, authorization("Bearer", after)...))
	Equal(t, "a token from before a logout of all", s.whose(other), "")
}

func TestANameDoesNotCarryATokenToAnotherPerson(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, followNames)
}

func followNames(t *testing.T, site *Site) {
	s := newNamedSite(t, site, namedFile)
	s.Run("user", "delete", "ada")
	deleted := s.tokenOf("ada")
	Equal(t, "a deleted user's", s.whose(deleted), "")
	s.Run("reserved", "free", "ada")
	s.imports("2,ada,another@example.com")
	Equal(t, "once the name is another's", s.whose(deleted), "")
	Equal(t, "the new user's own", s.whose(s.tokenOf("ada")), "ada")

	stranger := s.tokenOf("bo")
	s.Add(User{Username: "bo", Email: "bo@example.com", Password: Ada.Password})
	Equal(t, "from before the user was added", s.whose(stranger), "")
	Equal(t, "from after", s.whose(s.tokenOf("bo")), "bo")

	ours := s.server.Want(200, s.server.Do("POST", "/in", Object{"username": "bo", "password": Ada.Password})).Field("access")
	stranger = s.tokenOf("cy")
	s.Run("user", "set", "bo", "--username", "cy")
	Equal(t, "from before the user took the name", s.whose(stranger), "")
	Equal(t, "our own token with the name that they gave up", s.whose(ours), "")
	s.Run("user", "delete", "cy")
	s.imports("50,bo,bo@example.com")
	Equal(t, "our own token for an earlier holder", s.whose(ours), "")
}

func TestANameThatMovesAtTheOldServerLeavesItsTokensBehind(t *testing.T) {
	t.Parallel()
	s := newNamedSite(t, NewSite(t), strings.Replace(namedFile, `{name: "`, `{id: "{{user.id}}", name: "`, 1))
	s.imports("2,bo,bo@example.com")
	ofFirst, ofSecond := s.tokenOf("ada"), s.tokenOf("bo")
	hash := CheapBcrypt(t, Ada.Password)
	rows := "id,username,email,password_hash\n1,lovelace,ada@example.com," + hash + "\n2,ada,bo@example.com," + hash + "\n"
	MustImport(t, s.Site, "named", rows, "--sync", "--as-of", s.Clock.Now().Format(time.RFC3339))
	Equal(t, "the first holder's token", s.whose(ofFirst), "")
	Equal(t, "a token with a name that nobody has now", s.whose(ofSecond), "")
	Equal(t, "the second holder's token", s.whose(s.tokenOf("ada")), "ada")
}
