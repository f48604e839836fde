package importer

import (
	"bytes"
	"time"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/core/password"
	"github.com/authglot/authglot/storage"
)

// This file says how a row differs from its user, and what each kind of import takes of that.

const nameDetails = core.DetailUsername | core.DetailEmail

// noClaims stands for an empty column of claims, which a missing one is not.
var noClaims = []byte("{}")

// differences returns the details in which a row differs from its user. A column that is missing changes nothing.
func (p *planner) differences(r *row) (differs core.Details) {
	who, f := r.person, r.former
	origin := f.origin()
	note := func(detail core.Details, changed bool) {
		if changed {
			differs |= detail
		}
	}
	note(core.DetailPassword, f.password != same || p.Sync && f.Standing.Refused)
	note(core.DetailUsername, who.Username != origin.Username || f.Username == "" && who.Username != "")
	note(core.DetailEmail, who.Email != origin.Email || f.Email == "" && who.Email != "")
	note(core.DetailFirstName, who.FirstName != f.FirstName)
	note(core.DetailLastName, who.LastName != f.LastName)
	note(core.DetailBlock, p.blockDiffers(who, f))
	note(core.DetailFactor, p.decideFactor(r).reason != factorAgrees)
	note(core.DetailClaims, claimsDiffer(who, f))
	note(core.DetailDates, p.Sync && datesDiffer(who, f))
	if f.OriginIn(p.Realm) > 0 { // a linked user's details are those of their first system
		differs &= core.DetailBlock | core.DetailFactor
	}
	return differs & r.tells
}

func (p *planner) blockDiffers(who *storage.Person, f *former) bool {
	if f.OriginIn(p.Realm) > 0 {
		isLetIn := f.Active(p.Now) && f.Allows(p.Realm)
		if !who.Active(p.Now) {
			return isLetIn
		}
		// Unless this system has blocked them, it was the operator who shut them out.
		wasBlocked := f.before != nil && f.before.State != stateDigest(false, time.Time{})
		return !isLetIn && wasBlocked && f.before.State != stateDigest(who.Disabled, who.DisabledUntil)
	}
	if who.Active(p.Now) || f.Active(p.Now) {
		return who.Active(p.Now) != f.Active(p.Now)
	}
	return who.Disabled != f.Disabled || !who.Disabled && who.DisabledUntil.Unix() != f.DisabledUntil.Unix()
}

func claimsDiffer(who *storage.Person, f *former) bool {
	areBothEmpty := bytes.Equal(who.Claims, noClaims) && len(f.Claims) == 0
	if len(who.Claims) > 0 && !bytes.Equal(who.Claims, f.Claims) && !areBothEmpty {
		return true
	}
	if len(who.PrivateClaims) == 0 || bytes.Equal(who.PrivateClaims, f.PrivateClaims) {
		return false
	}
	before, after := f.User, f.User
	before.ImportClaims(nil) // so that both are spelled alike
	after.ImportClaims(who.PrivateClaims)
	return !bytes.Equal(before.Claims, after.Claims) || !bytes.Equal(before.PrivateClaims, after.PrivateClaims)
}

func datesDiffer(who *storage.Person, f *former) bool {
	return !who.CreatedAt.IsZero() && who.CreatedAt.Unix() != f.CreatedAt.Unix() || who.LastLoginAt.Unix() > f.LastLoginAt.Unix()
}

// wanted returns those among a row's differences that this kind of import takes, unless they are newer here.
// The second factor is left to [planner.decideFactor].
func (p *planner) wanted(r *row, differs core.Details) core.Details {
	f := r.former
	isRefused := f.Standing.Refused && f.password != same
	var want core.Details
	switch {
	case p.Sync:
		want = ^core.DetailFactor
	case p.Update, f.PasswordHash == "" && f.before == nil: // of a user whom only a token has shown, we know next to nothing
		want = core.DetailPassword | nameDetails | core.DetailFirstName | core.DetailLastName | core.DetailBlock
	case isRefused:
		want = core.DetailPassword | core.DetailBlock // since a block may be why it was refused
	}
	if !p.takesBlock(r) {
		want &^= core.DetailBlock
	}
	isLearned := !f.Standing.At.IsZero() && f.Base == ""
	if r.hasUnreadHash && (isLearned || password.Kind(f.PasswordHash) == password.None) {
		want &^= core.DetailPassword
	}
	return differs & want
}

// takesBlock says whether the row's state is to count. What the operator did stays, until the old system's state changes again.
func (p *planner) takesBlock(r *row) bool {
	who, f := r.person, r.former
	isOperators := f.ChangedHere&core.DetailBlock != 0
	isUnchanged := f.before != nil && f.before.State == r.trace.State
	switch {
	case who.Active(p.Now): // any other export may only lack the column that showed the block
		return p.Sync && !isOperators
	case p.Sync && !isOperators && !p.lastSync.IsZero(): // a login may have lifted it since
		return true
	case f.before == nil:
		return f.Active(p.Now) || p.Sync
	case !p.Sync && who.Disabled && f.before.State == stateDigest(true, time.Time{}):
		return !isUnchanged && who.DisabledUntil.After(p.Now) // a date that has passed adds nothing to a block
	}
	return !isUnchanged
}

// words names some details for the report.
func (p *planner) words(details core.Details, who *storage.Person) (list []string) {
	block := "block"
	if who.Active(p.Now) {
		block = "end of a block"
	}
	factor := "second factor"
	if !who.NeedsFactor {
		factor = "end of the second factor"
	}
	for bit, word := range []string{"password", "username", "e-mail address", "first name", "last name", block, "claims", factor, "dates"} {
		if details&(1<<bit) != 0 {
			list = append(list, word)
		}
	}
	return list
}
