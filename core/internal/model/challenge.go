package model

import "time"

// Challenge is a login whose password was right, and that waits for its one-time code.
type Challenge struct {
	Hash TokenHash
	// Subject and Epoch are the user's. Subject is empty for a challenge that an old server gave out.
	Subject string
	Epoch   int64
	// By and Name say who logged in at an old server.
	By   []Field
	Name string
	// PasswordHash is a hash of the password that came with the first step.
	PasswordHash         string
	CreatedAt, ExpiresAt time.Time
}

// HashChallenge returns the hash under which a challenge is stored. It is found only in its own realm.
func HashChallenge(realm, challenge string) TokenHash { return HashToken(realm + " " + challenge) }
