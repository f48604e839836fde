package importer

import (
	"errors"
	"fmt"
	"slices"
	"strings"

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
	noteOtherKeyReplaced = factorNote{
		finding: "had a secret here that is encrypted with a key which is not in the settings, and get the source's in its place",
		cure:    "if the server has another factor.key than this command, run the sync again with that",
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

// tallyFactor notes what this import makes of the factor of a row that has one.
func (p *planner) tallyFactor(r *row) {
	who, found := r.person, &r.secrets
	if !who.NeedsFactor {
		return
	}
	isNeeded, factor := p.factorAfter(r)
	var before string
	if r.former != nil {
		before = r.former.Factor
	}
	if factor != "" && factor != before {
		p.report.Secrets++
	}
	note := func(n factorNote) { p.factorNotes.add(n, who.Name()) }
	switch {
	case !isNeeded || r.former != nil && r.former.OwnFactor: // the operator has decided
		return
	case factor == "":
		note(noteRefused(found.whyNone()))
	case errors.Is(found.problem, totp.ErrOtherKey):
		note(noteStaysSealed)
	case len(found.usable) == 0 && !found.isReadable:
		note(noteKept)
	case len(found.usable) > 0 && found.problem != nil:
		note(noteDeviceLeftOut(found.problem))
	}
	if found.hasDrift {
		note(noteDrift)
	}
	if factor != "" && factor != before {
		if _, err := p.Vault.Open(before); errors.Is(err, totp.ErrOtherKey) {
			note(noteOtherKeyReplaced)
		}
	}
}
