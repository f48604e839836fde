package core

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/maypok86/otter/v2"
	"golang.org/x/sync/singleflight"
)

// Stage says which side answers for a realm while its old server still runs.
type Stage string

// The stages. In the first two the old server owns the accounts.
const (
	StageWatch Stage = "watch" // the old server answers, and the engine learns
	StageLead  Stage = "lead"  // the engine answers, and asks the old server when it cannot tell
	StageAlone Stage = "alone"
)

// Act is what a client wants of a server.
type Act int

// The acts. The last three change an account, and so are the old server's until a realm is alone.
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
	Locked // refused for a while, whatever the password
)

// Exchange is a request to an old server and its answer, in no dialect's words.
type Exchange struct {
	Act     Act
	Outcome Outcome
	Began   time.Time

	// By and Name say who logs in. Name is empty if the old server may have read another one.
	By   []Field
	Name string
	// Password is the one of a login, or else the new one.
	Password string
	// Token, Owner and RefreshToken are what the client presented.
	Token, Owner, RefreshToken string
	// Unproven is true if the old server may have gone by something other than Token, such as a cookie.
	Unproven bool
	// Partial is true if the answer says less of the user than a check of their token would.
	Partial bool
	// SpendsRefresh and EndsToken say whether a refresh uses up the refresh token, and ends the access token of its pair.
	SpendsRefresh, EndsToken bool

	// ID is the user's, where the answer shows it outside a token.
	ID                   ID
	Profile              Profile
	Claims               json.RawMessage // extra claims, where the dialect has them
	NewToken, NewRefresh string
	ExpiresAt            time.Time // of an opaque NewToken
}

// Beside says how a realm stands to its old server.
type Beside struct {
	Stage Stage
	// Ask puts a login, a check or a refresh to the old server. An error is trouble, and never a refusal.
	Ask func(ctx context.Context, question Exchange) (Exchange, error)
	// Recheck is how long the old server's word on a password holds.
	Recheck time.Duration
}

// oldServer is the state of a realm that is not alone.
type oldServer struct {
	Beside
	uses    atomic.Int64 // of tokens, since the last flush
	flight  singleflight.Group
	refused *otter.Cache[TokenHash, time.Time] // until when a token is not asked about again
}

// idGap is how far the ids that we count stay above the highest that an old server has shown. It has users whom we have not seen.
const idGap = 1_000_000

// stageStore is a [Store] that can follow an old server. The store in package storage is one, and says what each method does.
type stageStore interface {
	NoteStage(ctx context.Context, realm string, stage Stage, firstID ID) error
	AdoptUser(ctx context.Context, realm string, account *Account, id, highest ID) (ID, error)
	WasDeleted(ctx context.Context, realm, id string) (bool, error)
	ReservedFor(ctx context.Context, name string) (subjects []string, err error)
	ReleaseName(ctx context.Context, realm, name string, endSessions bool) error
	Standing(ctx context.Context, realm string, account *Account) (confirmedAt time.Time, refused bool, err error)
	ConfirmHash(ctx context.Context, realm, subject, hash string, at time.Time) error
	RefuseHash(ctx context.Context, realm string, account *Account, at time.Time, endSessions bool) error
	ForeignToken(ctx context.Context, hash TokenHash) (proof TokenHash, known bool, err error)
	NoteForeignToken(ctx context.Context, realm, subject string, token Token) error
	AddTallies(ctx context.Context, tallies []Tally) error
}

// Join sets the realm's stage. It must be called before the realm serves a request.
func (r *Realm) Join(ctx context.Context, b Beside) error {
	e := r.engine
	if e.stages == nil {
		if b.Stage == StageAlone {
			return nil
		}
		return errors.New("this store cannot follow an old server")
	}
	var firstID ID
	if r.showsIDs() && (r.scheme.IDs == Integers || r.scheme.IDs == Digits) {
		firstID = ID{fmt.Sprint(idGap), r.scheme.IDs == Integers}
	}
	if err := e.stages.NoteStage(ctx, r.name, b.Stage, firstID); err != nil || b.Stage == StageAlone {
		return err
	}
	r.old = &oldServer{Beside: b, refused: otter.Must(&otter.Options[TokenHash, time.Time]{MaximumSize: 10_000})}
	e.tallies.join(r)
	return e.Ready(ctx)
}

// showsIDs is false for an API in which a user has only a name.
func (r *Realm) showsIDs() bool { return r.scheme.UserClaim != "" || r.scheme.ShowsIDs }

// wasStaged says whether the realm has ever followed an old server.
func (r *Realm) wasStaged() bool { return r.engine.keys.Load().states[r.name].Staged }

// troubleError passes for [ErrUnavailable]: the same request may work later.
type troubleError struct{ error }

func (t troubleError) Error() string      { return "the old server gave no verdict: " + t.error.Error() }
func (troubleError) Is(target error) bool { return target == ErrUnavailable }

// ask outlives its client, or hanging up would keep a guess from being counted.
func (r *Realm) ask(ctx context.Context, question Exchange) (*Exchange, error) {
	began := r.engine.now()
	x, err := r.old.Ask(context.WithoutCancel(ctx), question)
	if err != nil {
		r.Note(FoundTrouble, "")
		return nil, troubleError{err}
	}
	x.Began = began
	return &x, nil
}
