package readiness

import (
	"bytes"
	"cmp"
	"encoding/json"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/authglot/authglot/cmd/authglot/internal/legacy"
	"github.com/authglot/authglot/dialects"
)

const (
	// nothing stands for a claim or a field that is missing.
	nothing = "nothing"
	// lifetimeSlack allows for the time that a login takes.
	lifetimeSlack = 5 * time.Second
)

func (d *Doctor) checkSecret(theirs login) {
	const what = "signing secret"
	scheme := d.Dialect.Scheme()
	if scheme.IssuedClaim == "" {
		d.report(what, Skipped, "the old server's tokens do not rest on one secret.")
		return
	}
	if err := scheme.CheckSignature(theirs.NewToken); err != nil {
		d.report(what, Failed, "the old server's token does not verify: %v. Set @secret to that server's own before the alone stage.", err)
		return
	}
	d.report(what, Passed, "the old server's token verifies with @secret")
}

// settingsFor names the settings that mend a difference at a place in the login's answer, in sentences that each begin with a space.
func (d *Doctor) settingsFor(theirs login, place, want, got string) (sentences string) {
	adviser, advises := d.Dialect.(dialects.Adviser)
	if !advises {
		return ""
	}
	mismatch := dialects.Mismatch{Path: theirs.seen.Route, Field: "body." + place, Want: want, Got: got}
	for _, setting := range adviser.Advise(mismatch) {
		sentences += " Set " + d.Dialect.Name() + "." + strings.Replace(setting, "=", " to ", 1) + "."
	}
	return sentences
}

// placeOf returns where a token stands in a login's answer.
func (l login) placeOf(token string) string {
	for place, value := range legacy.Leaves(l.seen.Answer) {
		if value == token {
			return place
		}
	}
	return ""
}

func (d *Doctor) checkLifetimes(theirs, ours login) {
	d.checkLifetime("access token's lifetime", theirs, theirs.NewToken, ours.lifetimeOf(ours.NewToken))
	d.checkLifetime("refresh token's lifetime", theirs, theirs.NewRefresh, ours.lifetimeOf(ours.NewRefresh))
}

func (d *Doctor) checkLifetime(what string, theirs login, theirToken string, ourLifetime time.Duration) {
	theirLifetime := theirs.lifetimeOf(theirToken)
	if theirLifetime == 0 && ourLifetime == 0 {
		return
	}
	there, here := asSetting(theirLifetime), asSetting(ourLifetime)
	if (theirLifetime - ourLifetime).Abs() <= lifetimeSlack {
		d.report(what, Passed, "%s", there)
		return
	}
	advice := d.settingsFor(theirs, theirs.placeOf(theirToken)+".lifetime", there, here)
	if advice == "" {
		d.report(what, Failed, "it is %s there and %s here. Set @lifetime to %[1]s.", there, here)
		return
	}
	d.report(what, Failed, "it is %s there and %s here.%s", there, here, advice)
}

// asSetting writes 1h for 1h0m0s.
func asSetting(lifetime time.Duration) string {
	text := strings.Replace(lifetime.String(), "m0s", "m", 1)
	return strings.Replace(text, "h0m", "h", 1)
}

// lifetimeOf is zero for a token that does not say, or never expires.
func (l login) lifetimeOf(token string) time.Duration {
	var claims struct{ Exp, Iat float64 }
	_ = json.Unmarshal(dialects.Claims(token), &claims) // an opaque token has none
	var end time.Time
	switch {
	case claims.Exp > 0:
		end = time.Unix(int64(claims.Exp), 0)
	case token == l.NewToken && !l.ExpiresAt.IsZero():
		end = l.ExpiresAt
	default:
		return 0
	}
	start := l.answeredAt()
	if claims.Iat > 0 {
		start = time.Unix(int64(claims.Iat), 0)
	}
	return end.Sub(start).Round(lifetimeSlack)
}

// answeredAt goes by the answering server's clock if that is off, since its expiries do too.
func (l login) answeredAt() time.Time {
	date, err := time.Parse(time.RFC1123, l.seen.Header.Get("Date"))
	if err == nil && date.Sub(l.at).Abs() > time.Minute {
		return date
	}
	return l.at
}

// passingClaims differ from token to token, even if two logins within one second do not show it.
var passingClaims = []string{"exp", "iat", "nbf", "orig_iat", "jti"}

// isTimeOfLogin takes a claim's value.
func (l login) isTimeOfLogin(value string) bool {
	seconds, err := strconv.ParseInt(value, 10, 64)
	return err == nil && time.Unix(seconds, 0).Sub(l.answeredAt()).Abs() <= time.Minute
}

// checkClaims wants the old server's claims and no others, with the same values. A claim that differs from token to
// token says nothing of the user, so ours may have any value for it, or add one. Only its lack can hurt the application.
func (d *Doctor) checkClaims(earlier, theirs, ours login) {
	earlierClaims, theirClaims, ourClaims := claimsOf(earlier.NewToken), claimsOf(theirs.NewToken), claimsOf(ours.NewToken)
	all := maps.Clone(theirClaims)
	maps.Copy(all, ourClaims)
	agree := true
	for _, name := range slices.Sorted(maps.Keys(all)) {
		there := theirClaims[name]
		here, isHere := ourClaims[name]
		isPassing := slices.Contains(passingClaims, name) || there != earlierClaims[name] || theirs.isTimeOfLogin(there) && ours.isTimeOfLogin(here)
		isAddress := name == "iss" && strings.HasPrefix(here, `"http`) // it depends on how we were reached
		if there == here || isPassing && isHere || isAddress {
			continue
		}
		agree = false
		d.reportClaim(theirs, name, cmp.Or(there, nothing), cmp.Or(here, nothing))
	}
	if agree && len(all) > 0 {
		d.report("claims", Passed, "they agree")
	}
}

// claimsOf returns each claim as JSON, so that 7 and "7" differ.
func claimsOf(token string) map[string]string {
	var values map[string]any
	decoder := json.NewDecoder(bytes.NewReader(dialects.Claims(token)))
	decoder.UseNumber()
	_ = decoder.Decode(&values) // an opaque token has none
	claims := map[string]string{}
	for name, value := range values {
		text, _ := json.Marshal(value) // it came from JSON
		claims[name] = string(text)
	}
	return claims
}

func (d *Doctor) reportClaim(theirs login, name, there, here string) {
	place := theirs.placeOf(theirs.NewToken) + ".claims." + name
	advice := d.settingsFor(theirs, place, strings.Trim(there, `"`), strings.Trim(here, `"`))
	if advice != "" {
		d.report("claim "+name, Failed, "it is %s there and %s here.%s", there, here, advice)
		return
	}
	// The value of a claim that we do not know may be a secret.
	difference := "it has another value there than here"
	if there == nothing {
		difference = "it is missing there and set here"
	} else if here == nothing {
		difference = "it is set there and missing here"
	}
	d.report("claim "+name, Failed, "%s. No setting changes that: see whether a client or the backend reads it.", difference)
}

// checkFields names what the old server's login shows, and a setting would add to ours.
func (d *Doctor) checkFields(theirs, ours login) {
	ourFields := legacy.Leaves(ours.seen.Answer)
	for _, field := range slices.Sorted(maps.Keys(legacy.Leaves(theirs.seen.Answer))) {
		_, isHere := ourFields[field]
		advice := d.settingsFor(theirs, field, "", nothing)
		if !isHere && advice != "" {
			d.report("field "+field, Failed, "our login's answer lacks it.%s", advice)
		}
	}
}
