package declared

import (
	"cmp"
	"crypto/rand"
	"math"
	"math/big"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"time"

	"github.com/google/uuid"
	"go.yaml.in/yaml/v3"

	"github.com/authglot/authglot/core"
)

var (
	namePattern = regexp.MustCompile(`^[a-z][a-z0-9]{0,31}$`)
	// wordPattern is what may name a header or a cookie, or stand before a token.
	wordPattern      = regexp.MustCompile("^[\\w!#$%&'*+.^`|~-]+$")
	mediaTypePattern = regexp.MustCompile(`^[\w.+-]+/[\w.+-]+(;[ -~]*)?$`)
	linkPattern      = regexp.MustCompile(`^/[!-~]*$`)
	// safeInToken passes through headers, cookies and queries as it is.
	safeInToken = regexp.MustCompile(`^[\w.~|:-]*$`)
	idForms     = map[string]core.IDForm{"integer": core.Integers, "digits": core.Digits, "uuid": core.UUIDs, "ulid": core.ULIDs, "objectid": core.ObjectIDs}
)

func (r *reader) spec(root *yaml.Node) *spec {
	// The version comes first: a newer format's keys would only be confusing faults.
	for _, p := range (&reader{}).pairs(root, "") {
		if p.key.Value == "version" && p.value.Value != strconv.Itoa(formatVersion) {
			r.fail(p.value, "this authglot reads files with \"version: %d\"", formatVersion)
			return nil
		}
	}
	top := r.keys(root, "a dialect", "version! name! login_by ids slashes any_case any_suffix registration trim content_type credentials! tokens! routes! reset failures")
	s := &spec{
		name:    r.matching(top["name"], namePattern, "a name of lower-case letters and digits"),
		loginBy: r.choice(top["login_by"], "username", "email", "either"),
		ids:     idForms[r.choice(top["ids"], "integer", "digits", "uuid", "ulid", "objectid")],
		slashes: r.choice(top["slashes"], "exact", "redirect", "any"),
		anyCase: r.flag(top["any_case"]), anySuffix: r.flag(top["any_suffix"]), trims: r.flag(top["trim"]),
		optsIn: r.choice(top["registration"], "on", "off") == "off",
	}
	if top["name"] != nil && r.taken != nil && r.taken(s.name) {
		r.fail(top["name"], "%s is the name of a dialect in Go or of a setting: choose another", s.name)
	}
	r.jsonType = r.matching(top["content_type"], mediaTypePattern, "a type such as application/json; charset=utf-8")
	for _, item := range r.someItems(top["credentials"], "credentials") {
		s.credentials = append(s.credentials, r.credential(item))
	}
	tokens := r.keys(top["tokens"], "tokens", "access! refresh")
	s.access = r.token(tokens["access"], "the access token", "max_lifetime scope replaced")
	s.refresh = r.token(tokens["refresh"], "the refresh token", "use grace")
	r.checkParts(s, top["credentials"])
	s.failures = r.failures(top["failures"])
	r.routes(s, top["routes"])
	s.reset = r.reset(top["reset"], s.hasField(roleUID))
	return s
}

func (r *reader) reset(n *yaml.Node, needsUID bool) resetMail {
	const usualLifetime = 6 * time.Hour
	keys := r.keys(n, "reset", "lifetime uid link")
	mail := resetMail{
		lifetime: cmp.Or(r.duration(keys["lifetime"]), usualLifetime),
		uid:      r.choice(keys["uid"], "plain", "base64", "base36"),
		link:     r.matching(keys["link"], linkPattern, "a path such as /reset/{uid}/{token}/"),
	}
	if keys["lifetime"] != nil && keys["lifetime"].Value == "never" {
		r.fail(keys["lifetime"], "a reset link must expire")
	}
	if lacking := lackingInLink(mail.link, needsUID); keys["link"] != nil && lacking != "" {
		r.fail(keys["link"], "the link must hold %s", lacking)
	}
	return mail
}

// checkParts sees that a token has a tag if, and only if, requests bring one.
func (r *reader) checkParts(s *spec, credentials *yaml.Node) {
	isTagged := s.access != nil && s.access.shape == core.Tagged
	if s.access != nil && slices.ContainsFunc(s.credentials, func(p place) bool { return (p.tag != "") != isTagged }) {
		r.fail(credentials, "either each credential and the opaque access token have a tag, or none has")
	}
}

func (r *reader) someItems(n *yaml.Node, what string) []*yaml.Node {
	items := r.items(n)
	if n != nil && len(items) == 0 {
		r.fail(n, "%s is empty", what)
	}
	return items
}

