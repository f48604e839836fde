package conform

import (
	"encoding/base64"
	"errors"
	"fmt"
	"maps"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"
)

var algorithms = map[string]jwt.SigningMethod{
	"": jwt.SigningMethodHS256, "HS256": jwt.SigningMethodHS256, "HS384": jwt.SigningMethodHS384, "HS512": jwt.SigningMethodHS512,
	"none": jwt.SigningMethodNone,
}

type token struct {
	header, claims map[string]any
	signed         string
	signature      []byte
}

func readToken(text string) (token, bool) {
	parts := strings.Split(text, ".")
	if len(parts) != 3 {
		return token{}, false
	}
	object := func(part string) map[string]any {
		raw, _ := base64.RawURLEncoding.DecodeString(part) // what is cut short is no JSON
		value, _ := decodeJSON(raw)
		members, _ := value.(map[string]any)
		return members
	}
	signature, err := base64.RawURLEncoding.DecodeString(parts[2])
	t := token{object(parts[0]), object(parts[1]), parts[0] + "." + parts[1], signature}
	return t, err == nil && t.header != nil && t.claims != nil
}

// jwtPattern is the argument of $jwt.
type jwtPattern struct {
	claims   *tree
	lifetime time.Duration // zero: not checked
	alg      string
	verify   bool // against the secret, if that is given
}

func readJWTPattern(node *tree) (want jwtPattern, err error) {
	want = jwtPattern{alg: "HS256", verify: true}
	for key, value := range pairs(node) {
		switch key.Value {
		case "claims":
			want.claims = value
		case "lifetime":
			want.lifetime, err = parseOffset(value.Value)
		case "alg":
			want.alg = value.Value
		case "verify":
			err = value.Decode(&want.verify)
		default:
			err = fmt.Errorf("unknown key %q; valid: claims, lifetime, alg, verify", key.Value)
		}
		if err != nil {
			return want, err
		}
	}
	if want.claims == nil {
		return want, errors.New("it needs claims")
	}
	return want, nil
}

// matchJWT returns false only if the text is no JWT. It reports other differences itself.
func (c *comparison) matchJWT(field string, argument *tree, text string) bool {
	want, _ := readJWTPattern(argument)
	t, ok := readToken(text)
	if !ok {
		return false
	}
	if t.header["alg"] != any(want.alg) {
		c.differ(field+".alg", want.alg, t.header["alg"])
	}
	c.match(field+".claims", want.claims, t.claims)
	if exp, isTime := timeOf(t.claims["exp"]); want.lifetime != 0 && (!isTime || !c.near(exp, want.lifetime)) {
		got := "none"
		if isTime {
			got = roundLifetime(exp.Sub(c.began)).String()
		}
		c.found = append(c.found, Difference{Field: field + ".lifetime", Want: roundLifetime(want.lifetime).String(), Got: got})
	}
	method, isHMAC := algorithms[want.alg].(*jwt.SigningMethodHMAC)
	if want.verify && isHMAC && c.secret != "" && method.Verify(t.signed, t.signature, []byte(c.secret)) != nil {
		c.found = append(c.found, Difference{Field: field + ".signature", Want: "one made with the given secret", Got: "another"})
	}
	return true
}

// roundLifetime takes out the second or two that measuring adds, so that equal differences read the same.
func roundLifetime(d time.Duration) time.Duration {
	if whole := d.Round(time.Minute); whole > 0 && (d-whole).Abs() <= 2*time.Second {
		return whole
	}
	return d.Round(time.Second)
}

func (f *forgery) needsSecret() bool { return !f.WrongKey && f.Alg != "none" }

func (s *scope) forge(f *forgery, now time.Time) (string, error) {
	t, ok := readToken(textOf(s.vars[f.From]))
	if !ok {
		return "", fmt.Errorf("{{%s}} is no JWT", f.From)
	}
	if given(&f.Set) {
		set, _ := literal(&f.Set, func(name string) any { return s.vars[name] }).(map[string]any)
		maps.Copy(t.claims, set)
	}
	for name, text := range f.Times {
		offset, _ := parseOffset(text)
		t.claims[name] = now.Add(offset).Unix()
	}
	for _, name := range f.Drop {
		delete(t.claims, name)
	}
	var key any = []byte(s.secret)
	if f.Alg == "none" {
		key = jwt.UnsafeAllowNoneSignatureType
	} else if f.WrongKey {
		key = []byte(strings.Repeat("not the secret ", 3))
	}
	return jwt.NewWithClaims(algorithms[f.Alg], jwt.MapClaims(t.claims)).SignedString(key)
}
