package format

import (
	"regexp"
	"strings"
)

const factorWords = `[th]?otp|mfa|2_?fa|tfa|(two|second|multi)_?factor|one_?time|authenticator`

// These find the parts of a second factor.
var (
	// CodeField matches a field or a header that may hold a one-time code, or a recovery code in its place.
	CodeField = Names(`^(code|token|passcode|otpcode)$|(^|_)(` + factorWords + `)(_?(code|token|pass(word|code)?|pin|value|attempt))?$|` +
		`(^|_)(verification|verify|auth|authentication|security|login|sms|recovery|backup|scratch)_?code$`)
	// CodeShape matches a code as apps show it, with or without a gap.
	CodeShape = regexp.MustCompile(`^\s*\d{3,4}[ -]?\d{3,4}\s*$`)
	// ChallengeField matches what ties a second step to its first, where [TokenField] does not.
	ChallengeField = Names(`(^|_)challenge(_id)?$|(^|_)(` + factorWords + `)_id$`)
	// FactorPath matches a path that deals with second factors.
	FactorPath = Names(`(^|_)(` + factorWords + `|factors?|(recovery|backup)_codes?)(_|$)`)

	factorSecretField = Names(`(^|_)(recovery|backup|scratch|static|emergency)_?(codes?|tokens?|keys?)$|(^|_)qr(_?code)?(_|$)|otpauth|^(seed|base32)$|` +
		`(^|_)(` + factorWords + `|provisioning|barcode|config)_?(secret|seed|key|ur[il])$`)
	factorSecretText = regexp.MustCompile(`(?i)otpauth(:|%3A)|data:image/|<svg`)
	base32Secret     = regexp.MustCompile(`^[A-Z2-7]{16,}=*$|^([A-Z2-7]{4}[ -]){3,}[A-Z2-7]{2,4}$`)
)

// IsFactorSecret says whether a value lets its reader make codes, or log in without one: a key, its URI, its QR code or a recovery code.
func IsFactorSecret(name, text string) bool {
	isKey := base32Secret.MatchString(text) && (PasswordField.MatchString(name) || strings.ContainsAny(text, "234567"))
	return text != "" && (factorSecretField.MatchString(name) || factorSecretText.MatchString(text) || isKey && !TokenField.MatchString(name))
}
