package declared

import (
	"bytes"
	"encoding/json"
	"regexp"
	"strings"

	"github.com/authglot/authglot/core/password"
)

// These match a name in lower case, with underscores between its words.
var (
	secretName = regexp.MustCompile(`pass(word|wd|phrase|code)|(^|_)(pass|pw|pwd|pin|secrets?|salt|hash(ed)?|digest|[bs]crypt|encrypted|[th]?otp|seed|credentials?)(_|$)|` +
		`(tokens?|apikey|_keys?|security_stamp|(recovery|backup|reset|activation|verification|confirmation|mfa|auth)_codes?)$`)
	// notSecret matches a name such as password_changed_at.
	notSecret = regexp.MustCompile(`_(at|date)$|public_key$`)
	wordBreak = regexp.MustCompile(`([a-z0-9])([A-Z])|[^a-zA-Z0-9]+`)
)

// withoutSecrets blanks the hashes and secrets that some old servers show in a user's record. As claims, they would be stored and served.
func withoutSecrets(claims map[string]json.RawMessage) json.RawMessage {
	text, _ := json.Marshal(claims) // they were read as JSON
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	var tree any
	_ = decoder.Decode(&tree)
	return appendEncoded(nil, blanked(tree, false))
}

func blanked(value any, isSecret bool) any {
	switch v := value.(type) {
	case map[string]any:
		for key, member := range v {
			words := strings.ToLower(wordBreak.ReplaceAllString(key, "${1}_${2}"))
			v[key] = blanked(member, (isSecret || secretName.MatchString(words)) && !notSecret.MatchString(words))
		}
	case []any:
		for i, item := range v {
			v[i] = blanked(item, isSecret)
		}
	case json.Number:
		if isSecret {
			return 0
		}
	case string:
		if isSecret || isHash(v) || strings.Contains(v, "otpauth:") {
			return ""
		}
	}
	return value
}

// isHash goes by a format's marks, since a bare digest looks like any id.
func isHash(text string) bool {
	if !strings.ContainsAny(text, "${") {
		return false
	}
	kind := password.Kind(text)
	return kind != password.None && kind != "unreadable"
}
