package format

import (
	"encoding/base64"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"
)

// Algorithms holds those that a fixture can name.
var Algorithms = map[string]jwt.SigningMethod{
	"": jwt.SigningMethodHS256, "HS256": jwt.SigningMethodHS256, "HS384": jwt.SigningMethodHS384, "HS512": jwt.SigningMethodHS512,
	"none": jwt.SigningMethodNone,
}

// Token is a JWT, taken apart.
type Token struct {
	Header, Claims map[string]any
	Signed         string
	Signature      []byte
}

// ReadToken verifies nothing.
func ReadToken(text string) (Token, bool) {
	parts := strings.Split(text, ".")
	if len(parts) != 3 {
		return Token{}, false
	}
	object := func(part string) map[string]any {
		raw, _ := base64.RawURLEncoding.DecodeString(part) // what is cut short is no JSON
		value, _ := DecodeJSON(raw)
		members, _ := value.(map[string]any)
		return members
	}
	signature, err := base64.RawURLEncoding.DecodeString(parts[2])
	t := Token{object(parts[0]), object(parts[1]), parts[0] + "." + parts[1], signature}
	return t, err == nil && t.Header != nil && t.Claims != nil
}

// JWTPattern is the argument of $jwt.
type JWTPattern struct {
	Claims   *Tree
	Lifetime time.Duration // zero: not checked
	Alg      string
	Word     string // what stands before the token, as "Bearer" does in a header
	Verify   bool   // against the secret, if that is given
}

// ReadJWTPattern fills in the defaults.
func ReadJWTPattern(node *Tree) (want JWTPattern, err error) {
	want = JWTPattern{Alg: "HS256", Verify: true}
	for key, value := range Pairs(node) {
		switch key.Value {
		case "claims":
			want.Claims = value
		case "lifetime":
			want.Lifetime, err = ParseOffset(value.Value)
		case "alg":
			want.Alg = value.Value
		case "word":
			want.Word = value.Value
		case "verify":
			err = value.Decode(&want.Verify)
		default:
			err = fmt.Errorf("unknown key %q; valid: claims, lifetime, alg, word, verify", key.Value)
		}
		if err != nil {
			return want, err
		}
	}
	if want.Claims == nil {
		return want, errors.New("it needs claims")
	}
	return want, nil
}

// NeedsSecret says whether the token is to be well signed.
func (f *Forgery) NeedsSecret() bool { return !f.WrongKey && f.Alg != "none" }
