package signing

import (
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"strings"

	"github.com/golang-jwt/jwt/v5"
)

var kinds = map[string]Kind{
	"HS256": Secret, "HS384": Secret, "HS512": Secret,
	"RS256": RSA, "RS384": RSA, "RS512": RSA,
	"ES256": P256, "ES384": P384, "ES512": P521,
}

// Algorithm is a JWT's alg. It comes from a dialect, and never from a token.
type Algorithm struct {
	method jwt.SigningMethod
	kind   Kind
}

// Named returns the algorithm with a name such as RS256.
func Named(name string) (_ Algorithm, exists bool) {
	kind, exists := kinds[name]
	return Algorithm{method: jwt.GetSigningMethod(name), kind: kind}, exists
}

// Name returns the name that [Named] takes.
func (a Algorithm) Name() string { return a.method.Alg() }

// Kind returns the kind of key that the algorithm takes.
func (a Algorithm) Kind() Kind { return a.kind }

// Audience says who can verify a signature.
type Audience int

const (
	// Anyone is whoever has the key. The signature is the one that RFC 7518 describes.
	Anyone Audience = iota
	// OnlyUs is for refresh tokens, which a backend that has the key must not mistake for access tokens.
	OnlyUs
	// Nobody makes a signature that has the usual look, and never verifies.
	Nobody
)

const ownLabel = "authglot refresh token"

// Sign returns the signature for a JWT's encoded header and claims.
func (a Algorithm) Sign(signed string, key Key, audience Audience) ([]byte, error) {
	if !a.takes(key, audience) || key.secret == nil {
		return nil, fmt.Errorf("%s cannot sign with this key", a.Name())
	}
	if a.kind == Secret {
		return a.method.Sign(signed, key.secretFor(audience))
	}
	return a.method.Sign(messageFor(signed, audience), key.private)
}

// Verifies says whether [Algorithm.Sign] could have made a signature.
// Anyone can turn one ECDSA signature into a second, so a token must never be known by its signature.
func (a Algorithm) Verifies(signed string, signature []byte, key Key, audience Audience) bool {
	switch {
	case !a.takes(key, audience) || !strings.Contains(signed, "."):
		return false
	case a.kind == Secret:
		return a.method.Verify(signed, signature, key.secretFor(audience)) == nil
	}
	return a.method.Verify(messageFor(signed, audience), signature, key.public) == nil
}

// takes has one exception to the rule of kinds: an HMAC for ourselves may have a secret that is derived from a private key.
func (a Algorithm) takes(key Key, audience Audience) bool {
	return key.kind == a.kind || a.kind == Secret && audience != Anyone && key.private != nil
}

func (k Key) secretFor(audience Audience) []byte {
	switch audience {
	case Anyone:
		return k.secret
	case OnlyUs:
		mac := hmac.New(sha256.New, k.secret)
		mac.Write([]byte(ownLabel))
		return mac.Sum(nil)
	}
	return []byte(rand.Text())
}

// messageFor returns what a private key signs. Unless it is for anyone it has no dot, so it is the start of no JWT.
func messageFor(signed string, audience Audience) string {
	switch audience {
	case Anyone:
		return signed
	case OnlyUs:
		digest := sha256.Sum256([]byte(signed))
		return ownLabel + hex.EncodeToString(digest[:])
	}
	return rand.Text()
}
