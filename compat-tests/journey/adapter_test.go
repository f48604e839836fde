package journey

import (
	"path/filepath"
	"regexp"
	"testing"
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

const audience = "journey"

// These count the pages that only the adapter could have opened.
const (
	adapterFoundUser     = "(the adapter had to find a user by authglot's token)"
	adapterFoundNewcomer = "(the adapter had to find a user whom the application never had)"
)

// adapterInManual returns the block of code that begins with some text, from a page under docs.
func adapterInManual(t *testing.T, page, beginning string) string {
	t.Helper()
	block := regexp.MustCompile("(?s)```\\w+\n(" + regexp.QuoteMeta(beginning) + ".*?)```")
	found := block.FindStringSubmatch(Read(t, filepath.Join("../../docs", page)))
	if found == nil {
		t.Fatalf("docs/%s has no code that begins with %q", page, beginning)
	}
	return found[1]
}

// adapterMayLag says that the adapter may still go by authglot's word on a token that the old guard has begun to refuse.
func (j *journey) adapterMayLag(s *session) bool {
	if !j.app.runsAdapter || j.stage != lead || !s.owner.active() {
		return false
	}
	return time.Since(s.refusedSince) < afterRecheck || time.Since(j.reachableSince) < afterRecheck
}

// openPageByRecord holds that the application finds the user for whom authglot answers, unless its own admin has shut them out.
func (j *journey) openPageByRecord(s *session) {
	owner := s.owner
	expected := j.expectByRecord(s, s.accessRecorded)
	hasNoRow := owner.newcomer && !owner.gotRow && j.stage != alone
	shutOut := owner.blocked || owner.deleted || hasNoRow
	expected.mayRefuse = expected.mayRefuse || shutOut || j.outage

	page := j.openPage(s)
	j.note("page with %s at instance %d: %s", s, j.lastInstance, describe(page))
	j.compareWithRecord("page with "+s.origin(), page, expected)
	if !succeeded(page) {
		return
	}
	if page.Field("id") != owner.id {
		j.violation("page shows another user than the token's")
	}
	if shutOut {
		j.violation("page was opened by a user whose row is blocked or missing")
	}
	if s.fromAuthglot {
		j.taken[adapterFoundUser]++
	}
	if owner.newcomer {
		owner.gotRow = true
		j.taken[adapterFoundNewcomer]++
	}
}
