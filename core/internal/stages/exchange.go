package stages

import (
	"context"
	"encoding/json"
	"errors"
	"time"

	"github.com/authglot/authglot/core/internal/model"
)

// Stage says which side answers for a realm while its old server still runs.
type Stage string

// The stages. In the first two the old server owns the accounts.
const (
	Watch Stage = "watch" // the old server answers, and the engine learns
	Lead  Stage = "lead"  // the old server answers, unless the engine refuses
	Alone Stage = "alone"
)

// Act is what a client wants of a server.
type Act int

// The acts. The last three change an account.
const (
	ActOther Act = iota
	ActLogin
	ActCheck // any use of an access token
	ActRefresh
	ActLogout
	ActRegister
	ActEdit // of the holder's profile or password
	ActReset
)

// Outcome is what an old server made of an act.
type Outcome int

// The outcomes.
const (
	Unclear Outcome = iota // trouble, or a fault of the request: it says nothing of the credential
	Accepted
	Refused
	Locked   // a login was refused for another reason than its password, or for one that we cannot read
	Withheld // a login got neither an error nor a token, as when a second step must follow
)

// Exchange is a request to an old server and its answer, in no dialect's words.
type Exchange struct {
	Act     Act
	Outcome Outcome
	Began   time.Time

	// By and Name say who logs in, registers or asks for a reset, or which new name a change asks for. Name is empty if the old server may have read another one.
	By   []model.Field
	Name string
	// Password is the one of a login, or else the new one. OldPassword is the one that a change replaces.
	Password, OldPassword string
	// Code is the one-time code of a login, where the dialect has a field for it.
	Code string
	// Challenge makes a login the second step of an earlier one, whose answer had it as NewChallenge. That one's outcome is Withheld.
	Challenge, NewChallenge string
	// AsksForCode is true for a login that would get a challenge if only its code were missing.
	AsksForCode bool
	// FurtherFields names what a login held that the dialect does not read, such as a tenant.
	FurtherFields []string
	// NamesFactor is true if a login, or its refusal, speaks of a second factor.
	NamesFactor bool
	// Token, Owner and RefreshToken are what the client presented.
	Token, Owner, RefreshToken string
	// Carried is an access token that came with a login.
	Carried string
	// AboutClient is true for an answer that refuses the OAuth client or its scope. It says nothing of the user's credential.
	AboutClient bool
	// Unproven is true if the old server may have gone by something that we have not read, such as a cookie.
	Unproven bool
	// RefusedIfStale marks the application's answer to a request that the lead stage would let through only with a good token.
	RefusedIfStale bool

	// SpendsRefresh says that a refresh uses up the refresh token.
	SpendsRefresh bool
	// EndsToken says that an act with a refresh token ends its access token too.
	EndsToken bool
	// EndsAll says that a logout or a change ends all the user's tokens.
	EndsAll bool
	// EndsOthers says that it ends all but those of the presented token's session.
	EndsOthers bool
	// Deletes says that a change removes the account.
	Deletes bool
	// Revokes says that the operator wants the act to end tokens which the old server goes on accepting.
	Revokes bool

	// ID is the user's, where the answer shows it outside a token. In a question it is the holder's, if that is known.
	ID      model.ID
	Profile model.Profile
	// CreatedAt is when the user was created, where the answer shows it.
	CreatedAt time.Time
	// Partial is true if the answer says less of the user than a check of their token would.
	Partial bool
	// Current is true for a check whose answer shows the user as they are now, and not as their token has them.
	Current bool
	// Claims are the extra claims, where the dialect has them. They replace those in ClaimNames, or all if that is nil.
	Claims     json.RawMessage
	ClaimNames []string

	// In the answer to a check or a change, NewToken replaces Token.
	NewToken, NewRefresh string
	Client               string    // the OAuth client that has asked for them
	ExpiresAt            time.Time // of an opaque NewToken
	Scope                string    // of NewToken, where the answer shows it outside the token

	// firstStep is our record of the Challenge, if the old server gave that out.
	firstStep *model.Challenge
}

// Beside says how a realm stands to its old server.
type Beside struct {
	Stage Stage
	// Ask puts a login, a check, a refresh or a logout to the old server. An error is trouble, and never a refusal.
	Ask func(ctx context.Context, question Exchange) (Exchange, error)
	// Recheck is how long the old server's word on a token holds.
	Recheck time.Duration
	// TrialUsers names those for whom the engine answers in the lead stage as it would alone.
	TrialUsers []string
}

// The errors by which the way to an old server says why there is no answer.
var (
	ErrOutage  = errors.New("a probe has confirmed that it is down")
	ErrNoRoute = errors.New("it has no route for this question")
)

// troubleError passes for [model.ErrUnavailable]: the same request may work later.
type troubleError struct{ cause error }

func (t troubleError) Error() string   { return "the old server gave no verdict: " + t.cause.Error() }
func (t troubleError) Unwrap() []error { return []error{t.cause, model.ErrUnavailable} }
