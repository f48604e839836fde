package stages

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

// onBothKiosks runs a test with each kind of database for authglot.
func onBothKiosks(t *testing.T, test func(t *testing.T, s *kiosk)) {
	t.Helper()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		s := newKiosk(t)
		s.DB = site.DB
		test(t, s)
	})
}

// hashes keeps one hash for each password, as a table does while the password stays.
var hashes sync.Map

func hashOf(t *testing.T, password string) string {
	t.Helper()
	if strings.HasPrefix(password, "!") {
		return password
	}
	hash, isKnown := hashes.Load(password)
	if !isKnown {
		hash, _ = hashes.LoadOrStore(password, CheapBcrypt(t, password))
	}
	return hash.(string)
}

// table is an export of the kiosk, with the time at which it was made.
type table struct {
	text string
	asOf time.Time
}

// tick moves the clock, so that what follows is later than all that went before.
func (s *kiosk) tick() time.Time {
	s.Clock.Advance(time.Second)
	now := s.Clock.Now()
	s.Clock.Advance(time.Second)
	return now
}

func (s *kiosk) usersTable() table {
	text := "id,username,password,blocked\n"
	s.change(func() {
		for _, id := range slices.Sorted(maps.Keys(s.users)) {
			user := s.users[id]
			text += fmt.Sprintf("%d,%s,%s,%t\n", id, user.name, hashOf(s.T.(*testing.T), user.password), user.blocked)
		}
	})
	return table{text: text, asOf: s.tick()}
}

func (s *kiosk) trySync(source table, flags ...string) Output {
	args := []string{"import", File(s.T, "table.csv", source.text), "--dialect", "kiosk", "--sync", "--as-of", source.asOf.Format(time.RFC3339)}
	return s.Try("", append(args, flags...)...)
}

// syncFrom returns all that was printed.
func (s *kiosk) syncFrom(source table, flags ...string) string {
	s.T.Helper()
	out := s.trySync(source, flags...)
	if out.Status != 0 {
		s.T.Fatal(out.Stderr)
	}
	return out.Stdout + out.Stderr
}

func (s *kiosk) sync(flags ...string) string {
	s.T.Helper()
	return s.syncFrom(s.usersTable(), flags...)
}

func (s *kiosk) add(id int, name string) {
	s.change(func() { s.users[id] = &kioskUser{name: name, password: Ada.Password} })
}

// idAt returns the id under which a login gets in, or "" if it is refused.
func (s *kiosk) idAt(at *Server, name, password string) string {
	return s.logIn(at, name, Object{"password": password}).Field("id")
}
