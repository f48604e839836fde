package readiness

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/authglot/authglot/core"
)

const (
	// quietEnough is how long nothing must have shown a need for the old server before we advise doing without it.
	quietEnough = 7 * 24 * time.Hour
	// manyStaleTokens in a day are more than a few forgotten browser tabs.
	manyStaleTokens = 10
	// noticeablePercent of the logins is the share from which unknown answers hold the lead stage back.
	noticeablePercent = 5
)

// finding returns a point that is open if it holds the stage back, a note if it was only found, and otherwise ok.
func finding(wasFound, holdsBack bool, detail string, seen ...Sighting) Point {
	switch {
	case wasFound && holdsBack:
		return Point{State: StateOpen, Detail: detail, Seen: seen}
	case wasFound:
		return Point{State: StateNote, Detail: detail, Seen: seen}
	}
	return Point{State: StateOK}
}

func openIf(wasFound bool, detail string, seen ...Sighting) Point {
	return finding(wasFound, true, detail, seen...)
}

func otherSecret(e evidence) Point {
	return openIf(e.OtherSecret, "The old server signs its tokens with another secret than authglot has.")
}

func unknownAnswers(e evidence) Point {
	recent := e.RecentUnknownAnswers
	areFew := 100*recent < noticeablePercent*e.Logins.Total && e.UsersLearned > 0
	areHarmless := recent == 0 || areFew && e.Stage == core.StageWatch
	detail := fmt.Sprintf("The dialect has met answers that it does not know (%d in the last 24 hours).", recent)
	return finding(recent > 0 || len(e.UnknownAnswers) > 0, !areHarmless, detail, e.UnknownAnswers...)
}

func sharedIDs(e evidence) Point {
	isRecent := e.found.seenWithin(core.FoundSharedID, Recent)
	return finding(isRecent || len(e.SharedIDs) > 0, isRecent, "The application may mix users up, since two people seem to have had one id.", e.SharedIDs...)
}

func openPaths(e evidence) Point {
	detail := "Paths of the application answered without a credential."
	if len(e.OtherCredentials) > 0 {
		kinds := strings.Join(namesOf(e.OtherCredentials), ", ")
		detail += " Some may not be public: requests came with a credential that authglot does not read (" + kinds + "), which the application must go on checking."
	}
	return openIf(len(e.OpenPaths) > 0, detail, e.OpenPaths...)
}

func staleTokens(e evidence) Point {
	detail := fmt.Sprintf("The application answered requests despite an unknown or expired token (%d in the last 24 hours).", e.StaleTokens)
	return finding(e.StaleTokens > 0, e.StaleTokens >= manyStaleTokens, detail)
}

func usersBlockedHere(e evidence) Point {
	const kind = core.FoundUserBlockedHere
	return openIf(e.found.seenWithin(kind, Recent), "The old server let in users who are disabled or deleted here.", e.found.latest(kind, Recent, shownNames)...)
}

func uncheckedTokens(e evidence) Point {
	detail := fmt.Sprintf("There were tokens that it could not be asked about (%d in the last 24 hours).", e.UncheckedTokens)
	return openIf(e.UncheckedTokens > 0, detail)
}

func nameConflicts(e evidence) Point {
	return openIf(len(e.Conflicts) > 0, "The old server has a name for one user, and authglot for another.", e.Conflicts...)
}

// otherCredentials does not forget them in lead: that stage cannot see them, so its silence is no evidence.
func otherCredentials(e evidence) Point {
	seen := e.OtherCredentials
	if e.Stage == core.StageLead {
		seen = e.found.latest(core.FoundOtherCredential, e.age(e.Since)+remembered, shownNames)
	}
	return openIf(len(seen) > 0, "The application answered requests with a credential that authglot does not read.", seen...)
}

func furtherFields(e evidence) Point {
	isRecent := e.found.seenWithin(core.FoundFurtherField, quietEnough)
	return finding(isRecent || len(e.FurtherFields) > 0, isRecent, "Logins held fields that only the old server checks.", e.FurtherFields...)
}

