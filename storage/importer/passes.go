package importer

import (
	"errors"
	"io"
	"sync"
)

// usersThenTokens reads a file that has both twice, since it may have them in any order.
func (in *input) usersThenTokens(position *io.SectionReader, visit func(*record) error) error {
	waits := func(r *record) bool { return in.source == nil && r.mixed && r.isToken() }
	var again, sawUsers, sawAuth0Factors bool
	unconfirmed := unconfirmedRows{mayBeIdle: in.hasIdleConfirmation}
	absent := &absentStates{columns: map[string]*stateColumn{}}
	hasConfirmations := sync.OnceValue(in.hasConfirmations)
	err := in.rows(position, func(r *record) error {
		r.other = r.other || r.isNobody()
		// This row is judged now, and the first that has the column may come later.
		if in.unconfirmed == "disable" && r.lacksConfirmation() && hasConfirmations() {
			r.set(meaning{field: fieldConfirmed}, "", plainText)
		}
		sawUsers = sawUsers || r.isUser()
		sawAuth0Factors = sawAuth0Factors || r.auth0Factor != nil
		unconfirmed.add(r)
		absent.add(r, in.columns)
		if waits(r) {
			again = true
			return nil
		}
		return visit(r)
	})
	if err == nil && sawAuth0Factors {
		err = in.settleAuth0(sawUsers)
	}
	if err == nil && sawUsers {
		err = errors.Join(in.unread.factorsError(), in.settleUnconfirmed(unconfirmed), in.settleAbsent(absent))
	}
	if err != nil || !again {
		return err
	}
	return in.rows(in.fromStart(), func(r *record) error {
		if waits(r) {
			return visit(r)
		}
		return nil
	})
}
