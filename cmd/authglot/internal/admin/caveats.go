package admin

import (
	"context"
	"fmt"

	"github.com/authglot/authglot/core"
)

var caveats = map[core.Stage]string{
	core.StageWatch: "%s is in the watch stage, so its old server still decides who gets in. " +
		"A change made here has no effect on its clients yet: make it on the old server too.",
	core.StageLead: "%s is in the lead stage, so its old server still answers every login: add users, and change passwords and profiles, there. " +
		"authglot can only refuse, so disabling, deleting and ending tokens do work here. " +
		"For trial users and the accounts that are authglot's own, which 'authglot status' lists, every change works here.",
}

// Caveats says, for each dialect beside an old server, which of an operator's changes will not do what they seem to.
func (s *Service) Caveats(ctx context.Context) ([]string, error) {
	return s.caveatsByStage(ctx, caveats)
}

// caveatsByStage takes, for each stage, a sentence with a place for the dialect's name.
func (s *Service) caveatsByStage(ctx context.Context, formats map[core.Stage]string) (sentences []string, err error) {
	records, err := s.Store.StagesInUse(ctx)
	for _, record := range records {
		sentences = append(sentences, fmt.Sprintf(formats[record.Stage], record.Realm))
	}
	return sentences, err
}
