package runner

import (
	"fmt"
	"maps"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/authglot/authglot/compat-tests/conform/internal/format"
)

// matchJWT returns false only if the text is no JWT. It reports other differences itself.
func (c *comparison) matchJWT(field string, argument *format.Tree, text string) bool {
	want, _ := format.ReadJWTPattern(argument)
	text, hasWord := strings.CutPrefix(text, want.Word+" ")
	t, ok := format.ReadToken(text)
	if !ok || hasWord != (want.Word != "") {
		return false
	}
	if t.Header["alg"] != any(want.Alg) {
		c.differ(field+".alg", want.Alg, t.Header["alg"])
	}
	c.match(field+".claims", want.Claims, t.Claims)
	if exp, isTime := format.TimeOf(t.Claims["exp"]); want.Lifetime != 0 && (!isTime || !c.near(exp, want.Lifetime)) {
		got := "none"
		if isTime {
			got = roundLifetime(exp.Sub(c.began)).String()
		}
		c.found = append(c.found, Difference{Field: field + ".lifetime", Want: roundLifetime(want.Lifetime).String(), Got: got})
	}
	method, isHMAC := format.Algorithms[want.Alg].(*jwt.SigningMethodHMAC)
	if want.Verify && isHMAC && c.secret != "" && method.Verify(t.Signed, t.Signature, []byte(c.secret)) != nil {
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

func (s *Scope) forge(f *format.Forgery, now time.Time) (string, error) {
	t, ok := format.ReadToken(format.TextOf(s.vars[f.From]))
	if !ok {
		return "", fmt.Errorf("{{%s}} is no JWT", f.From)
	}
	if format.Given(&f.Set) {
		set, _ := format.Literal(&f.Set, func(name string) any { return s.vars[name] }).(map[string]any)
		maps.Copy(t.Claims, set)
	}
	for name, text := range f.Times {
		offset, _ := format.ParseOffset(text)
		t.Claims[name] = now.Add(offset).Unix()
	}
	for _, name := range f.Drop {
		delete(t.Claims, name)
	}
	var key any = []byte(s.secret)
	if f.Alg == "none" {
		key = jwt.UnsafeAllowNoneSignatureType
	} else if f.WrongKey {
		key = []byte(strings.Repeat("not the secret ", 3))
	}
	return jwt.NewWithClaims(format.Algorithms[f.Alg], jwt.MapClaims(t.Claims)).SignedString(key)
}
