package stages

import (
	"slices"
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
		alone.Want(204, s.changePassword(alone, s.token(alone, "ada"), ourPassword))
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
