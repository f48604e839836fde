package declared

import (
	"bytes"
	"encoding/json"
	"regexp"
	"strings"

	"github.com/authglot/authglot/core/password"
)

var (
	secretName = regexp.MustCompile(`(?i)pass(word|wd|phrase|code)|pwd|secret|salt|hash|digest|crypt|otp|credential|(tokens?|(api|private|access)_?keys?|(recovery|backup|reset)_?codes?)$`)
	// aboutSecret matches a name such as passwordChangedAt.
	aboutSecret = regexp.MustCompile(`(_at|At|_date|Date|(?i:hashtags?))$`)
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
			v[key] = blanked(member, (isSecret || secretName.MatchString(key)) && !aboutSecret.MatchString(key))
		}
	case []any:
		for i, item := range v {
			v[i] = blanked(item, isSecret)
		}
	case string:
		if isSecret || isHash(v) {
			return ""
		}
	}
	return value
}

// isHash goes by a format's marks, since a bare digest looks like any id.
func isHash(text string) bool {
	kind := password.Kind(text)
	return strings.ContainsAny(text, "${") && kind != password.None && kind != "unreadable"
}
