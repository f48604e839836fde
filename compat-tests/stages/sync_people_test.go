package stages

import (
	"crypto/sha1" //nolint:gosec // it is the old system's choice
	"fmt"
	"strconv"
	"strings"
	"testing"
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

// These tests are about which user a row is taken for, and what a doubtful row changes.

// tableOf returns a source of now. A word such as {Passw0rd} stands for that password's hash.
func (s *kiosk) tableOf(lines ...string) table {
	text := strings.Join(lines, "\n") + "\n"
	for _, password := range []string{Ada.Password, theirPassword, ourPassword} {
		text = strings.ReplaceAll(text, "{"+password+"}", hashOf(s.T.(*testing.T), password))
	}
	return table{text: text, asOf: s.tick()}
}

var (
	usualHash = "{" + Ada.Password + "}"
	theirHash = "{" + theirPassword + "}"
)

func TestWithoutIDsInTheAPIANewRowDoesNotTakeOverItsNamesEarlierHolder(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		header := "id,username,password\n"
		MustImport(t, site, "usertoken", header+"1,ada,"+hashOf(t, Ada.Password)+"\n", "--sync")
		server := site.Serve("--dialects", "usertoken")
		first := server.Login("usertoken", Ada)
		site.Clock.Advance(time.Minute)

		MustImport(t, site, "usertoken", header+"2,ada,"+hashOf(t, theirPassword)+"\n", "--sync")
		Propagate()
		AllEnded(t, server.Client, []Session{first})
		second := server.Login("usertoken", User{Username: "ada", Password: theirPassword})
		Equal(t, "the new user's id", server.Verify(second).Header.Get("X-Auth-User-Id"), "2")
	})
}

func TestWhoWasDeletedHereStaysOutUnderANewNameUntilTheirNameIsFreed(t *testing.T) {
	t.Parallel()
	onBothKiosks(t, func(t *testing.T, s *kiosk) {
		s.token(s.serve("lead"), "ada")
		s.Run("user", "delete", "ada")
		s.change(func() { s.users[1].name = "augusta" })
		Contains(t, s.sync(), "augusta: left out, since their account was deleted here")
		s.Run("user", "delete", "bo")
		Contains(t, s.sync(), "bo: left out")
		alone := s.serve("alone")
		Equal(t, "logins", []string{s.idAt(alone, "augusta", Ada.Password), s.idAt(alone, "bo", Ada.Password)}, []string{"", ""})

		s.Run("reserved", "free", "bo")
		s.sync()
		Equal(t, "once the name is free", s.idAt(alone, "bo", Ada.Password), "2")
	})
}

func TestAUserWhoHasLostTheirNameLeavesNothingToTheNextHolderOfTheirID(t *testing.T) {
	t.Parallel()
	s := newKiosk(t)
	bos := s.token(s.serve("lead"), "bo")
	s.sync()
	s.change(func() { delete(s.users, 2) })
	s.sync()
	s.change(func() { s.users[1].name = "bo" })
	s.sync()
	s.change(func() { s.users[2] = &kioskUser{name: "mallory", password: theirPassword} })
	Contains(t, s.sync(), "new user under this id")
	alone := s.serve("alone")
	alone.Want(401, verify(alone, bos))
	Equal(t, "the next holder", s.idAt(alone, "mallory", theirPassword), "2")
}

func TestADeletionCountsAfterTheOperatorHasLiftedABlock(t *testing.T) {
	t.Parallel()
	s := newKiosk(t)
	s.change(func() { s.users[2].blocked = true })
	s.sync()
	s.Run("user", "enable", "bo")
	s.change(func() { delete(s.users, 2) })
	Contains(t, s.sync(), "bo: missing from the source, so switched off")
	s.Run("user", "enable", "bo")
	Contains(t, s.sync(), "bo: missing from the source, and left as they are")
}

