package core

import (
	"bytes"
	"cmp"
	"crypto/rand"
	"encoding/base64"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/authglot/authglot/core/internal/model"
	"github.com/authglot/authglot/core/internal/signing"
)

// jwtForm is how a realm signs one kind of token.
type jwtForm struct {
	header    string // as JSON
	algorithm signing.Algorithm
	keyID     string // the header's own "kid", if it has one
	namesKey  bool   // see TokenSpec
}

func newJWTForm(spec TokenSpec) (jwtForm, error) {
	header := cmp.Or(spec.Header, `{"alg":"HS256","typ":"JWT"}`)
	var named map[string]any
	err := json.Unmarshal([]byte(header), &named)
	alg, _ := named["alg"].(string)
	algorithm, exists := signing.Named(alg)
	if err != nil || !exists {
		return jwtForm{}, errors.New("a JWT's header must be JSON with the alg HS256, RS256 or ES256, or one of these with 384 or 512")
	}
	if spec.NamesKey && (algorithm.Kind() == signing.Secret || named["kid"] != nil) {
		return jwtForm{}, errors.New("only a JWT with a key pair and no kid of its own can name its key")
	}
	keyID, _ := named["kid"].(string)
	return jwtForm{header: header, algorithm: algorithm, keyID: keyID, namesKey: spec.NamesKey}, nil
}

func (f jwtForm) encodedHeader(key signing.Key) string {
	header := f.header
	if f.namesKey {
		header = header[:strings.LastIndexByte(header, '}')] + `,"kid":"` + fingerprint(key) + `"}`
	}
	return base64.RawURLEncoding.EncodeToString([]byte(header))
}

var jwtParser = jwt.NewParser(jwt.WithJSONNumber(), jwt.WithStrictDecoding())

// sign signs claims. Some claim sets hold nothing but the user and whole
// seconds, so two logins can yield the same token, and one of them may be
// revoked. With distinct set, random JSON white space follows the claims: the
// token differs, and no claim or header does.
func (f jwtForm) sign(claims map[string]any, key signing.Key, audience signing.Audience, distinct bool) (string, error) {
	payload, err := json.Marshal(claims)
	if err != nil {
		return "", fmt.Errorf("encode claims: %w", err)
	}
	if distinct {
		var noise [paddingBytes]byte
		rand.Read(noise[:])
		for _, b := range noise {
			payload = append(payload, " \t\n\r"[b%4])
		}
	}
	signed := f.encodedHeader(key) + "." + base64.RawURLEncoding.EncodeToString(payload)
	signature, err := f.algorithm.Sign(signed, key, audience)
	if err != nil {
		return "", fmt.Errorf("sign token: %w", err)
	}
	return signed + "." + base64.RawURLEncoding.EncodeToString(signature), nil
}

// paddingBytes is how much white space makes a token distinct.
const paddingBytes = 16

// hasPadding says whether a JWT was made distinct, which no other server does.
func hasPadding(token string) bool {
	_, rest, _ := strings.Cut(token, ".")
	encoded, _, _ := strings.Cut(rest, ".")
	payload, _ := jwtParser.DecodeSegment(encoded)
	return len(payload)-len(bytes.TrimSpace(payload)) >= paddingBytes
}

// verifies goes by the form's algorithm, whatever the token's header says.
func (f jwtForm) verifies(token string, key signing.Key, audience signing.Audience) bool {
	end := strings.LastIndexByte(token, '.')
	signature, err := jwtParser.DecodeSegment(token[end+1:])
	return end >= 0 && err == nil && f.algorithm.Verifies(token[:end], signature, key, audience)
}

// claimsOf returns a token's claims, unverified. A token with another algorithm is [ErrTokenUnusable].
func (f jwtForm) claimsOf(token string) (map[string]any, error) {
	claims := jwt.MapClaims{}
	parsed, _, err := jwtParser.ParseUnverified(token, claims)
	switch {
	case errors.Is(err, jwt.ErrTokenUnverifiable) || err == nil && parsed.Method.Alg() != f.algorithm.Name():
		return nil, ErrTokenUnusable
	case err != nil:
		return nil, ErrTokenInvalid
	}
	return claims, nil
}

// hasExpired is for a well-signed token and its hash. The expiry in the hash spares a live token the parser.
func (r *Realm) hasExpired(token string, hash TokenHash, now time.Time) bool {
	if likely := binary.BigEndian.Uint32(hash[:]); likely == 0 || int64(likely) > now.Unix() {
		return false
	}
	facts, err := r.readJWT(token, AccessToken)
	return err == nil && reached(facts.expiresAt, now)
}

// jwtFacts are the claims that the engine judges by. A missing one is zero.
type jwtFacts struct {
	userID, name, scope            string
	expiresAt, notBefore, issuedAt time.Time
	marked                         bool // it has its kind's Marks
}

// verifyJWT checks a token's signature, and returns its hash. It judges no
// claim: for a token on record, the record decides.
func (r *Realm) verifyJWT(token string, kind TokenKind, now time.Time) (TokenHash, error) {
	end := strings.LastIndexByte(token, '.')
	if _, err := jwtParser.DecodeSegment(token[end+1:]); end < 0 || err != nil {
		return TokenHash{}, ErrTokenInvalid
	}
	form, audience := r.forms[kind], r.audience(kind)
	for _, key := range r.keys() {
		if r.isLive(key, now) && form.verifies(token, key.parsed, audience) {
			return HashJWT(token), nil
		}
	}
	if !strings.HasPrefix(token, base64.RawURLEncoding.EncodeToString([]byte(form.header))) {
		if _, err := r.readJWT(token, kind); err != nil {
			return TokenHash{}, err
		}
	}
	return TokenHash{}, ErrTokenInvalid
}

// readJWT returns a token's claims. They count only after verifyJWT.
func (r *Realm) readJWT(token string, kind TokenKind) (jwtFacts, error) {
	claims, err := r.forms[kind].claimsOf(token)
	if err != nil {
		return jwtFacts{}, err
	}
	var facts jwtFacts
	var expOK, nbfOK bool
	facts.expiresAt, expOK = model.ClaimTime(claims["exp"])
	facts.notBefore, nbfOK = model.ClaimTime(claims["nbf"])
	if !expOK || !nbfOK && claims["nbf"] != nil {
		return jwtFacts{}, ErrTokenInvalid
	}
	facts.issuedAt, _ = model.ClaimTime(claims[r.scheme.IssuedClaim])
	facts.name, _ = model.ClaimAt(claims, r.scheme.NameClaim).(string)
	facts.scope, _ = claims["scope"].(string)
	facts.marked = model.HasMarks(claims, r.spec(kind).Marks)
	switch id := model.ClaimAt(claims, r.scheme.UserClaim).(type) {
	case string:
		facts.userID = id
	case json.Number:
		facts.userID = id.String()
	}
	return facts, nil
}
