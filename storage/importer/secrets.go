package importer

import (
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// This file keeps secrets out of the claims, which travel in headers and are shown to operators.

var (
	secretWord = regexp.MustCompile(`passw(or)?d|pass ?phrase|credential|[bs]crypt|argon2|` +
		`(secret|token|digest|pepper|hash|hashe[sd]|pwd)s?\b|\b(pw|pass|pin|salt|jwt)\b|` +
		`(api|access|private|auth|authenticator|session|activation|reset|signing|encryption|recovery) ?keys?\b|` +
		`(backup|recovery|scratch|reset|activation|verification|confirmation|auth|login) ?codes?\b`)
	// aboutSecret matches a name that only tells something of a secret, such as "password_changed_at".
	aboutSecret = regexp.MustCompile(`^(is|has|must|needs|uses) |` +
		`\b(at|on|date|time|changed|expires|expiry|expired|count|balance|limit|enabled|required|type|method|version)$`)
	likePasswordHash = regexp.MustCompile(`^(\{\w+\})?[\w:]*\$[\w-]+\$\S{20,}$`)
)

func errSecretClaim(claim claimColumn) error {
	return fmt.Errorf("the column %q holds secrets, so it cannot become a claim", claim.column)
}

func isSecretName(name string) bool {
	words := wordsOf(name)
	return (secretWord.MatchString(words) || factorWord.MatchString(words)) && !aboutSecret.MatchString(words)
}

func (f field) isSecret() bool {
	return f == fieldHash || f == fieldSalt || f == fieldToken || f == fieldFactorSecret || f == fieldFactorList
}

// checkClaims refuses a column by its name, and an object in which the operator has named a secret.
func (c *columns) checkClaims(given map[string]string) error {
	for _, claim := range c.claims {
		m, known := c.byKey[claim.key]
		if known && m.field.isSecret() || !known && isSecretName(claim.column) {
			return errSecretClaim(claim)
		}
		for _, column := range given {
			isInside := strings.HasPrefix(strings.ToLower(column), strings.ToLower(claim.column)+".")
			if m, known := c.byKey[columnKey(column)]; isInside && known && m.field.isSecret() {
				return errSecretClaim(claim)
			}
		}
	}
	return nil
}

// holdsSecret is true if JSON has a password hash, the URI of a second factor, or a member that is named like a secret, at any depth.
func holdsSecret(raw []byte) bool {
	var value any
	_ = json.Unmarshal(raw, &value) // what is not JSON has no members
	return isOrHoldsSecret(value)
}

func isOrHoldsSecret(value any) bool {
	switch v := value.(type) {
	case string:
		if len(v) > headBytes { // no claim can be so long, and each level of JSON in it would be a copy
			return false
		}
		mayBeJSON := strings.HasPrefix(v, "{") || strings.HasPrefix(v, "[") // as in a CSV file, or a column of text
		isFactorURI := strings.Contains(strings.ToLower(v), "otpauth://")
		return isFactorURI || likePasswordHash.MatchString(v) || mayBeJSON && holdsSecret([]byte(v))
	case []any:
		return slices.ContainsFunc(v, isOrHoldsSecret)
	case map[string]any:
		for name, member := range v {
			_, isFlag := member.(bool)
			if member != nil && !isFlag && isSecretName(name) || isOrHoldsSecret(member) {
				return true
			}
		}
	}
	return false
}
