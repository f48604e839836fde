package format

import (
	"regexp"
	"strings"
)

const factorWords = `[th]?otp|mfa|(2|two)_?fa|tfa|(two|second|multi)_?factor|one_?time|authenticator`

// keyShape is base32 in one case, in one piece or in groups of four.
const keyShape = `[A-Z2-7]{16,}=*|(?:[A-Z2-7]{4}[ -]){3,}[A-Z2-7]{2,4}|[a-z2-7]{16,}=*|(?:[a-z2-7]{4}[ -]){3,}[a-z2-7]{2,4}`

// These find the parts of a second factor.
var (
	// CodeField matches a field or a header that may hold a one-time code, or a recovery code in its place.
	CodeField = Names(`^(code|token|passcode|otpcode)$|(^|_)(` + factorWords + `)(_?(code|token|pass(word|code)?|pin|value|attempt))?$|` +
		`(^|_)(verification|verify|auth|authentication|security|login|sms|recovery|backup|scratch)_?code$`)
	// CodeShape matches a code as apps show it, with or without a gap.
	CodeShape = regexp.MustCompile(`^\s*\d{3,4}[ -]?\d{3,4}\s*$`)
	// CodeList matches a list that holds recovery codes where a second factor is the subject.
	CodeList = Names(`(^|_)codes$`)
	// ChallengeField matches what ties a second step to its first, where [TokenField] does not.
	ChallengeField = Names(`(^|_)challenge(_id)?$|(^|_)(` + factorWords + `)_id$`)
	// FactorPath matches a path that deals with second factors.
	FactorPath = Names(`(^|_)(` + factorWords + `|factors?|(recovery|backup)_codes?)(_|$)`)

	factorSecretField = Names(`(^|_)(recovery|backup|scratch|static|emergency|unused)_?(codes?|tokens?|keys?)$|(^|_)qr(_?code)?(_|$)|otpauth|^(seed|base32)$|` +
		`(^|_)(` + factorWords + `|provisioning|barcode|config)_?(secret|seed|key|ur[il])$`)
	factorSecretText = regexp.MustCompile(`(?i)otpauth(:|%3A)|data:image/|<svg`)
	wholeKey         = regexp.MustCompile(`^(?:` + keyShape + `)$`)
	// keyInText wants a key to stand as a word does. Part of a path, a link or a longer token is none.
	keyInText = regexp.MustCompile(`(?:^|[\s:"'(\[>]|secret=)(` + keyShape + `)(?:\.?(?:$|\s)|[,;!"')\]<&\\])`)
)

// IsFactorSecret says whether a value lets its reader make codes, or log in without one: a key, its URI, its QR code or a recovery code.
func IsFactorSecret(name, text string) bool {
	return text != "" && (factorSecretField.MatchString(name) || factorSecretText.MatchString(text) || isKey(name, text))
}

func isKey(name, text string) bool {
	switch {
	case !wholeKey.MatchString(text):
		return false
	case TokenField.MatchString(name): // a token has a rule of its own, and no gaps
		return strings.Contains(text, " ")
	case IDField.MatchString(name) && text == strings.ToLower(text):
		return false
	}
	return PasswordField.MatchString(name) || isUnlikeWords(text)
}

// isUnlikeWords tells a key from a long word, from four short ones, and from a hash.
func isUnlikeWords(key string) bool {
	return strings.ContainsAny(key, "234567") && !HexPattern.MatchString(key)
}

// KeysInside returns the base32 keys that stand among other words.
func KeysInside(text string) (keys []string) {
	for _, m := range keyInText.FindAllStringSubmatch(text, -1) {
		if m[1] != text && isUnlikeWords(m[1]) {
			keys = append(keys, m[1])
		}
	}
	return keys
}

// MayHoldKey also takes a key without digits, which words can pass for. It is for places where a key is to be expected.
func MayHoldKey(text string) bool { return keyInText.MatchString(text) }
