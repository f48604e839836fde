package admin

import (
	"context"
	"fmt"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/core/password"
	"github.com/authglot/authglot/storage"
)

var (
	newFactorCaveats = map[core.Stage]string{
		core.StageWatch: "%s is in the watch stage, so its old server still answers every login, and a second factor that is set here protects nothing there yet. " +
			"From the lead stage on, the user needs a code.",
		core.StageLead: "%s is in the lead stage. A second factor that is set here makes the account authglot's own: " +
			"authglot answers the user's logins itself, with the password that it knows, and does not ask the old server. A block there arrives only with the next sync.",
	}
	removedFactorCaveats = map[core.Stage]string{
		core.StageWatch: "%s is in the watch stage, so its old server still answers every login. If it asks this user for a code, remove their second factor there too.",
		core.StageLead: "%s is in the lead stage, so its old server answers the logins of a user with no second factor here, " +
			"unless they are a trial user or the account is authglot's own for another reason. If it asks this user for a code, remove their second factor there too.",
	}
)

const noPasswordCaveat = "authglot has no usable password for this user in %s, and a code alone does not let them in: set one with 'authglot user passwd'."

// NewFactorCaveats says, for each dialect beside an old server, what a second factor that is set here does for a user.
func (s *Service) NewFactorCaveats(ctx context.Context, user *storage.Person) ([]string, error) {
	records, err := s.Store.StagesInUse(ctx)
	if err != nil {
		return nil, err
	}
	var sentences []string
	for _, record := range records {
		sentences = append(sentences, fmt.Sprintf(newFactorCaveats[record.Stage], record.Realm))
		if record.Stage != core.StageLead {
			continue
		}
		usable, err := s.hasUsablePassword(ctx, record.Realm, user)
		if err != nil {
			return sentences, err
		}
		if !usable {
			sentences = append(sentences, fmt.Sprintf(noPasswordCaveat, record.Realm))
		}
	}
	return sentences, nil
}

// hasUsablePassword is also false for a password that the dialect's old server has refused.
func (s *Service) hasUsablePassword(ctx context.Context, dialect string, user *storage.Person) (bool, error) {
	kind := password.Kind(user.PasswordHash)
	if kind == password.None || kind == "unreadable" {
		return false, nil
	}
	standing, err := s.Store.FindStanding(ctx, dialect, &user.Account)
	return !standing.Refused, err
}

// RemovedFactorCaveats says, for each dialect beside an old server, what removing a second factor here leaves to do.
func (s *Service) RemovedFactorCaveats(ctx context.Context) ([]string, error) {
	return s.caveatsByStage(ctx, removedFactorCaveats)
}
