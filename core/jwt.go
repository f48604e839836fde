package core

import (
	"crypto/rand"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"
)

// errSignature is kept apart because it may pass: another instance may have rotated the key.
var errSignature = fmt.Errorf("%w: no key matches", ErrTokenInvalid)

var jwtHeader = base64.RawURLEncoding.EncodeToString([]byte(`{"alg":"HS256","typ":"JWT"}`))

// Times are not left to the parser: a cached token must be judged again at each use.
var jwtParser = jwt.NewParser(jwt.WithJSONNumber(), jwt.WithStrictDecoding(), jwt.WithoutClaimsValidation())

// signJWT signs claims. Some claim sets hold nothing but the user and whole
// seconds, so two logins can yield the same token, and one of them may be
// revoked. With distinct set, random JSON white space follows the claims: the
// token differs, and no claim or header does.
func signJWT(claims map[string]any, key []byte, distinct bool) (string, error) {
	payload, err := json.Marshal(claims)
	if err != nil {
		return "", fmt.Errorf("encode claims: %w", err)
	}
	if distinct {
		var noise [16]byte
		rand.Read(noise[:])
		for _, b := range noise {
			payload = append(payload, " \t\n\r"[b%4])
		}
	}
	signed := jwtHeader + "." + base64.RawURLEncoding.EncodeToString(payload)
	signature, err := jwt.SigningMethodHS256.Sign(signed, key)
	if err != nil {
		return "", fmt.Errorf("sign token: %w", err)
	}
	return signed + "." + base64.RawURLEncoding.EncodeToString(signature), nil
}

// hashJWT leaves the signature out, since base64 has several spellings of one
// signature and each must find the same record.
func hashJWT(token string) TokenHash { return HashToken(token[:strings.LastIndexByte(token, '.')]) }

// jwtFacts are the claims that the engine judges by. A missing one is zero.
type jwtFacts struct {
	userID                         string
	expiresAt, notBefore, issuedAt time.Time
}

// readJWT checks a token's signature, and nothing else.
func (r *Realm) readJWT(token string, kind TokenKind, now time.Time) (jwtFacts, error) {
	claims := jwt.MapClaims{}
	_, err := jwtParser.ParseWithClaims(token, claims, func(t *jwt.Token) (any, error) {
		if t.Method != jwt.SigningMethodHS256 {
			return nil, ErrTokenUnusable
		}
		var set jwt.VerificationKeySet
		for _, key := range r.keys() {
			if !reached(key.ExpiresAt, now) {
				set.Keys = append(set.Keys, key.material(kind))
			}
		}
		return set, nil
	})
	switch {
	case errors.Is(err, jwt.ErrTokenSignatureInvalid):
		return jwtFacts{}, errSignature
	case errors.Is(err, jwt.ErrTokenUnverifiable):
		return jwtFacts{}, ErrTokenUnusable
	case err != nil:
		return jwtFacts{}, ErrTokenInvalid
	}
	var facts jwtFacts
	var expOK, nbfOK bool
	facts.expiresAt, expOK = claimTime(claims["exp"])
	facts.notBefore, nbfOK = claimTime(claims["nbf"])
	if !expOK || !nbfOK && claims["nbf"] != nil {
		return jwtFacts{}, ErrTokenInvalid
	}
	facts.issuedAt, _ = claimTime(claims[r.scheme.IssuedClaim])
	switch id := claims[r.scheme.UserClaim].(type) {
	case string:
		facts.userID = id
	case json.Number:
		facts.userID = id.String()
	}
	return facts, nil
}

func claimTime(claim any) (time.Time, bool) {
	const year9999 = 253402300799
	number, _ := claim.(json.Number)
	seconds, err := number.Float64()
	if err != nil || seconds < 0 || seconds > year9999 {
		return time.Time{}, false
	}
	return time.Unix(int64(seconds), 0), true
}
