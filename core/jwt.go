package core

import (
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
)

// jwtForm is how a realm signs one kind of token.
type jwtForm struct {
	header string // encoded
	method *jwt.SigningMethodHMAC
}

func newJWTForm(header string) (jwtForm, error) {
	header = cmp.Or(header, `{"alg":"HS256","typ":"JWT"}`)
	var named struct{ Alg string }
	err := json.Unmarshal([]byte(header), &named)
	method, isHMAC := jwt.GetSigningMethod(named.Alg).(*jwt.SigningMethodHMAC)
	if err != nil || !isHMAC {
		return jwtForm{}, errors.New("a JWT's header must be JSON with the alg HS256, HS384 or HS512")
	}
	return jwtForm{base64.RawURLEncoding.EncodeToString([]byte(header)), method}, nil
}

var jwtParser = jwt.NewParser(jwt.WithJSONNumber(), jwt.WithStrictDecoding())

// sign signs claims. Some claim sets hold nothing but the user and whole
// seconds, so two logins can yield the same token, and one of them may be
// revoked. With distinct set, random JSON white space follows the claims: the
// token differs, and no claim or header does.
func (f jwtForm) sign(claims map[string]any, key []byte, distinct bool) (string, error) {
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
	signed := f.header + "." + base64.RawURLEncoding.EncodeToString(payload)
	signature, err := f.method.Sign(signed, key)
	if err != nil {
		return "", fmt.Errorf("sign token: %w", err)
	}
	return signed + "." + base64.RawURLEncoding.EncodeToString(signature), nil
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
	signature, err := jwtParser.DecodeSegment(token[end+1:])
	if end < 0 || err != nil {
		return TokenHash{}, ErrTokenInvalid
	}
	for _, key := range r.keys() {
		if !reached(key.ExpiresAt, now) && r.forms[kind].method.Verify(token[:end], signature, r.material(key, kind)) == nil {
			return HashJWT(token), nil
		}
	}
	if !strings.HasPrefix(token, r.forms[kind].header) {
		if _, err := r.readJWT(token, kind); err != nil {
			return TokenHash{}, err
		}
	}
	return TokenHash{}, ErrTokenInvalid
}

// readJWT returns a token's claims. They count only after verifyJWT.
func (r *Realm) readJWT(token string, kind TokenKind) (jwtFacts, error) {
	claims := jwt.MapClaims{}
	parsed, _, err := jwtParser.ParseUnverified(token, claims)
	switch {
	case errors.Is(err, jwt.ErrTokenUnverifiable) || err == nil && parsed.Method != r.forms[kind].method:
		return jwtFacts{}, ErrTokenUnusable
	case err != nil:
		return jwtFacts{}, ErrTokenInvalid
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
