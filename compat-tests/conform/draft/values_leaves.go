package draft

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/authglot/authglot/compat-tests/conform/internal/format"
)

// leafRules write a single value. What must never stand in a file comes first, then what the visits prove, and then the rules of thumb.
var leafRules = []spelling[part]{
	{"a stack trace", part.internals},
	{"a challenge", part.challengeText},
	{"a factor's secret", part.factorSecret},
	{"the user in a challenge's answer", part.userBeforeCode},
	{"a token", part.knownToken},
	{"a further JWT", part.furtherJWT},
	{"a token's tag", part.tokenTag},
	{"the token's scope", part.tokenScope},
	{"a link with a password", part.linkWithPassword},
	{"a tenant or an id that two people share", part.sharedAffiliation},
	{"a right or a state that two people share", part.sharedRight},
	{"equal for two people", part.equalForAll},
	{"the same text around two people's values", part.sameAroundNames},
	{"a link or a handle", func(p part) *yaml.Node { return p.composed(p.n, p.in) }},
	{"a field of the user", part.userField},
	{"a time", part.timeValue},
	{"a password", part.password},
	{"a claim of the token", part.echoedClaim},
	{"random text", part.random},
	{"different for two people", part.differsByUser},
	{"the words of any failure", part.anyFailure},
	{"left out of the recording", part.leftOut},
	{"the kind of token", part.tokenKind},
	{"the person's, where no claim can stand", part.ownButNested},
	{"the person's, by its place or its name", part.ownByLooks},
	{"a one-time code", part.oneTimeCode},
	{"a constant", part.constant},
}

func (p part) internals() *yaml.Node {
	if p.person != nil || !traceKey.MatchString(p.n.key) {
		return nil
	}
	empty := &node{key: "name", leaf: p.n.leaf, isList: p.n.isList, isObject: p.n.isObject}
	return guess(literal(p.neutral(empty)), "the old server's internals were here")
}

func (p part) knownToken() *yaml.Node {
	known := p.tokens[bare(p.n)]
	if known == nil || p.person == nil {
		return nil
	}
	return p.inPlaceOfToken(known.kind)
}

func (p part) furtherJWT() *yaml.Node {
	if p.person == nil || jwtPart(bare(p.n), 1) == nil {
		return nil
	}
	return guess(p.inPlaceOfToken(access), "this was a further JWT, which a file cannot make")
}

func (p part) inPlaceOfToken(kind string) *yaml.Node {
	if !p.canShow(kind) {
		return guess(scalar(""), "a token was here, which this answer cannot have")
	}
	return scalar(strings.TrimSpace(strings.Replace(p.n.text(), bare(p.n), p.tokenValue(kind), 1)))
}

func (p part) tokenTag() *yaml.Node {
	isTag := slices.ContainsFunc(p.issued, func(t *token) bool { return t.tag != "" && t.tag == p.n.text() })
	if !isTag || !p.canShow(access) {
		return nil
	}
	return value("access.tag")
}

// isProvedCommon leaves out secrets, and what two people have alike by chance: a time, or a name.
// A great right is left out too, since a mistake there would let everyone in.
func (p part) isProvedCommon() bool {
	return p.seen.isEqual && !holds(p.n, func(n *node) bool {
		_, isTime := momentOf(n, p.v.ServerTime())
		_, _, isSpan := spanOf(n)
		isName := firstNameKey.MatchString(n.key) || lastNameKey.MatchString(n.key) || p.person.edited[n.text()] != ""
		return isTime || isSpan || isName || isHighRight(n) || p.mayBeSecret(n)
	})
}

func (p part) equalForAll() *yaml.Node {
	n := p.n
	if !p.isProvedCommon() {
		return nil
	}
	written := literal(n)
	written.Value = strings.ReplaceAll(written.Value, p.v.origin(), "{{origin}}")
	if givesRights(n) && !equal(n, p.neutral(n)) {
		return guess(written, "all who visited have this right, so everyone gets it")
	}
	if p.inClaims && !envelopeKey.MatchString(n.key) && !kindWord.MatchString(n.text()) {
		return guess(written, "all who visited have this claim, so everyone gets it; a token with another value is refused")
	}
	return written
}

