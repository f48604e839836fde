package readiness

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/authglot/authglot/dialects"
)

// leaves returns the values of a JSON document by their paths. What is no JSON counts line by line.
func leaves(document []byte) map[string]any {
	found := map[string]any{}
	var walk func(path string, value any)
	walk = func(path string, value any) {
		switch v := value.(type) {
		case map[string]any:
			for key, member := range v {
				walk(strings.TrimPrefix(path+"."+key, "."), member)
			}
		case []any:
			for i, item := range v {
				walk(fmt.Sprintf("%s[%d]", path, i), item)
			}
		default:
			found[path] = v
		}
	}
	var value any
	decoder := json.NewDecoder(bytes.NewReader(document))
	if decoder.UseNumber(); json.Valid(document) && decoder.Decode(&value) == nil {
		walk("", value)
		return found
	}
	for i, line := range strings.Split(string(document), "\n") {
		found[fmt.Sprint(i)] = line
	}
	return found
}

// sameApartFromNoise compares an answer with two that were made around it, wherever those two agree.
func sameApartFromNoise(before, after, between []byte) bool {
	first, last, middle := leaves(before), leaves(after), leaves(between)
	for path, value := range first {
		if other, has := middle[path]; last[path] == value && (!has || other != value) {
			return false
		}
	}
	return len(middle) == len(first) || len(middle) == len(last)
}

func (d *Doctor) checkSecret(theirs login) {
	const what = "signing secret"
	scheme := d.Dialect.Scheme()
	if scheme.IssuedClaim == "" {
		d.report(what, Skipped, "the old server's tokens do not rest on one secret.")
		return
	}
	for i, secret := range scheme.Secrets {
		_, err := jwt.Parse(theirs.NewToken, func(*jwt.Token) (any, error) { return []byte(secret), nil },
			jwt.WithValidMethods([]string{"HS256"}), jwt.WithoutClaimsValidation())
		if err == nil && i == 0 {
			d.report(what, Passed, "the old server's token verifies with @secret")
			return
		}
	}
	d.report(what, Failed, "the old server's token does not verify. Set @secret to its HS256 secret.")
}

// advice names the settings for a difference at a place in the login's answer.
func (d *Doctor) advice(theirs login, field, want, got string) string {
	adviser, can := d.Dialect.(dialects.Adviser)
	if !can {
		return ""
	}
	var advice string
	for _, setting := range adviser.Advise(dialects.Mismatch{Path: theirs.seen.Route, Field: "body." + field, Want: want, Got: got}) {
		advice += " Set " + d.Dialect.Name() + "." + strings.Replace(setting, "=", " to ", 1) + "."
	}
	return advice
}

// placeOf returns where a token stands in a login's answer.
func (l login) placeOf(token string) string {
	for path, value := range leaves(l.seen.Answer) {
		if value == token {
			return path
		}
	}
	return ""
}

// lifetimeOf is zero for a token that does not say, or never expires.
func (l login) lifetimeOf(token string) time.Duration {
	var claims struct{ Exp, Iat float64 }
	_ = json.Unmarshal(dialects.Claims(token), &claims)
	end, start := time.Unix(int64(claims.Exp), 0), l.at
	if at, err := time.Parse(time.RFC1123, l.seen.Header.Get("Date")); err == nil && at.Sub(start).Abs() > time.Minute && end.After(at) && end.Sub(at) < end.Sub(start).Abs() {
		start = at // its clock is off
	}
	switch {
	case claims.Exp == 0 && (l.ExpiresAt.IsZero() || token != l.NewToken):
		return 0
	case claims.Exp == 0:
		end = l.ExpiresAt
	case claims.Iat > 0:
		start = time.Unix(int64(claims.Iat), 0)
	}
	return end.Sub(start).Round(5 * time.Second)
}

func (d *Doctor) checkLifetimes(theirs, ours login) {
	short := func(lifetime time.Duration) string {
		return strings.Replace(strings.Replace(lifetime.String(), "m0s", "m", 1), "h0m", "h", 1)
	}
	for _, t := range [][3]string{{"access", theirs.NewToken, ours.NewToken}, {"refresh", theirs.NewRefresh, ours.NewRefresh}} {
		what, want, got := t[0]+" token's lifetime", theirs.lifetimeOf(t[1]), ours.lifetimeOf(t[2])
		switch advice := d.advice(theirs, theirs.placeOf(t[1])+".lifetime", short(want), short(got)); {
		case want == 0 && got == 0:
		case (want - got).Abs() <= 5*time.Second:
			d.report(what, Passed, "%s", short(want))
		case advice == "":
			d.report(what, Failed, "it is %s there and %s here. Set @lifetime to %[1]s.", short(want), short(got))
		default:
			d.report(what, Failed, "it is %s there and %s here.%s", short(want), short(got), advice)
		}
	}
}

// passingClaims differ from token to token.
var passingClaims = []string{"exp", "iat", "nbf", "orig_iat", "jti"}

func (d *Doctor) checkClaims(theirs, ours login) {
	before := len(d.checks)
	want, got, place := leaves(dialects.Claims(theirs.NewToken)), leaves(dialects.Claims(ours.NewToken)), theirs.placeOf(theirs.NewToken)
	show := func(claims map[string]any, name string) string {
		value, has := claims[name]
		if text, _ := json.Marshal(value); has {
			return string(text)
		}
		return "nothing"
	}
	all := maps.Clone(want)
	maps.Copy(all, got)
	for _, name := range slices.Sorted(maps.Keys(all)) {
		there, here := show(want, name), show(got, name)
		isAddress := name == "iss" && strings.HasPrefix(here, `"http`) // it depends on how we were reached
		if there == here || isAddress || slices.Contains(passingClaims, name) && there != "nothing" && here != "nothing" {
			continue
		}
		advice := d.advice(theirs, place+".claims."+name, strings.Trim(there, `"`), strings.Trim(here, `"`))
		if advice == "" {
			there, here, advice = presence(there), presence(here), " No setting changes that: see whether a client or the backend reads it."
		}
		d.report("claim "+name, Failed, "it is %s there and %s here.%s", there, here, advice)
	}
	ourFields := leaves(ours.seen.Answer)
	for _, field := range slices.Sorted(maps.Keys(leaves(theirs.seen.Answer))) {
		if advice := d.advice(theirs, field, "", "nothing"); show(ourFields, field) == "nothing" && advice != "" {
			d.report("field "+field, Failed, "our login's answer lacks it.%s", advice)
		}
	}
	if len(d.checks) == before && dialects.Claims(theirs.NewToken) != nil {
		d.report("claims", Passed, "they agree")
	}
}

// presence stands for the value of a claim that we do not know, which may be a secret.
func presence(shown string) string {
	if shown == "nothing" {
		return "missing"
	}
	return "set"
}
