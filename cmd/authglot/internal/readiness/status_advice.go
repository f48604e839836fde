package readiness

import (
	"fmt"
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

// evidence is all that the advice goes by.
type evidence struct {
	DialectStatus
	found findings
}

// An obstacle returns what the operator must do about one thing that holds a stage back, or "" if it does not.
type obstacle func(evidence) string

// The obstacles to each stage, in the order in which the operator is told of them.
var (
	obstaclesToLead = []obstacle{
		manyUnknownAnswers,
		noLoginLearned,
		recentSharedID,
		openPaths,
		staleTokens,
		usersBlockedHere,
		noRecentLogin,
		noRecentTokenUse,
	}
	obstaclesToAlone = []obstacle{
		otherSecret,
		recentUnknownAnswers,
		recentSharedID,
		openPaths,
		nameConflicts,
		furtherFields,
		ledTooBriefly,
		noLoginLearned,
		stillLearning,
		usersWithoutPassword,
		noRecentLogin,
		noRecentTokenUse,
	}
)

// nextStep is ready if the traffic speaks for the next stage, and nothing that we can see speaks against it.
func (e evidence) nextStep() (ready bool, words string) {
	switch e.Stage {
	case core.StageWatch:
		return e.firstObstacle(obstaclesToLead, "Run 'authglot doctor' with --path, and if it passes, set "+e.setting("stage")+" to lead.")
	case core.StageLead:
		return e.firstObstacle(obstaclesToAlone,
			"Import the users who have never logged in, give the backend its adapter, and set "+e.setting("stage")+" to alone.")
	}
	if e.Passwordless > 0 || len(e.Conflicts) > 0 {
		return false, "authglot answers alone. Users without a password, or without the name that they log in by, need an import or 'authglot user'."
	}
	return false, "Nothing is left to do: authglot answers alone."
}

func (e evidence) firstObstacle(obstacles []obstacle, ifNone string) (ready bool, words string) {
	for _, cureFor := range obstacles {
		cure := cureFor(e)
		if cure != "" {
			return false, cure
		}
	}
	return true, ifNone
}

func manyUnknownAnswers(e evidence) string {
	isNoticeable := 100*e.RecentUnknownAnswers >= noticeablePercent*e.Logins.Total
	if !isNoticeable && e.UsersLearned > 0 {
		return ""
	}
	return recentUnknownAnswers(e)
}

func recentUnknownAnswers(e evidence) string {
	if e.RecentUnknownAnswers == 0 {
		return ""
	}
	return "Make the dialect fit the answers that it does not know: run 'authglot doctor', and correct its settings or its file. Each such answer counts for a day."
}

func noLoginLearned(e evidence) string {
	if e.UsersLearned > 0 {
		return ""
	}
	return "Wait: no accepted login has been learned yet. If one should have been, check that the clients reach authglot, and run 'authglot doctor'."
}

func noRecentLogin(e evidence) string {
	if e.Logins.Total > 0 {
		return ""
	}
	return "Wait: no login has been counted in the last 24 hours, so there is nothing recent to judge by."
}

func noRecentTokenUse(e evidence) string {
	if e.TokenUses.Total > 0 {
		return ""
	}
	return "Wait: no use of a token has been seen in the last 24 hours. If clients are at work, check that their requests to the application go through authglot too."
}

func recentSharedID(e evidence) string {
	if !e.found.seenWithin(core.FoundSharedID, Recent) {
		return ""
	}
	return "Find out why two people seem to have had one id, since the application may take one for the other. Then wait until it has not happened for a day."
}

func openPaths(e evidence) string {
	if len(e.OpenPaths) == 0 {
		return ""
	}
	cure := "Name the paths that answered without a credential in gateway.optional_paths, or use /* if the application does its own checks. " +
		"From the lead stage on they get 401."
	if len(e.OtherCredentials) > 0 {
		kinds := strings.Join(namesOf(e.OtherCredentials), ", ")
		cure += " Some of them may not be public: requests came with a credential that authglot does not read (" + kinds + "). " +
			"The application must go on checking those itself."
	}
	return cure
}

func staleTokens(e evidence) string {
	if e.StaleTokens < manyStaleTokens {
		return ""
	}
	return "Set gateway.pass_unknown, and name the public pages in gateway.optional_paths: the application answers requests with an unknown or expired token, " +
		"which the lead stage would refuse. Each such request counts for a day."
}

func usersBlockedHere(e evidence) string {
	if !e.found.seenWithin(core.FoundUserBlockedHere, Recent) {
		return ""
	}
	return "The lead stage will refuse the listed users who are disabled or deleted here. Unless that is meant, run 'authglot user enable' " +
		"or 'authglot reserved free'. Then run 'authglot doctor', and set " + e.setting("stage") + " to lead."
}

func otherSecret(e evidence) string {
	if !e.OtherSecret {
		return ""
	}
	return e.otherSecretCure()
}

func nameConflicts(e evidence) string {
	if len(e.Conflicts) == 0 {
		return ""
	}
	return "Resolve the name conflicts: rename or delete the user who has the name here, or free it with 'authglot reserved free'. " +
		"Without the old server, the other user could not log in by that name."
}

func furtherFields(e evidence) string {
	if e.NeedMore == 0 && !e.found.seenWithin(core.FoundFurtherField, quietEnough) {
		return ""
	}
	return "Stay in lead while logins hold fields that only the old server checks. " +
		"This holds until each of those users has logged in without them, and none has been seen for a week."
}

func ledTooBriefly(e evidence) string {
	if e.found.now.Sub(e.Since) >= Recent {
		return ""
	}
	return "Wait: the lead stage has run for less than a day."
}

func stillLearning(e evidence) string {
	if e.found.now.Sub(e.LastNeeded) >= quietEnough {
		return ""
	}
	return "Wait until the old server has taken no password or token that was new to authglot for a week. An import of its users gets there sooner."
}

func usersWithoutPassword(e evidence) string {
	if e.Passwordless == 0 {
		return ""
	}
	return fmt.Sprintf("Import the users who have no password here, since only their tokens were seen (%d of them). Otherwise they cannot log in once %s is alone.",
		e.Passwordless, e.setting("stage"))
}