func (r *reader) credential(n *yaml.Node) (p place) {
	keys, places := r.keys(n, "a credential", "header cookie query body word encoding member tag owner"), 0
	for _, in := range []string{inHeader, inCookie, inQuery, inBody} {
		if keys[in] != nil {
			p, places = r.newPlace(keys[in], in, r.text(keys[in])), places+1
		}
	}
	if places != 1 && n.Kind == yaml.MappingNode {
		r.fail(n, "a credential is in exactly one of header, cookie, query and body")
	}
	p.word, p.encoding = cmp.Or(r.matching(keys["word"], wordPattern, "one word"), p.word), r.choice(keys["encoding"], plain, inBase64, asPair, asKeyed, inJSON)
	if p.word != "" && p.in != inHeader && places == 1 {
		r.fail(keys["word"], "a word goes with a header")
	}
	p.member, p.tag, p.owner = r.text(keys["member"]), r.text(keys["tag"]), r.text(keys["owner"])
	if (p.encoding == inJSON) != (p.member != "") {
		r.fail(n, "member names the token inside a credential with the encoding json, which needs it")
	}
	if p.in == inHeader && p.encoding != inJSON {
		p.tag = http.CanonicalHeaderKey(r.matching(keys["tag"], wordPattern, "the name of a header"))
		p.owner = http.CanonicalHeaderKey(r.matching(keys["owner"], wordPattern, "the name of a header"))
	}
	return p
}

func (r *reader) token(n *yaml.Node, what, further string) *token {
	if n == nil {
		return nil
	}
	keys := r.keys(n, what, "lifetime! opaque jwt "+further)
	t := &token{
		lifetime: r.duration(keys["lifetime"]), maxLifetime: r.duration(keys["max_lifetime"]), scope: r.matching(keys["scope"], scopePattern, "a scope"),
		use: r.choice(keys["use"], "reusable", "rotating", "renewing"), grace: r.duration(keys["grace"]),
	}
	if keys["grace"] != nil && (t.grace == 0 || t.grace > longestGrace) {
		r.fail(keys["grace"], "a grace lasts 1h at most")
	}
	t.replaced = r.replaced(keys["replaced"])
	switch {
	case n.Kind != yaml.MappingNode:
	case (keys["opaque"] == nil) == (keys["jwt"] == nil):
		r.fail(n, "%s is either opaque or a jwt", what)
	case keys["jwt"] != nil:
		r.jwt(t, keys["jwt"])
	default:
		t.generate, t.shape = r.opaque(keys["opaque"])
	}
	return t
}

// replaced reads where any answer of the old server may have a new access token.
func (r *reader) replaced(n *yaml.Node) *answer {
	if n == nil {
		return nil
	}
	r.keys(n, "replaced", "headers cookies")
	a := r.answer(n, scope{"replaced", ofMoment | ofUser | ofAccess})
	if shown := a.shown(); !shown["access"] && !shown["access.secret"] {
		r.fail(n, "replaced gives no token: put \"{{access}}\" in a header or a cookie")
	}
	return a
}

const digits, lower, upper = "0123456789", "abcdefghijklmnopqrstuvwxyz", "ABCDEFGHIJKLMNOPQRSTUVWXYZ"

var alphabets = map[string]string{
	"hex": digits + "abcdef", "upper_hex": digits + "ABCDEF", "lower_alphanumeric": digits + lower,
	"alphanumeric": digits + lower + upper, "base64url": digits + lower + upper + "-_",
}

// leastTokenBits lets the shortest tokens in common use pass: 20 letters and digits, and a UUID.
const leastTokenBits = 112

func (r *reader) opaque(n *yaml.Node) (generate func() string, shape core.TokenShape) {
	if n.Value == "uuid" {
		return uuid.NewString, shape
	}
	keys := r.keys(n, "opaque, unless it is uuid,", "alphabet characters length! prefix numbered tag")
	secret := r.randomPart(keys, leastTokenBits)
	isNumbered := r.flag(keys["numbered"])
	switch {
	case isNumbered && keys["tag"] != nil:
		r.fail(n, "a token is numbered or has a tag, not both")
	case isNumbered:
		// It is far above the rows that an old server has, so that the application takes it for none of those.
		return func() string { return "1" + randomText(digits, 9) + "|" + secret() }, core.Numbered
	case keys["tag"] != nil:
		tag := r.randomPart(r.keys(keys["tag"], "a tag", "alphabet length!"), 0)
		return func() string { return tag() + "|" + secret() }, core.Tagged
	}
	return secret, shape
}

func (r *reader) randomPart(keys map[string]*yaml.Node, leastBits float64) func() string {
	alphabet := alphabets[r.choice(keys["alphabet"], "alphanumeric", "lower_alphanumeric", "hex", "upper_hex", "base64url")]
	if own := keys["characters"]; own != nil {
		alphabet = string(slices.Compact(slices.Sorted(slices.Values([]byte(r.matching(own, safeInToken, "made of letters, digits and _ - . ~ | :"))))))
	}
	length, prefix := r.number(keys["length"], 1, 1024), r.matching(keys["prefix"], safeInToken, "made of letters, digits and _ - . ~ | :")
	if bits := float64(length) * math.Log2(float64(len(alphabet))); keys["length"] != nil && (alphabet != "" || keys["characters"] != nil) && !(bits >= leastBits) {
		r.fail(keys["length"], "such a token could be guessed: it needs %d bits, and has %.0f", leastTokenBits, max(0, bits))
	}
	return func() string { return prefix + randomText(alphabet, length) }
}

func randomText(alphabet string, length int) string {
	text, size := make([]byte, length), big.NewInt(int64(len(alphabet)))
	for i := range text {
		n, _ := rand.Int(rand.Reader, size) // which never fails
		text[i] = alphabet[n.Int64()]
	}
	return string(text)
}
