package accounts

import (
	"fmt"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

func withAddress(user User, email string) User {
	user.Email = email
	return user
}

// backendName returns the claim by which a Django backend finds its user.
func backendName(t *testing.T, session Session) any { return Claims(t, session.Access)["username"] }

func TestAnImportedUsersNamesStayTheirsUntilFreed(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		MustImport(t, site, "restauth", "id,username,email,password\n1,ada,Ada@example.com,HASH\n2,bo@example.com,,HASH\n3,cy,cy@example.com,HASH")
		site.Add(Zoe)
		server := site.Serve()
		first, other := server.Login("restauth", Ada), server.Login("restauth", Zoe)
		server.Want(200, ChangeAddress(server.Client, first, "ada@new.example"))
		site.Run("user", "set", "ada", "--username", "lovelace")
		site.Run("user", "delete", "cy")
		moved := withAddress(Ada, "ada@new.example")
		refreshed, _ := server.Refresh(first)
		for _, session := range []Session{refreshed, server.Login("restauth", moved)} {
			Equal(t, "claims", []any{backendName(t, session), Claims(t, session.Access)["email"]}, []any{"Ada@example.com", moved.Email})
		}
		Equal(t, "with usernames in the claim", backendName(t, site.Serve("--restauth-username-claim", "username").Login("restauth", moved)), "ada")
		Equal(t, "the old address logs in", server.CanLogin("restauth", Ada), false)

		for _, name := range []string{"ADA@example.com", "bo@example.com", "cy@example.com"} {
			Equal(t, "registering", server.Want(400, server.Register(Named(name))).Field("email"), "[A user is already registered with this e-mail address.]")
			server.Want(400, ChangeAddress(server.Client, other, name))
			site.Refuses([]string{"user", "set", Zoe.Email, "--email", name}, "authglot reserved")
		}
		Contains(t, site.Try(Ada.Password, "user", "add", "--username", "ADA", "--password-stdin").Stderr, "username is taken")
		Contains(t, ImportText(t, site, "gaku", "id,username,password\n9,cy,HASH").Stderr, "cy is reserved")
		Contains(t, site.Run("reserved", "list"), "Ada@example.com", "ada ", "cy@example.com")

		server.Want(200, ChangeAddress(server.Client, first, Ada.Email)) // her own
		server.Want(200, ChangeAddress(server.Client, first, moved.Email))
		server.Want(200, ChangeAddress(server.Client, other, "zoe@new.example"))
		server.Want(201, server.Register(Zoe)) // no old system knows that one

		site.Refuses([]string{"reserved", "free", "nobody"}, "not reserved")
		site.Run("reserved", "free", Ada.Email, "cy@example.com")
		server.Want(201, server.Register(Ada))
		server.Want(201, server.Register(Named("cy@example.com")))
		AllEnded(t, server.Client, []Session{first})
		Equal(t, "the claim afterwards", backendName(t, server.Login("restauth", moved)), "ada@new.example")
		site.Run("reserved", "add", "root@example.com")
		server.Want(400, server.Register(Named("root@example.com")))
		site.Refuses([]string{"reserved", "add", moved.Email}, "has it")
	})
}

func TestAnAddressThatIsAlsoTheUsernameCanBeFreed(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	MustImport(t, site, "restauth", "id,username,email,password\n1,ada@example.com,ada@example.com,HASH")
	site.Run("user", "set", Ada.Email, "--email", "ada@new.example")
	site.Run("reserved", "free", Ada.Email)
	Equal(t, "claim", backendName(t, site.Serve().Login("restauth", withAddress(Ada, "ada@new.example"))), "ada@new.example")
}

func TestTheNamesOfARowThatWasLeftOutAreKeptForIt(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	MustImport(t, site, "restauth", "id,email,password\n1,zoe@example.com,HASH\n2,ada@example.com,$unknown$format", "--skip-bad-rows")
	server := site.Serve()
	server.Want(400, server.Register(Ada))
	MustImport(t, site, "restauth", "id,email,password\n2,ada@example.com,HASH")
	server.Login("restauth", Ada)
	Equal(t, "still reserved", site.Run("reserved", "list", "--json"), "[]\n")

	server.Want(201, server.Register(Named("root@example.com")))
	Contains(t, ImportText(t, site, "restauth", "id,username,password\n9,root@example.com,HASH").Stderr, "which is this row's username")
}

