package stages

import (
	"slices"
	"strings"
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

func (s *kiosk) ownAccounts() []string {
	s.T.Helper()
	type own struct {
		Count int      `json:"own_accounts"`
		Names []string `json:"own_account_names"`
	}
	status := Decode[struct{ Dialects []own }](s.T, s.Run("status", "--json")).Dialects[0]
	Equal(s.T, "the count of own accounts", status.Count, len(status.Names))
	return slices.Sorted(slices.Values(status.Names))
}

func TestStatusInAloneListsTheAccountsThatGoingBackKeeps(t *testing.T) {
	t.Parallel()
	onBothKiosks(t, func(t *testing.T, s *kiosk) {
		s.add(3, "cy")
		s.add(4, "dee")
		s.add(5, "eve")
		lead := s.serve("lead")
		s.token(lead, "cy")
		s.token(lead, "dee")
		lead.Stop()
		s.sync()
		alone := s.serve("alone")
		alone.Want(204, s.changePassword(alone, s.token(alone, "ada"), theirPassword))
		alone.Stop()
		s.Run("user", "set", "ada", "--username", "adah")
		s.Run("user", "set", "bo", "--username", "bob")
		Equal(t, "a new password", s.Try(ourPassword, "user", "passwd", "cy", "--password-stdin").Status, 0)
		s.Run("user", "disable", "eve")
		s.Add(User{Username: "fay", Email: "fay@example.com", Password: ourPassword})
		s.Add(User{Username: "gus", Email: "gus@example.com", Password: ourPassword}, "--dialects", "gaku")

		want := []string{"adah", "bob", "cy", "fay"}
		Equal(t, "in alone", s.ownAccounts(), want)
		s.serve("lead").Stop()
		Equal(t, "after going back", s.ownAccounts(), want)
	})
}

func (s *kiosk) setRole(id int, role string) { s.change(func() { s.users[id].role = role }) }

// roleIn logs a user in, and returns the role that their own record then shows.
func (s *kiosk) roleIn(stage, name string) string {
	server := s.serve(stage)
	defer server.Stop()
	return server.Want(200, server.Do("GET", "/me", nil, bearer(s.token(server, name))...)).Field("role")
}

// syncWithRoles has a column for the role, as an operator who follows the cure does.
func (s *kiosk) syncWithRoles() {
	s.T.Helper()
	source := s.usersTable()
	lines := strings.Fields(source.text)
	lines[0] += ",role"
	s.change(func() {
		for id := 1; id < len(lines); id++ {
			lines[id] += "," + s.users[id].role
		}
	})
	source.text = strings.Join(lines, "\n")
	s.syncFrom(source, "--column", "claims.role=role")
}

func TestAClaimThatTheLastSyncDidNotBringIsAnOpenPoint(t *testing.T) {
	t.Parallel()
	onBothKiosks(t, func(t *testing.T, s *kiosk) {
		s.roleIn("lead", "bo")
		s.Run("user", "set", "bo", "--claims", `{"team": "north"}`)
		Contains(t, s.Run("status"), "ok        claims")

		s.setRole(1, "admin")
		s.roleIn("lead", "ada")
		s.setRole(1, "clerk")
		s.sync()
		report := s.Run("status")
		Contains(t, report, "OPEN      claims", "did not bring: role.", "claims.NAME=COLUMN")
		Lacks(t, report, "team")
		Contains(t, s.Run("status", "--accept", "claims"), "accepted  claims")
		s.Run("status", "--unaccept", "claims")
		Equal(t, "her stale role", s.roleIn("alone", "ada"), "admin")
		Contains(t, s.Run("status"), "OPEN      claims")

		s.syncWithRoles()
		Contains(t, s.Run("status"), "ok        claims")
		Equal(t, "her role", s.roleIn("alone", "ada"), "clerk")

		s.sync()
		Contains(t, s.Run("status"), "OPEN      claims")
		s.syncFrom(s.tableOf("id,username,password,claims", "1,ada,"+usualHash+`,"{""role"": ""clerk""}"`, "2,bo,"+usualHash+","))
		Contains(t, s.Run("status"), "ok        claims")
		s.syncFrom(s.tableOf("id,username,password,team", "1,ada,"+usualHash+",", "2,bo,"+usualHash+","), "--column", "claims.team=team")
		Contains(t, s.Run("status"), "OPEN      claims")
		s.Run("user", "disable", "ada")
		Contains(t, s.Run("status"), "ok        claims")
	})
}

func TestGoingBackTheOldServerOverrulesAClaim(t *testing.T) {
	t.Parallel()
	s := newKiosk(t)
	s.setRole(1, "admin")
	s.roleIn("lead", "ada")
	s.serve("alone").Stop()
	s.Run("user", "set", "ada", "--claims", `{"role": "clerk", "team": "north"}`)
	Equal(t, "in alone", s.roleIn("alone", "ada"), "clerk")
	s.roleIn("lead", "ada")
	claims := Decode[struct{ Claims map[string]string }](t, s.Run("user", "show", "ada", "--json")).Claims
	Equal(t, "after a login in lead", claims, map[string]string{"role": "admin", "team": "north"})
}

func TestASyncThatLeftAUserOutIsAnOpenPoint(t *testing.T) {
	t.Parallel()
	onBothKiosks(t, func(t *testing.T, s *kiosk) {
		s.serve("lead").Stop()
		s.sync()
		Contains(t, s.Run("status"), "ok        sync")

		withoutBo := s.usersTable()
		lines := strings.Fields(withoutBo.text)
		withoutBo.text = lines[0] + "\n" + lines[1] + "\n,,,\"no cell fits\",\n"
		s.syncFrom(withoutBo, "--skip-bad-rows")
		Contains(t, s.Run("status"), "OPEN      sync", "incomplete", "no good row for 1 of")

		s.sync()
		Contains(t, s.Run("status"), "ok        sync")
	})
}
