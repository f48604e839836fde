package declared

import (
	"cmp"
	"crypto/rand"
	"math"
	"math/big"
	"regexp"
	"slices"
	"strconv"

	"github.com/google/uuid"
	"go.yaml.in/yaml/v3"

	"github.com/authglot/authglot/core"
)

var (
	namePattern = regexp.MustCompile(`^[a-z][a-z0-9]{0,31}$`)
	// wordPattern is what may name a header or a cookie, or stand before a token.
	wordPattern      = regexp.MustCompile("^[\\w!#$%&'*+.^`|~-]+$")
	mediaTypePattern = regexp.MustCompile(`^[\w.+-]+/[\w.+-]+(;[ -~]*)?$`)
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
	top := r.keys(root, "a dialect", "version! name! login_by ids slashes any_case trim content_type credentials! tokens! routes! failures")
	s := &spec{
		name:    r.matching(top["name"], namePattern, "a name of lower-case letters and digits"),
		loginBy: r.choice(top["login_by"], "username", "email", "either"),
		ids:     idForms[r.choice(top["ids"], "integer", "digits", "uuid", "ulid", "objectid")],
		slashes: r.choice(top["slashes"], "exact", "redirect", "any"),
		anyCase: r.flag(top["any_case"]), trims: r.flag(top["trim"]),
	}
	if top["name"] != nil && r.taken != nil && r.taken(s.name) {
		r.fail(top["name"], "%s is the name of a dialect in Go or of a setting: choose another", s.name)
	}
	r.jsonType = r.matching(top["content_type"], mediaTypePattern, "a type such as application/json; charset=utf-8")
	for _, item := range r.someItems(top["credentials"], "credentials") {
		s.credentials = append(s.credentials, r.credential(item))
	}
	tokens := r.keys(top["tokens"], "tokens", "access! refresh")
	s.access, s.refresh = r.token(tokens["access"], "the access token", ""), r.token(tokens["refresh"], "the refresh token", "use")
	s.failures = r.failures(top["failures"])
	r.routes(s, top["routes"])
	return s
}

func (r *reader) someItems(n *yaml.Node, what string) []*yaml.Node {
	items := r.items(n)
	if n != nil && len(items) == 0 {
		r.fail(n, "%s is empty", what)
	}
	return items
}

func (r *reader) credential(n *yaml.Node) (p place) {
	keys, places := r.keys(n, "a credential", "header cookie query body word encoding"), 0
	for _, in := range []string{inHeader, inCookie, inQuery, inBody} {
		if keys[in] != nil {
			p, places = r.newPlace(keys[in], in, r.text(keys[in])), places+1
		}
	}
	if places != 1 && n.Kind == yaml.MappingNode {
		r.fail(n, "a credential is in exactly one of header, cookie, query and body")
	}
	p.word, p.encoding = cmp.Or(r.matching(keys["word"], wordPattern, "one word"), p.word), r.choice(keys["encoding"], plain, inBase64, asPair, asKeyed)
	if p.word != "" && p.in != inHeader && places == 1 {
		r.fail(keys["word"], "a word goes with a header")
	}
	return p
}

func (r *reader) token(n *yaml.Node, what, further string) *token {
	if n == nil {
		return nil
	}
	keys := r.keys(n, what, "lifetime! opaque jwt "+further)
	t := &token{lifetime: r.duration(keys["lifetime"]), rotates: r.choice(keys["use"], "reusable", "rotating") == "rotating"}
	switch {
	case n.Kind != yaml.MappingNode:
	case (keys["opaque"] == nil) == (keys["jwt"] == nil):
		r.fail(n, "%s is either opaque or a jwt", what)
	case keys["jwt"] != nil:
		r.jwt(t, keys["jwt"])
	default:
		t.generate = r.opaque(keys["opaque"])
	}
	return t
}

const digits, lower, upper = "0123456789", "abcdefghijklmnopqrstuvwxyz", "ABCDEFGHIJKLMNOPQRSTUVWXYZ"

var alphabets = map[string]string{
	"hex": digits + "abcdef", "upper_hex": digits + "ABCDEF", "lower_alphanumeric": digits + lower,
	"alphanumeric": digits + lower + upper, "base64url": digits + lower + upper + "-_",
}

// leastTokenBits lets the shortest tokens in common use pass: 20 letters and digits, and a UUID.
const leastTokenBits = 112

func (r *reader) opaque(n *yaml.Node) func() string {
	if n.Value == "uuid" {
		return uuid.NewString
	}
	keys := r.keys(n, "opaque, unless it is uuid,", "alphabet characters length! prefix")
	alphabet := alphabets[r.choice(keys["alphabet"], "alphanumeric", "lower_alphanumeric", "hex", "upper_hex", "base64url")]
	if own := keys["characters"]; own != nil {
		alphabet = string(slices.Compact(slices.Sorted(slices.Values([]byte(r.matching(own, safeInToken, "made of letters, digits and _ - . ~ | :"))))))
	}
	length, prefix := r.number(keys["length"], 1, 1024), r.matching(keys["prefix"], safeInToken, "made of letters, digits and _ - . ~ | :")
	if bits := float64(length) * math.Log2(float64(len(alphabet))); keys["length"] != nil && (alphabet != "" || keys["characters"] != nil) && !(bits >= leastTokenBits) {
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
