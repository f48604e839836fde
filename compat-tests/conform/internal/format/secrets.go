package format

import (
	"cmp"
	"maps"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// FieldNames matches names word by word, whether they are in camelCase or have separators.
type FieldNames struct{ pattern *regexp.Regexp }

// Names takes a pattern for a name in lower case, with underscores between its words.
func Names(pattern string) FieldNames { return FieldNames{regexp.MustCompile(pattern)} }

var wordBreak = regexp.MustCompile(`([a-z0-9])([A-Z])|[^a-zA-Z0-9]+`)

// WordsOf turns a name such as userId into user_id.
func WordsOf(name string) string {
	return strings.Trim(strings.ToLower(wordBreak.ReplaceAllString(name, "${1}_${2}")), "_")
}

// MatchString takes a name in any spelling.
func (f FieldNames) MatchString(name string) bool { return f.pattern.MatchString(WordsOf(name)) }

// These find secrets, by their names and by their shapes.
var (
	PasswordField = Names(`pass(wor[dt]|wd|phrase|code)|ps?wd|secret|kennwort|contrasen|wachtwoord|mot_de_passe|^senha$|(^|_)(user|old|new)?(pass|pw|pin|otp|totp)\d?(_|$)`)
	TokenField    = Names(
		`(tokens?|jwt|session|session_?id|apikey|authorization|credentials?|ticket|bearer|csrf)$|(^|_)(key|access|refresh|auth|sid)$`)
	// WholeBase64 may have slashes, which would make a path one run of opaqueRun.
	WholeBase64 = regexp.MustCompile(`^[A-Za-z0-9+][A-Za-z0-9+/]{15,}={0,2}$`)
	// OpaqueRun finds JWTs and other long runs that may be tokens. See looksRandom.
	OpaqueRun = regexp.MustCompile(`eyJ[\w-]+\.[\w-]+\.[\w-]*|[\w+-]{16,}={0,2}`)
)

// LooksRandom tells a token from a long word, such as "user_authentication".
func LooksRandom(run string) bool {
	if strings.HasPrefix(run, "eyJ") || HexPattern.MatchString(run) || UUIDPattern.MatchString(strings.ToLower(run)) {
		return true
	}
	class := func(r rune) int {
		switch {
		case unicode.IsDigit(r):
			return 1
		case unicode.IsUpper(r):
			return 2
		case unicode.IsLower(r):
			return 3
		}
		return 0
	}
	changes, last := 0, 0
	for _, r := range run {
		if now := class(r); now != 0 && last != 0 && now != last && (last != 2 || now != 3) {
			changes++
		}
		last = class(r)
	}
	return changes >= 4
}

// HideRandom blanks what looks like a token.
func HideRandom(text string) string {
	return OpaqueRun.ReplaceAllStringFunc(text, func(run string) string {
		if LooksRandom(run) {
			return "<hidden>"
		}
		return run
	})
}

// LongestFirst orders strings so that replacing one never breaks up another.
func LongestFirst[V any](set map[string]V) []string {
	return slices.SortedFunc(maps.Keys(set), func(a, b string) int { return cmp.Or(len(b)-len(a), strings.Compare(a, b)) })
}

// FrameworkCookie is true for one that a framework sets for its own ends.
func FrameworkCookie(name string) bool {
	return CSRFName.MatchString(name) || ClutterCookie.MatchString(name) || SessionCookie.MatchString(name) && !CredentialName.MatchString(name)
}

// These tell cookies, fields and paths apart by their names.
var (
	CSRFName       = regexp.MustCompile(`(?i)[cx]srf|antiforgery|verificationtoken|authenticity_token`)
	SessionCookie  = regexp.MustCompile(`(?i)sess|(^|[._-])sid$|^cakephp`)
	ClutterCookie  = regexp.MustCompile(`(?i)^(messages|_*flash|awsalb.*|awselb.*|_+cf.*|serverid|route|arraffinity.*|bigip.*|_ga.*|lng|i18next)$|lang(uage)?$|locale$`)
	LogoutPath     = regexp.MustCompile(`(?i)(log|sign)[_-]?out`)
	CredentialName = regexp.MustCompile(`(?i)token|jwt|auth|access|refresh|remember`)
	IDField        = Names(`(^|_)(ids?|pk|sub|uu?id|slug|userid|nameid|oid)$`)
)

// Handle matches a name that is written as usernames are.
var Handle = regexp.MustCompile(`^[a-z][a-z0-9_.-]*$`)

// SameToken says whether two texts are one token, as TOKEN and a cookie's TOKEN.SIGNATURE are.
func SameToken(a, b string) bool {
	const shortest = 16
	a, b = unescaped(a), unescaped(b)
	return min(len(a), len(b)) >= shortest && (strings.Contains(a, b) || strings.Contains(b, a))
}

func unescaped(text string) string {
	if plain, err := url.PathUnescape(text); err == nil {
		return plain
	}
	return text
}
