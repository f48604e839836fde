package admin

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/authglot/authglot/cmd/authglot/internal/readiness"
	"github.com/authglot/authglot/core"
)

// DecidePoints accepts some points of a dialect's checklist, and takes the acceptance of others back.
// The dialect may be empty if only one can be meant. If any name is wrong, nothing changes.
func (s *Service) DecidePoints(ctx context.Context, dialect string, accept, unaccept []string) error {
	status, err := readiness.ReadStatus(ctx, s.Store, s.Now())
	if err != nil {
		return err
	}
	d, err := dialectToDecide(status, dialect)
	if err != nil {
		return err
	}
	valid := d.AcceptablePoints()
	for _, name := range slices.Concat(accept, unaccept) {
		if !slices.Contains(valid, name) {
			return fmt.Errorf("%s has no point %q to accept in the %s stage; valid: %s", d.Dialect, name, d.Stage, strings.Join(valid, ", "))
		}
		if slices.Contains(accept, name) && slices.Contains(unaccept, name) {
			return fmt.Errorf("the point %s cannot be both accepted and unaccepted", name)
		}
	}
	if err := s.Store.DecidePoints(ctx, d.Dialect, accept, unaccept); err != nil {
		return err
	}
	for _, name := range accept {
		s.Engine.RecordCommand(ctx, "status --dialect "+d.Dialect+" --accept "+name)
	}
	for _, name := range unaccept {
		s.Engine.RecordCommand(ctx, "status --dialect "+d.Dialect+" --unaccept "+name)
	}
	return nil
}

// dialectToDecide prefers, if no name is given, the dialect whose switch is under way to those that have finished theirs.
func dialectToDecide(status readiness.Status, name string) (none readiness.DialectStatus, err error) {
	status, err = status.Only(name)
	if err != nil {
		return none, err
	}
	isAlone := func(d readiness.DialectStatus) bool { return d.Stage == core.StageAlone }
	underWay := slices.DeleteFunc(slices.Clone(status.Dialects), isAlone)
	switch {
	case len(status.Dialects) == 0:
		return none, errors.New("no dialect has run beside an old server on this database, so there is no checklist")
	case len(status.Dialects) == 1:
		return status.Dialects[0], nil
	case len(underWay) == 1:
		return underWay[0], nil
	}
	return none, fmt.Errorf("several dialects have a checklist, so name one with --dialect: %s", strings.Join(status.Names(), ", "))
}
