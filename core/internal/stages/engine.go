package stages

import (
	"context"
	"time"

	"github.com/authglot/authglot/core/internal/model"
	"github.com/authglot/authglot/core/password"
	"github.com/authglot/authglot/core/totp"
)

// API is what the rules need to know of a dialect.
type API struct {
	Name    string
	LoginBy model.Field
	IDs     model.IDForm
	// ShowsIDs is false for an API in which a user has only a name.
	ShowsIDs bool
	// These name a JWT's claims, as in a scheme.
	UserClaim, NameClaim, IssuedClaim string
	Tokens                            map[model.TokenKind]TokenForm
	// These are as in a scheme too.
	Sliding, OwnerIsAddress bool
}

// TokenForm describes one kind of token.
type TokenForm struct {
	IsJWT    bool
	Shape    model.TokenShape
	Lifetime time.Duration
	Marks    map[string]string
	// UndatedLifetime is as in a token's spec.
	UndatedLifetime time.Duration
}

// Holder is what the engine has on a token that it recognises.
type Holder struct {
	User      model.User
	UserID    model.ID
	Token     model.Token // without its expiry and proof
	SessionID string      // empty if only its signature speaks for it
	Revoked   bool
}

// Engine is what the rules need of the engine, for one realm.
type Engine interface {
	Now() time.Time
	// Judge returns the engine's own verdict on a token. With a refusal comes the holder, if the engine knows them.
	Judge(ctx context.Context, token string, kind model.TokenKind) (*Holder, error)
	// Signed says whether a token verifies with the realm's secret.
	Signed(token string, kind model.TokenKind) bool
	// Cutoff is when the realm's keys were last replaced after a leak.
	Cutoff() time.Time

	// FindByName returns the realm's user, or nil, and the key under which the name's failures count.
	FindByName(ctx context.Context, fields []model.Field, name string) (*model.Account, string, error)
	// KeyOfName returns the key under which the failures of an unknown name count.
	KeyOfName(fields []model.Field, name string) string
	// KeyOfClient returns a key under which the failures of a client's address count.
	KeyOfClient(ctx context.Context) string
	Verify(ctx context.Context, hash, plain string) (password.Verdict, error)
	Hash(ctx context.Context, plain string) (string, error)
	// Secrets returns those of a user's one-time codes. SpendCode refuses a code that was not good at a time, or was used before.
	Secrets(ctx context.Context, account *model.Account) totp.Secrets
	SpendCode(ctx context.Context, account *model.Account, code string, at time.Time) error
	// Guard runs a guess under the client's limit and the key's lockout. An error of the guess leaves the count as it is.
	Guard(ctx context.Context, key string, user *model.User, guess func() (right bool, err error)) error
	// Locked fails while a user is locked out.
	Locked(ctx context.Context, subject string) error
	// GuessApart counts a guess that does not lock the account. It is true for a right one within the limit.
	GuessApart(ctx context.Context, subject string, right bool) (bool, error)
	ForgetGuessesApart(ctx context.Context, subject string) error
	// MayFail fails once the client has used up its allowance of failures, and Failed uses one.
	MayFail(ctx context.Context) error
	Failed(ctx context.Context)

	// Changed must follow each write about a user, also one that failed. Sync reads what the store has announced.
	Changed(subject string)
	Sync(ctx context.Context) error
	Record(ctx context.Context, kind model.EventKind, user *model.User, detail string)
	// Count adds what the old server has answered to the figures of use.
	Count(act Act, accepted bool)
}

// Store is a database that can follow an old server. The store in package storage is one, and says what each method does.
type Store interface {
	NoteStage(ctx context.Context, realm string, stage Stage, firstID model.ID) error
	NoteTrial(ctx context.Context, realm string, names []string) error
	SyncedAsOf(ctx context.Context, realm string) (time.Time, error)
	AddTallies(ctx context.Context, tallies []Tally) error

	FindUser(ctx context.Context, by model.Field, value string) (*model.Account, error)
	FindHolder(ctx context.Context, realm, id string) (_ *model.Account, _ model.ID, trustedFrom time.Time, _ error)
	FollowUser(ctx context.Context, subject string, change func(*model.Account) error) (*model.Account, error)
	EnsureID(ctx context.Context, subject, realm string, form model.IDForm) (model.ID, error)
	AdoptUser(ctx context.Context, realm string, account *model.Account, id, highest model.ID) (model.ID, error)
	ReassignID(ctx context.Context, move model.Reassignment) error
	WasDeleted(ctx context.Context, realm, id string) (bool, error)
	NameIsReserved(ctx context.Context, name, subject string) (bool, error)
	ReservedFor(ctx context.Context, name string) (subjects []string, err error)
	FindHold(ctx context.Context, realm, subject, name string) (movedAt, renamedAt, trustedFrom time.Time, err error)
	ReleaseName(ctx context.Context, realm, name string, endSessions bool) error

	FindStanding(ctx context.Context, realm string, account *model.Account) (model.Standing, error)
	SetStanding(ctx context.Context, realm, subject, hash string, standing model.Standing) error
	NoteStanding(ctx context.Context, realm string, account *model.Account, standing model.Standing) error
	RefuseHash(ctx context.Context, realm string, account *model.Account, at time.Time, endSessions bool) error

	SaveChallenge(ctx context.Context, challenge model.Challenge) error
	FindChallenge(ctx context.Context, hash model.TokenHash, now time.Time) (*model.Challenge, error)

	FindToken(ctx context.Context, hash model.TokenHash) (*model.TokenRecord, error)
	ForeignToken(ctx context.Context, hash model.TokenHash) (proof model.TokenHash, known bool, err error)
	CreateSession(ctx context.Context, session model.NewSession) error
	ExtendSession(ctx context.Context, extension model.Extension) error
	UpdateSession(ctx context.Context, id string, change func(*model.Session) error) (*model.Session, error)
	AcceptToken(ctx context.Context, subject, sessionID string, token model.Token) error
	RefuseTokens(ctx context.Context, refusal model.Refusal) error
	HasEndedTokens(ctx context.Context, realm, subject string) (bool, error)
	NoteEarlyLogout(ctx context.Context, token model.TokenHash, logout model.Logout) error
	FindEarlyLogout(ctx context.Context, token model.TokenHash) (model.Logout, error)
}