func TestAnExportCarriesWhatTheBackendKnows(t *testing.T) {
	t.Parallel()
	site, next := NewSite(t), NewSite(t)
	file := "id,email,password\n1,ada@example.com,HASH\n"
	for i := 2; i < 500; i++ { // more than the lines of the users have room for
		file += fmt.Sprintf("%d,%[1]d@example.com,$unknown$\n", i)
	}
	MustImport(t, site, "restauth", file, "--skip-bad-rows")
	site.Run("user", "set", Ada.Email, "--email", "ada@new.example")
	export := File(t, "users.jsonl", site.Run("export"))
	Contains(t, next.Run("import", export), "1 users added")
	Equal(t, "exported again", next.Run("export"), Read(t, export))
	server := next.Serve()
	Equal(t, "claim", backendName(t, server.Login("restauth", withAddress(Ada, "ada@new.example"))), "ada@example.com")
	next.Run("reserved", "free", "99@example.com")
	next.Run("import", export)
	for name, want := range map[string]int{Ada.Email: 400, "2@example.com": 400, "98@example.com": 400, "99@example.com": 201} {
		Equal(t, name, server.Register(Named(name)).Status, want)
	}
}

func TestNobodyTakesAnAddressInTheMomentItIsGivenUp(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		MustImport(t, site, "restauth", "id,email,password\n1,ada@example.com,HASH")
		site.Add(Zoe)
		server := site.Serve("--limits-registrations", "0", "--limits-changes-per-account", "0")
		owner, other := server.Login("restauth", Ada), server.Login("restauth", Zoe)
		Equal(t, "owner's changes, and other's tries", AtOnce(2, func(i int) (statuses [2]int) {
			for round := range 100 {
				if i == 0 {
					statuses[0] = max(statuses[0], ChangeAddress(server.Client, owner, []string{strconv.Itoa(round) + "@example.com", Ada.Email}[round%2]).Status)
				} else if ChangeAddress(server.Client, other, Ada.Email).Status != 400 {
					statuses[1]++
				}
			}
			return statuses
		}), map[[2]int]int{{200, 0}: 1, {0, 0}: 1})
		Equal(t, "names that one user keeps", Query[int](site, "SELECT count(*) FROM reserved_names"), 20)
	})
}

// Whatever people do, a name under which the backend knows someone never turns up in another's token.
func TestNoTokenEverNamesAnotherImportedUser(t *testing.T) {
	t.Parallel()
	site := NewSite(t, "AUTHGLOT_LIMITS_REGISTRATIONS=0", "AUTHGLOT_LOG_LEVEL=warn")
	server, runs := site.Serve(), 0
	rapid.Check(t, func(r *rapid.T) {
		runs++
		address := func(i int) string { return fmt.Sprintf("p%d@run%d.example", i, runs) }
		MustImport(t, site, "restauth", fmt.Sprintf("id,email,password\n%d,%s,HASH\n%d,%s,HASH", runs*1000, address(0), runs*1000+1, address(1)))
		sessions := []Session{server.Login("restauth", Named(address(0))), server.Login("restauth", Named(address(1)))}
		anyAddress := rapid.Map(rapid.IntRange(0, 7), func(i int) string {
			return []func(string) string{strings.ToLower, strings.ToUpper}[i/4](address(i % 4))
		})
		anyone := func(r *rapid.T) Session { return rapid.SampledFrom(sessions).Draw(r, "who") }
		r.Repeat(map[string]func(*rapid.T){
			"change": func(r *rapid.T) { ChangeAddress(server.Client, anyone(r), anyAddress.Draw(r, "to")) },
			"register": func(r *rapid.T) {
				if reply := server.Register(Named(anyAddress.Draw(r, "as"))); reply.Status == 201 {
					sessions = append(sessions, Session{Dialect: "restauth", Access: reply.Field("token")})
				}
			},
			"delete": func(r *rapid.T) {
				site.Try("", "user", "delete", server.Verify(anyone(r)).Header.Get("X-Auth-Subject"))
			},
			"": func(r *rapid.T) {
				server.Do("GET", "/_authglot/ready", nil)
				for i, session := range sessions {
					if renewed, _ := server.Refresh(session); renewed.Access != "" {
						name := strings.ToLower(backendName(t, renewed).(string))
						if i < 2 && name != address(i) || i >= 2 && (name == address(0) || name == address(1)) {
							r.Fatalf("user %d is %s to the backend", i, name)
						}
					}
				}
			},
		})
	})
}