func usersNeedingMore(e evidence) Point {
	users := e.record.BeyondPassword
	detail := "Some users need a second factor whose secret is not here, or sent more or less than authglot would ask for at their last login: " +
		listOf(users.Names, users.Count) + "."
	return openIf(users.Count > 0, detail)
}

func passwordRoutes(e evidence) Point {
	return openIf(len(e.PasswordRoutes) > 0, "Routes of the application took a password, and are not closed.", e.PasswordRoutes...)
}

func oldSecretTokens(e evidence) Point {
	const kind = core.FoundOldSecretToken
	detail := fmt.Sprintf("Requests came with tokens that the old secret signed after the switch (%d in the last 30 days).", e.OldSecretTokens)
	seen := e.found.since(kind, e.Since)
	return finding(e.OldSecretTokens > 0, e.found.seenWithin(kind, quietEnough), detail, seen...)
}

func timeInLead(e evidence) Point {
	return openIf(e.age(e.Since) < Recent, "The lead stage has run for less than a day.")
}

func logins(e evidence) Point {
	if e.UsersLearned == 0 {
		return openIf(true, "So far no accepted login has been learned.")
	}
	return openIf(e.Logins.Total == 0, "In the last 24 hours no login has been counted.")
}

func tokenUses(e evidence) Point {
	return openIf(e.TokenUses.Total == 0, "In the last 24 hours no use of a token has been seen.")
}

// trial wants both steps from one user: only then has a token of ours gone the whole way.
func trial(e evidence) Point {
	loggedIn := namesOf(e.found.latest(core.FoundTrialLogin, remembered, allNames))
	used := namesOf(e.found.latest(core.FoundTrialUse, remembered, allNames))
	for _, name := range used {
		if slices.Contains(loggedIn, name) {
			return Point{State: StateOK, Detail: "The latest was " + name + "."}
		}
	}
	switch {
	case len(loggedIn) > 0:
		return openIf(true, "The trial user "+loggedIn[0]+" has logged in, but the application has not taken their token yet.")
	case len(e.TrialUsers) > 0:
		return openIf(true, "No trial user has logged in during the last 30 days.")
	}
	return openIf(true, "There is no trial user.")
}

func (e evidence) hasFreshSync() bool { return e.age(e.SyncedAsOf) < Recent }

func lastSync(e evidence) Point {
	switch {
	case e.SyncedAsOf.IsZero():
		return openIf(true, "There has been no sync, so authglot knows nothing of what was done in the old admin.")
	case !e.hasFreshSync():
		return openIf(true, "The last sync is older than a day: its source is of "+minuteOf(e.SyncedAsOf)+".")
	case e.handover.LeftOut > 0:
		return openIf(true, fmt.Sprintf("The last sync was incomplete: it had no good row for %d of the users who can log in.", e.handover.LeftOut))
	}
	return Point{State: StateOK, Detail: "Its source is of " + minuteOf(e.SyncedAsOf) + "."}
}

// unsyncedClaims are as the user's last login showed them, so a role that was taken away since would come back in alone.
func unsyncedClaims(e evidence) Point {
	names := e.handover.UnsyncedClaims
	list := listOf(names[:min(shownNames, len(names))], int64(len(names)))
	return openIf(len(names) > 0, "Users have claims that the last sync did not bring: "+list+". They may have changed in the old admin.")
}

// stillLearning is met by a fresh sync, which brings all that the traffic has yet to show.
func stillLearning(e evidence) Point {
	isLearning := e.age(e.LastNeeded) < quietEnough && !e.hasFreshSync()
	return openIf(isLearning, "The old server still takes passwords or tokens that are new to authglot.")
}

// usersWithoutPassword is only a note after a sync: such users then have no usable password in the old database either.
func usersWithoutPassword(e evidence) Point {
	wasSynced := e.hasFreshSync() || e.Stage == core.StageAlone && !e.SyncedAsOf.IsZero()
	detail := fmt.Sprintf("Some users have no password here (%d of them).", e.Passwordless)
	return finding(e.Passwordless > 0, !wasSynced, detail)
}
