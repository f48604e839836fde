package model

import (
	"crypto/sha256"
	"slices"
	"strings"
	"time"
)

// Session is one login and all the tokens that descend from it.
type Session struct {
	ID         string
	Subject    string
	Realm      string
	UserID     ID // the user's id in the realm
	CreatedAt  time.Time
	ExpiresAt  time.Time // when its last token expires; zero is never
	LastUsedAt time.Time // kept to the minute, where the scheme tracks use
	Revoked    bool      // for good
	Disabled   bool      // until the operator enables it
	Delegated  bool      // it stands in for another token or for a login, and can never be extended
	Note       string
	Version    int64 // counts the operator's edits
}

// TokenKind keeps refresh tokens from working as access tokens.
type TokenKind int

// The kinds. Their values are stored.
const (
	AccessToken  TokenKind = 1
	RefreshToken TokenKind = 2
)

// TokenHash stands for a token in the store, which never sees the token itself.
type TokenHash [sha256.Size]byte

// HashToken returns the hash under which an opaque token is stored.
func HashToken(token string) TokenHash { return sha256.Sum256([]byte(token)) }

// ProofOfOurs leaves a trace of a token that the engine has issued. It is the proof of no token.
func ProofOfOurs(token string) TokenHash { return HashToken("ours " + token) }

// Token is the record of one issued token.
type Token struct {
	Hash      TokenHash
	Kind      TokenKind
	ExpiresAt time.Time // zero: it lasts as long as its session
	// Pair is, for a refresh token, the access token that came with it; for a delegated one, the token that it stands for.
	Pair TokenHash
	// Proof is set when a token of an old server is stored: it is the hash of the whole token.
	Proof TokenHash
	// ExpiryAssumed tells the store that the token does not say when it expires. It is not stored.
	ExpiryAssumed bool
	// HeardAt is when an old server last spoke on the token, and Refused is true if it said no. It may say yes again.
	HeardAt time.Time
	Refused bool
	// Scope is what an old server has limited the token to. Tokens that descend from it inherit that.
	Scope string
	// Client is the OAuth client to which the token was issued, if any. Tokens that descend from it inherit that.
	Client string
	// Tag is what an old database knows the token by: the part before the bar in a [TokenShape] that has one, or a JWT's jti.
	Tag string
	// Digest is the old database's salted hash of a token that no client has shown yet.
	Digest string
}

// TokenRecord is all that is needed to judge a token.
type TokenRecord struct {
	Token   Token
	Session Session
	User    User
}

// Reached says whether an optional deadline has come.
func Reached(deadline, now time.Time) bool { return !deadline.IsZero() && !now.Before(deadline) }

// LastExpiry returns when the last of some tokens expires; zero is never.
func LastExpiry(tokens []Token) time.Time {
	var last time.Time
	for _, token := range tokens {
		if token.ExpiresAt.IsZero() {
			return time.Time{}
		}
		if token.ExpiresAt.After(last) {
			last = token.ExpiresAt
		}
	}
	return last
}

// NewSession is a session to create.
type NewSession struct {
	Session Session
	Tokens  []Token
	Epoch   int64 // the user's epoch when the credential was checked
	IsLogin bool  // sets the user's last login time
	// Cutoff is set for a session that rests on another server's token: it is the
	// realm's cutoff when that was checked. The session is refused if it has moved.
	Cutoff *time.Time
}

// Extension adds tokens to a session.
type Extension struct {
	SessionID string
	Add       []Token
	Spend     *TokenHash // deleted; of simultaneous extensions exactly one gets it
	Prolong   *Token     // must still exist, and gets this expiry
	ExpiresAt time.Time  // the session then lasts at least this long; zero is for ever
	End       *TokenHash // deleted if it is there, and the session's user is announced
	Announces bool       // the user is announced in any case
}

// MayPrecede says whether a token may be from before a revocation. One from the very same second may be.
func MayPrecede(issuedAt, revokedAt time.Time) bool {
	return !revokedAt.IsZero() && issuedAt.Unix() <= revokedAt.Unix()
}

// PlainScope makes a scope fit for a header. It never gains a word, and never becomes empty, which would mean no limit.
func PlainScope(scope string) string {
	const maxBytes = 4096
	plain := strings.Map(func(c rune) rune {
		if c < ' ' || c > '~' {
			return '?'
		}
		return c
	}, scope)
	if len(plain) > maxBytes {
		plain = plain[:strings.LastIndexByte(plain[:maxBytes], ' ')+1] + "?"
	}
	return plain
}

// IsWithin says whether a scope has no word that another lacks.
func IsWithin(scope, held string) bool {
	heldWords := strings.Fields(held)
	return !slices.ContainsFunc(strings.Fields(scope), func(word string) bool { return !slices.Contains(heldWords, word) })
}
