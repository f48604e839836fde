package importer

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/core/totp"
)

// This file tells the operator whose second factor will not work as it did, why, and what to do.

// namedPerNote bounds the names in one note. A dry run and 'authglot status' list more.
const namedPerNote = 10

const (
	writeOutSecrets = "write the secrets out from the old system's console, as the manual's page on import shows, and import that file"
	enrolAgain      = "give each a new secret with 'authglot user factor add NAME', or let the password be enough with 'authglot user factor remove NAME'"
)

// factorNote is what is said of some users, and what to do about it.
type factorNote struct{ finding, cure string }

var (
	noteKept = factorNote{
		finding: "keep the secret that they have here, because the source has none that can be read",
		cure:    "if they have set up another device since, import its secret again with --sync",
	}
	noteDrift = factorNote{
		finding: "have a device whose clock is off (drift), which is not carried over",
		cure:    "a code is good one step either side of now, so they may have to set that clock right",
	}
	noteStaysSealed = factorNote{
		finding: "have a secret that is encrypted with a key which is not in the settings; it is kept as it is",
		cure:    "they are refused until that key is factor.key or factor.previous_key",
	}
	noteUnopened = factorNote{
		finding: "keep a secret here that cannot be opened with the keys in the settings, so it was not compared with the source's",
		cure:    "run this again with the server's factor.key; if that key is lost, run 'authglot user factor add --replace NAME'",
	}
	noteRemoved = factorNote{
		finding: "had their second factor removed here, and the source has none that is known to be a new one",
		cure:    "their password is enough until you run 'authglot user factor add NAME'",
	}
	noteOldSource = factorNote{
		finding: "do not get this source's second factor, because it is older than the last sync",
		cure:    "if they still have that factor, export the users again and import the new file",
	}
	noteOtherSystem = factorNote{
		finding: "are linked, and keep a secret that is not the one which this system has",
		cure: "if the one here is out of date, run 'authglot user factor remove NAME', and straight afterwards this import again, " +
			"which then takes this system's",
	}
)

func noteRefused(cause error) factorNote {
	cure := enrolAgain
	switch {
	case errors.Is(cause, errEncrypted):
		cure = writeOutSecrets + "; or " + enrolAgain
	case errors.Is(cause, errNoSecrets):
		cure = "import the secrets as a column totp_secret; or " + enrolAgain
	case errors.Is(cause, errUnclearOwner):
		cure = "dump without --natural-foreign, and import again"
	}
	return factorNote{finding: "need a second factor and are refused, because " + cause.Error(), cure: cure}
}

func noteDeviceLeftOut(cause error) factorNote {
	return factorNote{finding: "have a device that is left out, because " + cause.Error(), cure: "they can log in with their others"}
}

// notedUsers counts the users of one note, and has the first names.
type notedUsers struct {
	count int
	names []string
}

type factorNotes map[factorNote]notedUsers

func (n factorNotes) add(note factorNote, name string) {
	users := n[note]
	users.count++
	if len(users.names) < namedPerNote {
		users.names = append(users.names, name)
	}
	n[note] = users
}

func (n factorNotes) lines() []string {
	var lines []string
	for note, users := range n {
		names := strings.Join(users.names, ", ")
		if users.count > len(users.names) {
			names += " and others"
		}
		lines = append(lines, fmt.Sprintf("%d users (%s) %s: %s", users.count, names, note.finding, note.cure))
	}
	slices.Sort(lines)
	return lines
}

// tallyFactor counts and notes what this import makes of a row's factor.
func (p *planner) tallyFactor(r *row, factor factorDecision) {
	var before core.Account
	if r.former != nil {
		before = r.former.Account
	}
	if factor.secret != "" && factor.secret != before.Factor {
		p.report.Secrets++
	}
	losesNeed := before.NeedsFactor && !factor.isNeeded
	losesSecret := before.Factor != "" && factor.secret == ""
	if losesNeed || losesSecret {
		p.upheaval[before.Subject] = true
	}
	for _, note := range notesOnFactor(r, factor) {
		p.factorNotes.add(note, r.person.Name())
	}
}

func notesOnFactor(r *row, factor factorDecision) (notes []factorNote) {
	found := &r.secrets
	isOwnHere := r.former != nil && r.former.OwnFactor
	switch {
	case factor.reason == keptUnopened:
		return []factorNote{noteUnopened}
	case !r.person.NeedsFactor || isOwnHere:
		return nil
	case factor.reason == keptRemoved:
		return []factorNote{noteRemoved}
	case factor.reason == keptForLastSync:
		return []factorNote{noteOldSource}
	case factor.reason == keptForOtherSystem && len(found.usable) > 0:
		return []factorNote{noteOtherSystem}
	case !factor.isNeeded:
		return nil
	case factor.secret == "":
		notes = append(notes, noteRefused(found.whyNone()))
	case errors.Is(found.problem, totp.ErrOtherKey):
		notes = append(notes, noteStaysSealed)
	case len(found.usable) == 0 && !found.isReadable:
		notes = append(notes, noteKept)
	case len(found.usable) > 0 && found.problem != nil:
		notes = append(notes, noteDeviceLeftOut(found.problem))
	}
	if found.hasDrift {
		notes = append(notes, noteDrift)
	}
	return notes
}