func TestABadRowStillBringsItsBlockAndPasswordAndAnUnreadableOneSwitchesNobodyOff(t *testing.T) {
	t.Parallel()
	s := newKiosk(t)
	s.add(3, "cy")
	s.sync()
	source := s.tableOf("id,username,password,blocked,last_login",
		"1,ada,"+theirHash+",false,never seen", "2,bo,"+usualHash+",true,never seen", "3,cy,too,many,cells,in,this,row")
	Contains(t, s.syncFrom(source, "--skip-bad-rows"), "3 bad", "cy: missing from the source, and left as they are", "1 users can still log in")
	alone := s.serve("alone")
	Equal(t, "ada", []string{s.idAt(alone, "ada", theirPassword), s.idAt(alone, "ada", Ada.Password)}, []string{"1", ""})
	Equal(t, "bo and cy", []string{s.idAt(alone, "bo", Ada.Password), s.idAt(alone, "cy", Ada.Password)}, []string{"", "3"})
}

func TestASyncWithoutItsRecipeRemovesNoPassword(t *testing.T) {
	t.Parallel()
	s := newKiosk(t)
	row := fmt.Sprintf("1,ada,%x", sha1.Sum([]byte("pepper"+Ada.Password))) //nolint:gosec // see above
	s.syncFrom(s.tableOf("id,username,password", row), "--hash", "sha1(salt+password)", "--salt", "pepper")
	Contains(t, s.trySync(s.tableOf("id,username,password", row)).Stderr, "give --hash again")
	Equal(t, "the login", s.idAt(s.serve("alone"), "ada", Ada.Password), "1")
}

func TestASyncStopsBeforeItRemovesManyPasswords(t *testing.T) {
	t.Parallel()
	s := newKiosk(t)
	lines := []string{"id,username,password"}
	for id := 1; id <= 12; id++ {
		s.add(id, "user"+strconv.Itoa(id))
		lines = append(lines, fmt.Sprintf("%d,user%[1]d,$unheard$of$format", id))
	}
	s.sync()
	Contains(t, s.trySync(s.tableOf(lines...)).Stderr, "12 of 12 users", "without a password")
}

func TestASyncSaysWhoIsLeftWithoutAName(t *testing.T) {
	t.Parallel()
	s := newKiosk(t)
	s.sync()
	s.Add(User{Username: "zed", Password: ourPassword})
	s.change(func() { s.users[2].name = "zed" })
	out := s.sync()
	Contains(t, out, "zed: another user here has their username, so they are left without one")
	Lacks(t, out, "what is here stays")
}

func TestASecondSystemsBlockIsLiftedAgain(t *testing.T) {
	t.Parallel()
	s := newKiosk(t)
	s.Env = append(s.Env, "AUTHGLOT_DIALECTS=kiosk,usertoken")
	MustImport(t, s.Site, "usertoken", "id,username,email,password\n7,ada,ada@example.com,"+hashOf(t, Ada.Password)+"\n")
	sync := func(blocked string) {
		s.syncFrom(s.tableOf("id,username,email,password,blocked", "1,ada,ada@example.com,"+usualHash+","+blocked), "--link-by-email")
	}
	alone := s.serve("alone")
	var ids []string
	for _, blocked := range []string{"false", "true", "false"} {
		sync(blocked)
		ids = append(ids, s.idAt(alone, "ada", Ada.Password))
	}
	Equal(t, "logins", ids, []string{"1", "", "1"})

	s.Run("user", "set", "ada", "--dialects", "usertoken")
	sync("true")
	sync("false")
	Equal(t, "after the operator has shut her out", s.idAt(alone, "ada", Ada.Password), "")
}