func (p part) mayBeSecret(n *node) bool {
	isNamedSo := format.PasswordField.MatchString(n.key) || format.TokenField.MatchString(n.key) && len(n.text()) >= 8
	return n.isString() && isNamedSo || passwordInLink.MatchString(n.text()) || p.v.MayRevealCode(n.key, n.text())
}

func (p part) sameAroundNames() *yaml.Node {
	if !p.seen.differs || p.seen.isOptional || !p.n.isString() {
		return nil
	}
	text := p.text(p.n.text())
	isSame := !slices.ContainsFunc(p.seen.others, func(other sighting) bool {
		return (&templater{writer: p.writer, v: other.visit, person: other.visit.person}).text(other.text()) != text
	})
	// A bare value is left to the rule for fields, which knows its type.
	if !isSame || !userValue.MatchString(text) || userValue.FindString(text) == text {
		return nil
	}
	return scalar(text)
}

func (p part) userField() *yaml.Node {
	if p.person == nil {
		return nil
	}
	name := p.person.variable(p.n, p.in == inRecord)
	if name == "" {
		return nil
	}
	return writeBy(userFieldRules, userField{part: p, name: name})
}

func (p part) password() *yaml.Node {
	if p.person == nil || !format.PasswordField.MatchString(p.n.key) || !p.n.isString() {
		return nil
	}
	return guess(scalar(""), "the old server showed a password or its hash here, which we never do")
}

var passwordInLink = regexp.MustCompile(`://[^/\s:@]*:[^/\s@]+@`)

func (p part) linkWithPassword() *yaml.Node {
	const why = "a link with a password was here"
	switch {
	case !passwordInLink.MatchString(p.n.text()):
		return nil
	case p.canBeClaim() && !p.n.isInList():
		return guess(p.claim(), why)
	}
	return guess(scalar(""), why)
}

func (p part) looksRandom() bool {
	text := p.n.text()
	isWord := p.n.isString() && oneWord.MatchString(text) && len(text) >= 12 && !strings.Contains(text, "/")
	return isWord && format.LooksRandom(text) && !envelopeKey.MatchString(p.n.key)
}

func (p part) echoedClaim() *yaml.Node {
	if !p.looksRandom() || p.claimLike(p.n) == "" {
		return nil
	}
	return value(p.claimLike(p.n))
}

func (p part) random() *yaml.Node {
	key, text := p.n.key, p.n.text()
	if key == "jti" && p.n.isString() && text != "" {
		return value(randomLike(text))
	}
	isPerLogin := format.TokenField.MatchString(key) || format.CSRFName.MatchString(key) || key == "nonce" || key == "sid"
	isAPIs := p.in == shared && (!p.seen.differs || !p.seen.isSteady)
	if !p.looksRandom() || !isAPIs && !isPerLogin || rightsKey.MatchString(key) {
		return nil
	}
	return guess(value(randomLike(text)), "it looks random, and is taken to be new in each answer")
}

func (p part) differsByUser() *yaml.Node {
	if !p.seen.differs {
		return nil
	}
	return p.claim()
}

// anyFailure words the fallback, by which no client must take an outage for a refusal.
func (p part) anyFailure() *yaml.Node {
	n := p.n
	switch {
	case !p.general:
		return nil
	case n.text() == strconv.Itoa(p.v.Answer.Status):
		return value("status" + asText(n))
	case n == messageIn(p.v):
		return value("message")
	case !n.isString() || strings.EqualFold(n.text(), "error"):
		return nil
	case messageKey.MatchString(n.key):
		return value("message")
	}
	return scalar("error")
}

// asText is the filter for a number that was written in quotes.
func asText(n *node) string {
	if n.isString() {
		return " | text"
	}
	return ""
}

