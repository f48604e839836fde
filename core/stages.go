package core

import (
	"context"

	"github.com/authglot/authglot/core/internal/model"
	"github.com/authglot/authglot/core/internal/stages"
)

// These types are defined, with their fields and methods, in core/internal/stages.
type (
	// Stage says which side answers for a realm while its old server still runs.
	Stage = stages.Stage
	// Beside says how a realm stands to its old server.
	Beside = stages.Beside
	// Exchange is a request to an old server and its answer, in no dialect's words.
	Exchange = stages.Exchange
	// Act is what a client wants of a server.
	Act = stages.Act
	// Outcome is what an old server made of an act.
	Outcome = stages.Outcome
	// Ruling says who answers a request on a dialect's route.
	Ruling = stages.Ruling
	// Finding is something that is counted while a realm follows an old server.
	Finding = stages.Finding
	// Tally is how often something was found.
	Tally = stages.Tally
)

// These types carry an old server's words to and from a store. They are defined in core/internal/model.
type (
	// Standing is an old server's last word on a user's stored password.
	Standing = model.Standing
	// Refusal picks tokens that an old server no longer takes.
	Refusal = model.Refusal
	// Logout is a logout at an old server.
	Logout = model.Logout
	// Reassignment gives an id to a new user.
	Reassignment = model.Reassignment
)

// The stages. In the first two the old server owns the accounts.
const (
	StageWatch = stages.Watch
	StageLead  = stages.Lead
	StageAlone = stages.Alone
)

// The acts.
const (
	ActOther    = stages.ActOther
	ActLogin    = stages.ActLogin
	ActCheck    = stages.ActCheck
	ActRefresh  = stages.ActRefresh
	ActLogout   = stages.ActLogout
	ActRegister = stages.ActRegister
	ActEdit     = stages.ActEdit
	ActReset    = stages.ActReset
)

// The outcomes.
const (
	Unclear  = stages.Unclear
	Accepted = stages.Accepted
	Refused  = stages.Refused
	Locked   = stages.Locked
	Withheld = stages.Withheld
)

// The findings.
const (
	FoundLogin           = stages.FoundLogin
	FoundTokenUse        = stages.FoundTokenUse
	FoundUnknownUser     = stages.FoundUnknownUser
	FoundOtherPassword   = stages.FoundOtherPassword
	FoundOtherUser       = stages.FoundOtherUser
	FoundOtherName       = stages.FoundOtherName
	FoundUserBlockedHere = stages.FoundUserBlockedHere
	FoundLoginRefused    = stages.FoundLoginRefused
	FoundUnknownToken    = stages.FoundUnknownToken
	FoundTokenEndedHere  = stages.FoundTokenEndedHere
	FoundTokenRefused    = stages.FoundTokenRefused
	FoundOtherSecret     = stages.FoundOtherSecret
	FoundConflict        = stages.FoundConflict
	FoundOpenPath        = stages.FoundOpenPath
	FoundTrouble         = stages.FoundTrouble
	FoundMissed          = stages.FoundMissed
	FoundSharedID        = stages.FoundSharedID
	FoundFurtherField    = stages.FoundFurtherField
	FoundUnknownAnswer   = stages.FoundUnknownAnswer
	FoundOtherCredential = stages.FoundOtherCredential
	FoundStaleToken      = stages.FoundStaleToken
	FoundUnchecked       = stages.FoundUnchecked
	FoundPasswordRoute   = stages.FoundPasswordRoute
	FoundOldSecretToken  = stages.FoundOldSecretToken
	FoundTrialLogin      = stages.FoundTrialLogin
	FoundTrialUse        = stages.FoundTrialUse
)

// The errors by which the way to an old server says that it is down, or has no route for a question.
var (
	ErrOutage  = stages.ErrOutage
	ErrNoRoute = stages.ErrNoRoute
)

// Join sets the realm's stage. It must be called before the realm serves a request.
func (r *Realm) Join(ctx context.Context, b Beside) error { return r.stage.Join(ctx, b) }

// Screen decides whether a request on one of the dialect's routes may go to the old server.
func (r *Realm) Screen(ctx context.Context, request Exchange) Ruling {
	return r.stage.Screen(ctx, request)
}

// Relay has send pass a request to the old server, learns from the answer, and decides whether the client may have it.
// The context must outlive the request.
func (r *Realm) Relay(ctx context.Context, request Exchange, send func() (Exchange, error)) Ruling {
	return r.stage.Relay(ctx, request, send)
}

// Follow learns from an exchange between a client and the old server, before it returns.
func (r *Realm) Follow(ctx context.Context, x Exchange) error { return r.stage.Follow(ctx, x) }

// Watch is [Realm.Follow] in the background. The client must be usable after its request has ended.
func (r *Realm) Watch(client Client, x Exchange) {
	r.stage.Watch(WithClient(context.Background(), client), x)
}

// Issued says whether an exchange presents a good token that we issued.
func (r *Realm) Issued(ctx context.Context, x Exchange) bool { return r.stage.Issued(ctx, x) }

// Vouches says whether an access token is good without a question to the old server.
func (r *Realm) Vouches(ctx context.Context, token string) bool { return r.stage.Vouches(ctx, token) }

// EndedHere says whether an access token was revoked here, or its user is blocked here.
func (r *Realm) EndedHere(ctx context.Context, token string) (bool, error) {
	return r.stage.EndedHere(ctx, token)
}

// Owns says whether the engine answers for a user: always when the realm is alone, and before that for
// trial users, for those who got a second factor here, and for those who were created, renamed or given a new password while it was alone.
func (r *Realm) Owns(user *User) bool { return r.stage.Owns(user) }

// NoteTaken counts that the application has taken a token, if it is one that the engine has issued to a trial user.
func (r *Realm) NoteTaken(who *Identity) {
	if who.sessionID != "" && who.heardAt.IsZero() {
		r.stage.NoteTrial(FoundTrialUse, &who.User)
	}
}

// Note counts a finding. The name, if there is one, is a user's or a path: it must hold no secret.
func (r *Realm) Note(finding Finding, name string) { r.stage.Note(finding, name) }

// Settle withdraws a name that was noted.
func (r *Realm) Settle(finding Finding, name string) { r.stage.Settle(finding, name) }
