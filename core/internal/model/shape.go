package model

import "strings"

// TokenShape says what parts an opaque token has.
type TokenShape int

// The shapes.
const (
	// OnePart is a secret and nothing else.
	OnePart TokenShape = iota
	// Numbered is "number|secret". The secret alone finds the record, and a client may leave the number out.
	Numbered
	// Tagged is "tag|secret". The tag names a device, and stays when the secret is replaced.
	Tagged
)

// Split returns a token's parts. The tag is empty if it has none.
func (s TokenShape) Split(token string) (tag, secret string) {
	tag, secret, hasBar := strings.Cut(token, "|")
	if s == OnePart || !hasBar || tag == "" {
		return "", token
	}
	return tag, secret
}

// Hash returns the hash under which a token is stored.
func (s TokenShape) Hash(token string) TokenHash {
	if s == Numbered {
		_, token = s.Split(token)
	}
	return HashToken(token)
}