func TestASyncKnowsTheRowsThatAnAdapterHasMade(t *testing.T) {
	t.Parallel()
	onBothKiosks(t, func(t *testing.T, s *kiosk) {
		s.serve("lead").Stop()
		s.sync()
		alone := s.serve("alone")
		register := func(name string) string {
			return alone.Want(201, alone.Do("POST", "/register", credentialsOf(name))).Field("id")
		}
		eve, flo := register("eve"), register("flo")
		rows := []string{"id,username,password", "1,ada," + usualHash, "2,bo," + usualHash, eve + ",eve,!", flo + ",authglot-" + flo + ","}
		Contains(t, s.syncFrom(s.tableOf(rows...)), "flo: added here")
		alone.Stop()

		lead := s.serve("lead")
		s.syncFrom(s.tableOf(rows...))
		Equal(t, "logins", []string{s.idAt(lead, "eve", Ada.Password), s.idAt(lead, "flo", Ada.Password)}, []string{eve, flo})

		rows[4] = flo + ",mallory," + theirHash
		Contains(t, s.trySync(s.tableOf(rows...)).Stderr, "belongs to the existing user flo")

		s.Run("user", "delete", "flo")
		rows[4] = flo + ",flo,!"
		Contains(t, s.syncFrom(s.tableOf(rows...)), "flo: left out, since their account was deleted here")
	})
}

func TestOurIDsStayAMillionAboveThoseThatASyncBrings(t *testing.T) {
	t.Parallel()
	s := newKiosk(t)
	s.serve("lead").Stop()
	s.add(1_500_000, "cy")
	s.sync()
	alone := s.serve("alone")
	Equal(t, "the next id", alone.Want(201, alone.Do("POST", "/register", credentialsOf("eve"))).Field("id"), "2500001")
}

func TestARowWithoutAPasswordIsNoAdaptersUnderAnIDOfTheOldServer(t *testing.T) {
	t.Parallel()
	s := newKiosk(t)
	s.Add(User{Username: "root", Password: ourPassword})
	first := s.serve("alone")
	Equal(t, "root's id", s.idAt(first, "root", ourPassword), "1")
	first.Stop()
	s.serve("lead").Stop()
	Contains(t, s.trySync(s.tableOf("id,username,password", "1,ada,!social")).Stderr, "belongs to the existing user root")
}

func TestANameThatARowLacksIsNotOneThatItShares(t *testing.T) {
	t.Parallel()
	s := newKiosk(t)
	s.syncFrom(s.tableOf("id,username,email,password", "1,ada,ada@example.com,"+usualHash, "2,bo,bo@example.com,"+usualHash))
	Contains(t, s.syncFrom(s.tableOf("id,username,password", "1,mallory,"+theirHash, "2,bo,"+usualHash)), "ada: taking the export's new user under this id")
	Contains(t, s.syncFrom(s.tableOf("id,username,email,password", "2,,eve@example.com,"+theirHash)), "bo: taking the export's new user under this id")
}

func TestAPlainImportGivesARefusedUserNoStrangersPassword(t *testing.T) {
	t.Parallel()
	s := newKiosk(t)
	s.change(func() { s.users[2].role = "admin" })
	MustImport(t, s.Site, "kiosk", s.usersTable().text)
	lead := s.serve("lead")
	lead.Want(200, lead.Do("GET", "/me", nil, bearer(s.token(lead, "bo"))...))
	s.change(func() { s.users[2] = &kioskUser{name: "mallory", password: theirPassword} })
	Equal(t, "in lead", s.idAt(lead, "bo", Ada.Password), "")
	lead.Stop()
	Contains(t, MustImport(t, s.Site, "kiosk", s.usersTable().text), "may be another person's")
	Equal(t, "in alone", s.idAt(s.serve("alone"), "bo", theirPassword), "")
}

func TestWithoutIDsInTheAPIALearnedUserIsKnownAgainAfterTheyWereMissing(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	lead := newOldSite(site).beside(site, "usertoken", "lead")
	lead.Login("usertoken", Ada)
	lead.Stop()
	sync := func(rows string) {
		site.Clock.Advance(time.Minute)
		text := "id,username,password\n2,bo," + hashOf(t, Ada.Password) + "\n" + rows
		MustImport(t, site, "usertoken", text, "--sync", "--as-of", site.Clock.Now().Format(time.RFC3339))
	}
	sync("")
	site.Run("user", "disable", Ada.Username)
	sync("7," + Ada.Username + "," + hashOf(t, Ada.Password) + "\n")
	Equal(t, "users", Query[int](site, "SELECT count(*) FROM users"), 2)
	Equal(t, "the login of a disabled user", site.Serve().CanLogin("usertoken", Ada), false)
}