func (p part) isOwn() bool {
	isMember := p.in == inRecord && !p.isEnvelope(p.n) && p.n.key != "scope"
	return p.person != nil && (isMember || p.looksOwn(p.n)) && !isMarker(p.n)
}

func (p part) leftOut() *yaml.Node {
	if !strings.HasPrefix(p.n.text(), madeUp) || p.isOwn() {
		return nil
	}
	return guess(scalar(""), "the recording has only the type of this value")
}

// kindWord in a claim tells the kinds of token apart.
var kindWord = regexp.MustCompile(`(?i)^(access|refresh|bearer|auth|api|login|session)([_-]?token)?$`)

func (p part) tokenKind() *yaml.Node {
	if !p.n.isTopClaim() || !kindWord.MatchString(p.n.text()) {
		return nil
	}
	return literal(p.n)
}

func (p part) ownButNested() *yaml.Node {
	isListed := p.isOwn() && p.n.isInList()
	// As a constant, an id would fit no answer of the old server.
	isID := p.in == shared && format.IDField.MatchString(p.n.key)
	if p.person == nil || p.in != deepIn && (!isListed || isID) {
		return nil
	}
	return guess(literal(p.neutral(p.n)), "this was the recorded person's own")
}

func (p part) ownByLooks() *yaml.Node {
	if !p.isOwn() || p.n.parent == nil {
		return nil
	}
	return p.claim()
}

func (p part) oneTimeCode() *yaml.Node {
	if !p.v.MayRevealCode(p.n.key, p.n.text()) {
		return nil
	}
	return guess(literal(p.neutral(p.n)), "a one-time code may have been here")
}

// protocolKey matches what only says that a request has worked, or how to send the token.
var protocolKey = format.Names(`^(success|ok|token_type)$`)

func (p part) constant() *yaml.Node {
	written := literal(p.n)
	if p.n.isString() {
		written = scalar(p.text(p.n.text()))
	}
	switch {
	case strings.Contains(written.Value, "{{random."):
		return guess(written, "a part of it looks random, and is taken to be new in each answer")
	case p.person == nil || protocolKey.MatchString(p.n.key) || kindWord.MatchString(p.n.text()):
		return written
	}
	return guess(written, "the same for every user")
}

// userField is a leaf that stands for one of the user's fields.
type userField struct {
	part
	name string
}

// userFieldRules spell that field.
var userFieldRules = []spelling[userField]{
	{"null", func(f userField) *yaml.Node {
		if f.n.leaf != nil {
			return nil
		}
		return guess(value(f.name+" | or null"), "it was null, so only its name says what it is")
	}},
	{"a handle with its sign", func(f userField) *yaml.Node {
		if f.name != "user.username" || !strings.HasPrefix(f.n.text(), "@") || f.person.hasName(f.n) {
			return nil
		}
		return scalar("@{{user.username}}")
	}},
	{"a sub like a username", func(f userField) *yaml.Node {
		if f.name != "user.username" || f.n.key != "sub" || !f.person.logsInByEmail {
			return nil
		}
		return guess(value(f.name), "it was written like a username; if it is an id, take user.id")
	}},
	{"a name like a username", func(f userField) *yaml.Node {
		if f.name != "user.username" || f.person.username != "" || !fullNameKey.MatchString(f.n.key) {
			return nil
		}
		return guess(value(f.name), "it was written like a username; if it is a real name, take user.full_name")
	}},
	{"a number in quotes", func(f userField) *yaml.Node {
		if form, _ := f.login.person.idForm(); f.name != "user.id" || !f.n.isString() || form != "integer" {
			return nil
		}
		return value("user.id | text")
	}},
	{"a second id", func(f userField) *yaml.Node {
		if f.name != "user.subject" {
			return nil
		}
		return guess(value(f.name), "it was a second id of the user, and authglot's own stands in")
	}},
	{"as it is", func(f userField) *yaml.Node { return value(f.name) }},
}
