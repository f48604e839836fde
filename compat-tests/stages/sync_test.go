package stages

import (
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

const (
	theirPassword = "Changed-over-there-1"
	ourPassword   = "Changed-over-here-2"
)

func TestASyncTakesWhatTheAdminDidAndItsDryRunListsIt(t *testing.T) {
	t.Parallel()
	onBothKiosks(t, func(t *testing.T, s *kiosk) {
		s.add(3, "cy")
		s.add(4, "dee")
		lead := s.serve("lead")
		tokens := map[string]string{}
		for _, name := range []string{"ada", "bo", "cy", "dee"} {
			tokens[name] = s.token(lead, name)
		}
		s.sync()
		s.change(func() {
			s.users[1].password = theirPassword
			s.users[2].blocked = true
			s.users[3].name = "cyril"
			delete(s.users, 4)
		})
		s.add(5, "eve")

		before := s.Run("export")
		Contains(t, s.sync("--dry-run"), "ada: taking the export's password", "bo: taking the export's block",
			"cy: taking the export's username", "dee: missing from the source, so switched off", "eve: added", "1 users added")
		Equal(t, "after the dry run", s.Run("export"), before)
		s.sync()
		Contains(t, s.sync(), "4 unchanged")

		alone := s.serve("alone")
		Equal(t, "the new password", s.idAt(alone, "ada", theirPassword), "1")
		for name, id := range map[string]string{"ada": "", "bo": "", "cy": "", "cyril": "3", "dee": "", "eve": "5"} {
			Equal(t, name, s.idAt(alone, name, Ada.Password), id)
		}
		for name, works := range map[string]bool{"ada": true, "bo": false, "cy": true, "dee": false} {
			Equal(t, "the token of "+name, verify(alone, tokens[name]).Status == 200, works)
		}
	})
}

func TestASyncLiftsItsOwnBlocksAndLeavesTheOperators(t *testing.T) {
	t.Parallel()
	onBothKiosks(t, func(t *testing.T, s *kiosk) {
		s.add(3, "cy")
		s.add(4, "dee")
		s.add(5, "eve")
		lead := s.serve("lead")
		adas := s.token(lead, "ada")
		s.sync()
		s.change(func() {
			s.users[1].blocked = true
			delete(s.users, 2)
		})
		s.sync()
		s.Run("user", "disable", "cy")
		s.Run("user", "delete", "dee")
		Equal(t, "passwd", s.Try(ourPassword, "user", "passwd", "eve", "--password-stdin").Status, 0)

		s.change(func() { s.users[1].blocked = false })
		s.add(2, "bo")
		s.sync()
		alone := s.serve("alone")
		for name, id := range map[string]string{"ada": "1", "bo": "2", "cy": "", "dee": "", "eve": ""} {
			Equal(t, name, s.idAt(alone, name, Ada.Password), id)
		}
		Equal(t, "the operator's password", s.idAt(alone, "eve", ourPassword), "5")
		alone.Want(200, verify(alone, adas))
	})
}

func TestInLeadAnAcceptedLoginOutranksTheLastSyncsBlock(t *testing.T) {
	t.Parallel()
	s := newKiosk(t)
	lead := s.serve("lead")
	s.change(func() { s.users[1].blocked = true })
	s.sync()
	s.change(func() { s.users[1].blocked = false })
	lead.Want(200, verify(lead, s.token(lead, "ada")))
}

func TestOnlyWhatTheOldServerShowedLaterOutranksASource(t *testing.T) {
	t.Parallel()
	s := newKiosk(t)
	lead := s.serve("lead")
	lastNight := s.usersTable()
	s.change(func() { s.users[1].password = theirPassword })
	s.add(3, "cy")
	Equal(t, "in lead", []string{s.idAt(lead, "ada", theirPassword), s.idAt(lead, "cy", Ada.Password)}, []string{"1", "3"})
	Lacks(t, s.syncFrom(lastNight), "switched off")

	alone := s.serve("alone")
	Equal(t, "the replaced password", s.idAt(alone, "ada", Ada.Password), "")
	Equal(t, "the later password", s.idAt(alone, "ada", theirPassword), "1")
	Equal(t, "the later user", s.idAt(alone, "cy", Ada.Password), "3")

	s.sync()
	Contains(t, s.trySync(lastNight).Stderr, "nothing was changed", "take a newer one")
}

func TestAnUnreadableHashLeavesALearnedPasswordAndAnUnusableOneRemovesIt(t *testing.T) {
	t.Parallel()
	s := newKiosk(t)
	lead := s.serve("lead")
	s.token(lead, "ada")
	s.token(lead, "bo")
	s.syncFrom(table{text: "id,username,password\n1,ada,$unheard$of$format\n2,bo,!gone\n", asOf: s.tick()})
	alone := s.serve("alone")
	Equal(t, "ids", []string{s.idAt(alone, "ada", Ada.Password), s.idAt(alone, "bo", Ada.Password)}, []string{"1", ""})
}

func TestASyncGivesAReusedIDNothingOfItsEarlierHolder(t *testing.T) {
	t.Parallel()
	s := newKiosk(t)
	s.change(func() { s.users[2].role = "admin" })
	lead := s.serve("lead")
	bos := s.token(lead, "bo")
	lead.Want(200, lead.Do("GET", "/me", nil, bearer(bos)...))
	s.change(func() { s.users[2] = &kioskUser{name: "mallory", password: theirPassword} })
	Contains(t, s.sync(), "new user under this id")

	alone := s.serve("alone")
	alone.Want(401, verify(alone, bos))
	Equal(t, "the earlier holder", s.idAt(alone, "bo", Ada.Password), "")
	token := alone.Want(200, s.logIn(alone, "mallory", Object{"password": theirPassword})).Field("token")
	me := alone.Do("GET", "/me", nil, bearer(token)...)
	Equal(t, "id and role", []string{me.Field("id"), me.Field("role")}, []string{"2", ""})
}

func TestASyncEndsTheTokensThatTheOldTableLacks(t *testing.T) {
	t.Parallel()
	onBothKiosks(t, func(t *testing.T, s *kiosk) {
		lead := s.serve("lead")
		kept, ended := s.token(lead, "ada"), s.token(lead, "bo")
		unseen := s.token(s.direct(), "bo")
		s.sync()
		tokens := table{text: "token,user_id\n" + kept + ",1\n" + unseen + ",2\n", asOf: s.tick()}
		later := s.token(lead, "ada")
		Contains(t, s.syncFrom(tokens), "1 tokens added", "1 tokens ended")

		alone := s.serve("alone")
		for token, status := range map[string]int{kept: 200, unseen: 200, later: 200, ended: 401} {
			alone.Want(status, verify(alone, token))
		}
	})
}

func TestASyncStopsAtTheWrongSource(t *testing.T) {
	t.Parallel()
	s := newKiosk(t)
	for id := 3; id <= 13; id++ {
		s.add(id, "user"+strconv.Itoa(id))
	}
	s.sync()
	before := s.Run("export")
	short := table{text: "id,username,password\n1,ada," + hashOf(t, theirPassword) + "\n", asOf: s.tick()}
	Contains(t, s.trySync(short).Stderr, "would switch off or rename 12 of 13 users", "--force")
	Equal(t, "the users", s.Run("export"), before)
	Contains(t, s.syncFrom(short, "--force"), "12 missing users switched off")
}

func TestLoginsGoOnBesideASync(t *testing.T) {
	t.Parallel()
	onBothKiosks(t, func(t *testing.T, s *kiosk) {
		const users = 1200
		for id := 3; id <= users; id++ {
			s.add(id, "user"+strconv.Itoa(id))
		}
		lead := s.serve("lead")
		source := s.usersTable()
		synced := make(chan Output, 1)
		go func() { synced <- s.trySync(source) }()
		for i := 0; i < 300 && len(synced) == 0; i++ { // each of these users is new to the server, in every part of the table
			id := strconv.Itoa(3 + i*397%(users-2))
			Equal(t, "login", s.idAt(lead, "user"+id, Ada.Password), id)
		}
		Equal(t, "errors of the sync", (<-synced).Stderr, "")
		Equal(t, "users", Query[int](s.Site, "SELECT count(*) FROM users"), users)
	})
}

// After any changes and a sync, each name and password opens the same account as at the old server.
func TestAfterASyncLoginsBehaveAsTheOldServerSays(t *testing.T) {
	t.Parallel()
	names := strings.Fields("ada bo cy dee eve flo gus")
	for seed := range uint64(4) {
		random := rand.New(rand.NewPCG(seed, 0))
		s := newKiosk(t)
		s.Env = append(s.Env, "AUTHGLOT_LOCKOUT_ATTEMPTS=1000")
		for id, name := range names {
			// A new name with a new password would be another person, so each user keeps one of the two between syncs.
			s.users[id+1] = &kioskUser{name: name, password: "Passw0rd-of-" + name}
		}
		lead := s.serve("lead")
		s.sync()
		for round := range 6 {
			for range 5 {
				a, b := s.users[1+random.IntN(len(names))], s.users[1+random.IntN(len(names))]
				s.change(func() {
					switch {
					case random.IntN(3) == 0:
						a.blocked = !a.blocked
					case round%2 == 0:
						a.name, b.name = b.name, a.name
					default:
						a.password = fmt.Sprint("Passw0rd-", random.Int())
					}
				})
				if round%2 == 1 && random.IntN(2) == 0 {
					s.idAt(lead, b.name, b.password)
				}
			}
			s.sync()
		}
		alone := s.serve("alone")
		for _, name := range names {
			for _, user := range s.users {
				Equal(t, fmt.Sprint("seed ", seed, ", ", name), s.idAt(alone, name, user.password), s.idAt(s.direct(), name, user.password))
			}
		}
	}
}
