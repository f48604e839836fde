package conform

import (
	"cmp"
	"encoding/json"
	"maps"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// fieldNames matches names word by word, whether they are in camelCase or have separators.
type fieldNames struct{ pattern *regexp.Regexp }

var wordBreak = regexp.MustCompile(`([a-z0-9])([A-Z])|[^a-zA-Z0-9]+`)

func wordsOf(name string) string {
	return strings.Trim(strings.ToLower(wordBreak.ReplaceAllString(name, "${1}_${2}")), "_")
}

func (f fieldNames) MatchString(name string) bool { return f.pattern.MatchString(wordsOf(name)) }

var (
	passwordField = fieldNames{regexp.MustCompile(`pass(word|wd|phrase|code)|pwd|secret|(^|_)(user|old|new)?(pass|pw|pin|otp|totp)\d?(_|$)`)}
	tokenField    = fieldNames{regexp.MustCompile(
		`(tokens?|jwt|session|session_?id|apikey|authorization|credentials?|ticket|bearer|csrf)$|(^|_)(key|access|refresh|auth|sid)$`)}
	// wholeBase64 may have slashes, which would make a path one run of opaqueRun.
	wholeBase64 = regexp.MustCompile(`^[A-Za-z0-9+][A-Za-z0-9+/]{15,}={0,2}$`)
	// opaqueRun finds JWTs and other long runs that may be tokens. See looksRandom.
	opaqueRun = regexp.MustCompile(`eyJ[\w-]+\.[\w-]+\.[\w-]*|[\w+-]{16,}={0,2}`)
)

// looksRandom tells a token from a long word, such as "user_authentication".
func looksRandom(run string) bool {
	if strings.HasPrefix(run, "eyJ") || hexPattern.MatchString(run) || uuidPattern.MatchString(strings.ToLower(run)) {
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

func hideRandom(text string) string {
	return opaqueRun.ReplaceAllStringFunc(text, func(run string) string {
		if looksRandom(run) {
			return "<hidden>"
		}
		return run
	})
}

// longestFirst orders strings so that replacing one never breaks up another.
func longestFirst[V any](set map[string]V) []string {
	return slices.SortedFunc(maps.Keys(set), func(a, b string) int { return cmp.Or(len(b)-len(a), strings.Compare(a, b)) })
}

// hide puts placeholders in place of the password and of captured values, and blanks what looks like a token.
func (s *scope) hide(text string) string {
	placeholders := map[string]string{}
	for name, value := range s.vars {
		plain, _ := value.(string)
		public := slices.Contains(builtinVariables, name) && name != "password"
		if plain != "" && !public && (len(plain) >= 8 || passwordField.MatchString(name)) {
			for _, spelling := range []string{plain, functions["url"](plain), strings.ReplaceAll(functions["url"](plain), "%20", "+")} {
				placeholders[spelling] = "{{" + name + "}}"
			}
		}
	}
	var replacements []string
	for _, plain := range longestFirst(placeholders) {
		replacements = append(replacements, plain, placeholders[plain])
	}
	return hideRandom(strings.NewReplacer(replacements...).Replace(text))
}

// show describes a value for a report, which must hold no secret.
func (s *scope) show(field string, value any) string {
	const maxShown = 200
	switch v := value.(type) {
	case absent:
		return "nothing"
	case string:
		text := s.hide(v)
		secretField := tokenField.MatchString(field) || passwordField.MatchString(field[strings.LastIndexByte(field, '.')+1:]) ||
			strings.HasPrefix(field, "cookie.") && strings.HasSuffix(field, ".value")
		if secretField && text == v && v != "" && !strings.Contains(v, " ") {
			text = "<hidden>"
		}
		if runes := []rune(text); len(runes) > maxShown {
			text = string(runes[:maxShown]) + "…"
		}
		return `"` + text + `"`
	case map[string]any:
		return "an object with keys [" + s.hide(strings.Join(slices.Sorted(maps.Keys(v)), ", ")) + "]"
	case []any:
		items := make([]string, min(len(v), 3))
		for i := range items {
			items[i] = s.show(field, v[i])
		}
		return "a list [" + strings.Join(items, ", ") + "]"
	case nil, bool, int64, float64:
		text, _ := json.Marshal(v) // an infinity shows as its type alone
		return strings.TrimSuffix(typeOf(v)+" "+string(text), " null")
	}
	return "binary data"
}
