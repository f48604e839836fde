package runner

import (
	"encoding/json"
	"maps"
	"slices"
	"strings"

	"github.com/authglot/authglot/compat-tests/conform/internal/format"
)

// Hide puts placeholders in place of the password and of captured values, and blanks what looks like a token.
func (s *Scope) Hide(text string) string {
	placeholders := map[string]string{}
	for name, value := range s.vars {
		plain, _ := value.(string)
		public := slices.Contains(format.BuiltinVariables, name) && name != "password"
		if plain != "" && !public && (len(plain) >= 8 || format.PasswordField.MatchString(name)) {
			for _, spelling := range []string{plain, format.Functions["url"](plain), strings.ReplaceAll(format.Functions["url"](plain), "%20", "+")} {
				placeholders[spelling] = "{{" + name + "}}"
			}
		}
	}
	for _, code := range s.codes {
		placeholders[code] = "<hidden>"
	}
	var replacements []string
	for _, plain := range format.LongestFirst(placeholders) {
		replacements = append(replacements, plain, placeholders[plain])
	}
	return format.HideRandom(strings.NewReplacer(replacements...).Replace(text))
}

// lastName returns "codes" for body.user.codes[0].
func lastName(field string) string {
	name, _, _ := strings.Cut(field[strings.LastIndexByte(field, '.')+1:], "[")
	return name
}

// show describes a value for a report, which must hold no secret.
func (s *Scope) show(field string, value any) string {
	const maxShown = 200
	switch v := value.(type) {
	case format.Absent:
		return "nothing"
	case string:
		text := s.Hide(v)
		secretField := format.TokenField.MatchString(field) || format.PasswordField.MatchString(lastName(field)) ||
			strings.HasPrefix(field, "cookie.") && strings.HasSuffix(field, ".value")
		holdsFactorSecret := format.IsFactorSecret(lastName(field), v) || format.KeysInside(v) != nil
		if secretField && text == v && v != "" && !strings.Contains(v, " ") || holdsFactorSecret {
			text = "<hidden>"
		}
		if runes := []rune(text); len(runes) > maxShown {
			text = string(runes[:maxShown]) + "…"
		}
		return `"` + text + `"`
	case map[string]any:
		return "an object with keys [" + s.Hide(strings.Join(slices.Sorted(maps.Keys(v)), ", ")) + "]"
	case []any:
		items := make([]string, min(len(v), 3))
		for i := range items {
			items[i] = s.show(field, v[i])
		}
		return "a list [" + strings.Join(items, ", ") + "]"
	case nil, bool, int64, float64:
		text, _ := json.Marshal(v) // an infinity shows as its type alone
		return strings.TrimSuffix(format.TypeOf(v)+" "+s.Hide(string(text)), " null")
	}
	return "binary data"
}
