package model

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"encoding/json"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"
)

// HashJWT returns the hash under which a JWT is stored.
//
// It leaves the signature out, since base64 has several spellings of one
// signature and each must find the same record. Its first four bytes are the
// token's expiry, so that tokens issued together are stored together and a
// commit writes few pages. Nothing else depends on that number being right.
func HashJWT(token string) TokenHash {
	signed := token[:max(strings.LastIndexByte(token, '.'), 0)]
	_, payload, _ := strings.Cut(signed, ".")
	claims, _ := base64.RawURLEncoding.DecodeString(payload)
	_, digits, _ := bytes.Cut(claims, []byte(`"exp":`))
	var expiry uint32
	for i := 0; i < len(digits) && '0' <= digits[i] && digits[i] <= '9'; i++ {
		expiry = expiry*10 + uint32(digits[i]-'0')
	}
	hash := HashToken(signed)
	binary.BigEndian.PutUint32(hash[:], expiry)
	return hash
}

// ClaimAt follows a name with dots into objects, unless a claim has that very name.
func ClaimAt(claims map[string]any, name string) any {
	value, has := claims[name]
	if outer, rest, nested := strings.Cut(name, "."); !has && nested {
		inner, _ := claims[outer].(map[string]any)
		return ClaimAt(inner, rest)
	}
	return value
}

// ClaimTime reads a claim that holds seconds since 1970.
func ClaimTime(claim any) (time.Time, bool) {
	const year9999 = 253402300799
	number, _ := claim.(json.Number)
	seconds, err := number.Float64()
	if err != nil || seconds < 0 || seconds > year9999 {
		return time.Time{}, false
	}
	return time.Unix(int64(seconds), 0), true
}

// HasMarks says whether claims have all the given ones, as text.
func HasMarks(claims map[string]any, marks map[string]string) bool {
	for name, want := range marks {
		if text, _ := claims[name].(string); text != want {
			return false
		}
	}
	return true
}

// ExpiryOf returns what a JWT says of its expiry, unverified and whatever its algorithm.
func ExpiryOf(token string) time.Time {
	expiry, _ := ClaimTime(ClaimsOf(token)["exp"])
	return expiry
}

// ClaimsOf returns a JWT's claims, unverified and whatever its algorithm. What is no JWT has none.
func ClaimsOf(token string) map[string]any {
	claims := jwt.MapClaims{}
	if _, _, err := jwt.NewParser(jwt.WithJSONNumber()).ParseUnverified(token, claims); err != nil {
		return nil
	}
	return claims
}

// IssueByExpiry returns when a JWT with a lifetime was issued. It is zero, which precedes every revocation,
// if the lifetime is not known, or the token evidently has a longer one.
func IssueByExpiry(expiresAt time.Time, lifetime time.Duration, now time.Time) time.Time {
	const clockSkew = 5 * time.Second
	issuedAt := expiresAt.Add(-lifetime)
	if expiresAt.IsZero() || lifetime == 0 || issuedAt.After(now.Add(clockSkew)) {
		return time.Time{}
	}
	return issuedAt
}
