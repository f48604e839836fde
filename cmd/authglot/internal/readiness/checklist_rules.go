package readiness

import "github.com/authglot/authglot/core"

// A rule makes one point of the checklist.
type rule struct {
	// name is stored when an operator accepts the point, so it must not change.
	name, title string
	// In the stages of decidesIn the point is always listed. In those of warnsIn it is a note, listed only if it is not met.
	decidesIn, warnsIn []core.Stage
	// judge sets the point's state, and says what was found.
	judge func(evidence) Point
	// In the cure, DIALECT stands for the dialect's name.
	cure string
}

var (
	inWatch        = []core.Stage{core.StageWatch}
	inLead         = []core.Stage{core.StageLead}
	inAlone        = []core.Stage{core.StageAlone}
	inWatchAndLead = []core.Stage{core.StageWatch, core.StageLead}
	inLeadAndAlone = []core.Stage{core.StageLead, core.StageAlone}
)

// rules has the order in which the operator should work: mend, wait for traffic, try, and sync last.
var rules = []rule{{
	name: "secret", title: "The signing secret, if there is one, is the old server's",
	decidesIn: inLead, warnsIn: inWatch, judge: otherSecret,
	cure: "Set DIALECT.secret to the old server's signing secret, or a backend that verifies tokens will refuse those of the alone stage.",
}, {
	name: "unknown_answers", title: "The dialect knows the old server's answers",
	decidesIn: inWatchAndLead, judge: unknownAnswers,
	cure: "Run 'authglot doctor', and correct the dialect's settings or its file. authglot learns nothing from such an answer, and could not give it alone.",
}, {
	name: "shared_ids", title: "No id has passed from one person to another",
	decidesIn: inWatchAndLead, judge: sharedIDs,
	cure: "Look these ids up on the old server and with 'authglot user list'. If it gives a deleted user's id to a new one, make it stop. " +
		"If the id belongs to a user who was added only here, delete that user. Each case counts for a day.",
}, {
	name: "open_paths", title: "The application's public paths stay public",
	decidesIn: inWatchAndLead, judge: openPaths,
	cure: "Name them in gateway.optional_paths, or use /* if the application does its own checks. From the lead stage on they get 401.",
}, {
	name: "stale_tokens", title: "No client relies on an unknown or expired token",
	decidesIn: inWatch, warnsIn: inLead, judge: staleTokens,
	cure: "The lead stage answers such a request with 401. To keep public pages public, name them in gateway.optional_paths and set gateway.pass_unknown.",
}, {
	name: "blocked_users", title: "Nobody who logs in is disabled or deleted here",
	decidesIn: inWatch, judge: usersBlockedHere,
	cure: "The lead stage will refuse them. Unless that is meant, run 'authglot user enable' or 'authglot reserved free'.",
}, {
	name: "token_checks", title: "The old server can be asked about a token",
	warnsIn: inWatchAndLead, judge: uncheckedTokens,
	cure: "Set DIALECT.legacy_check_path to a route that wants a token, or run 'authglot doctor' if the dialect has no such setting. " +
		"Until then authglot cannot learn a token whose login it missed, or notice that one has ended there.",
}, {
	name: "name_conflicts", title: "No name belongs to two users",
	decidesIn: inLeadAndAlone, warnsIn: inWatch, judge: nameConflicts,
	cure: "Rename or delete the user who has the name here, or free it with 'authglot reserved free'. Without the old server, the other user cannot log in by it.",
}, {
	name: "other_credentials", title: "No client uses another kind of credential",
	decidesIn: inLead, warnsIn: inWatch, judge: otherCredentials,
	cure: "Move those clients to tokens, or name their paths in gateway.optional_paths, so that the application goes on checking them. " +
		"Only the watch stage can see them, so accept this point in lead when that is done.",
}, {
	name: "login_fields", title: "Logins hold no field that the dialect ignores",
	decidesIn: inLead, warnsIn: inWatch, judge: furtherFields,
	cure: "Stay in lead if one picks a tenant. If it is a one-time code, read it in a dialect file, or have users type it after the password. " +
		"If it means nothing, have the clients leave it out. Each such login counts for a week.",
}, {
	name: "second_factors", title: "Every second factor has its secret here",
	decidesIn: inLeadAndAlone, warnsIn: inWatch, judge: usersNeedingMore,
	cure: "Stay in lead until 'authglot import --sync' has brought the secrets. For a user whose secret cannot come, make a new one with " +
		"'authglot user factor add NAME', or let the password be enough with 'authglot user factor remove NAME'.",
}, {
	name: "password_routes", title: "No route of the application is left to take a password",
	decidesIn: inLeadAndAlone, warnsIn: inWatch, judge: passwordRoutes,
	cure: "Name them in gateway.closed_paths, so that they answer 410 in the alone stage. Otherwise they check or save a password that authglot does not use.",
}, {
	name: "old_secret_tokens", title: "The old login has issued no token since the switch",
	decidesIn: inAlone, judge: oldSecretTokens,
	cure: "Find the way in to the old login, and close it with gateway.closed_paths or in the application. " +
		"Set refuse_old_server_tokens to refuse such tokens. Each one counts for a week.",
}, {
	name: "time_in_lead", title: "The lead stage has run for a day",
	decidesIn: inLead, judge: timeInLead,
	cure: "Wait, so that a whole day's traffic is seen.",
}, {
	name: "logins", title: "Logins pass through authglot, and are learned",
	decidesIn: inWatchAndLead, judge: logins,
	cure: "Wait for one. If there should have been one, check that the clients reach authglot, and run 'authglot doctor'.",
}, {
	name: "token_uses", title: "Requests with a token pass through authglot",
	decidesIn: inWatchAndLead, judge: tokenUses,
	cure: "Wait for one. If clients are at work, check that their requests to the application go through authglot too.",
}, {
	name: "trial", title: "A trial user has logged in and used the application",
	decidesIn: inLead, judge: trial,
	cure: "Give the application its adapter, name a user in DIALECT.trial_users, and have them log in and use the application. " +
		"With forward-auth, authglot does not see the application's answers, so check that yourself and accept this point.",
}, {
	name: "sync", title: "The accounts were synced within the last day",
	decidesIn: inLead, judge: lastSync,
	cure: "Run 'authglot import SOURCE --dialect DIALECT --sync' on the old server's database, or on a fresh export of it. " +
		"If it names bad rows, mend them there and sync again.",
}, {
	name: "claims", title: "The last sync brought every claim that was learned",
	decidesIn: inLeadAndAlone, judge: unsyncedClaims,
	cure: "Sync again with '--column claims.NAME=COLUMN' for each, and with --query if it is in another table. Otherwise authglot alone " +
		"goes on showing what it last saw, such as a role that was taken away. Accept this point if none of them matters.",
}, {
	name: "learning", title: "authglot has caught up with the old server",
	decidesIn: inLead, judge: stillLearning,
	cure: "Sync, or wait until that has not happened for a week.",
}, {
	name: "passwords", title: "No password is missing",
	decidesIn: inLeadAndAlone, judge: usersWithoutPassword,
	cure: "A sync brings the passwords that the old server has. Anyone else who is to log in by password needs a reset, or 'authglot user passwd NAME'.",
}}
