package core

import (
	"crypto/sha256"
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
	Delegated  bool      // made by [Realm.Delegate]; it can never be extended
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

// Token is the record of one issued token.
type Token struct {
	Hash      TokenHash
	Kind      TokenKind
	ExpiresAt time.Time // zero: it lasts as long as its session
	// Pair is, for a refresh token, the access token that came with it; for a delegated one, the token that it stands for.
	Pair TokenHash
	// Proof is set when a token of an old server is stored: it is the hash of the whole token.
	Proof TokenHash
}

// TokenRecord is all that is needed to judge a token.
type TokenRecord struct {
	Token   Token
	Session Session
	User    User
}

// reached says whether an optional deadline has come.
func reached(deadline, now time.Time) bool { return !deadline.IsZero() && !now.Before(deadline) }

// lastExpiry returns when the last of some tokens expires; zero is never.
func lastExpiry(tokens []Token) time.Time {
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
