package recorder

import (
	"maps"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/authglot/authglot/compat-tests/conform/internal/format"
)

var (
	keptAnswerHeaders = []string{"Content-Type", "Allow", "Www-Authenticate", "Cache-Control", "Vary", "Location"}
	// companionHeader matches one that goes with a token in another header: it names the device or the user, or tells the token's end.
	companionHeader = format.Names(`^(x_)?((auth|token|user)_)?(client|device(_id)?|uid|user(_id)?|email|expiry|expires_(at|in)|token_type)$`)
	wordAndValue    = regexp.MustCompile(`^([A-Za-z]{1,11}) (\S+)$`)
)

// hasTokenHeader is true if a request or an answer has a header of its own for a token, even an empty one.
func hasTokenHeader(header http.Header) bool {
	for name := range header {
		if isTokenHeader(name) && name != "Authorization" && !format.CSRFName.MatchString(name) {
			return true
		}
	}
	return false
}

func isTokenHeader(name string) bool {
	return format.TokenField.MatchString(name) && !strings.HasPrefix(name, "Access-Control-")
}

func (t *transcriber) answerHeaders() map[string]any {
	got := t.x.Answer.Header
	headers := map[string]any{}
	for _, name := range slices.Sorted(maps.Keys(got)) {
		switch value := strings.Join(got[name], ", "); {
		case name == "Retry-After":
			headers[name] = rule{"$is": "string"}
		case strings.TrimSpace(value) == "" && hasTokenHeader(got) && (isTokenHeader(name) || companionHeader.MatchString(name)):
			// It depends on the timing whether devise_token_auth sends a token here.
			headers[name] = rule{"$is": "string", hintKey: format.Hint{IsBlank: true}}
		case companionHeader.MatchString(name) && hasTokenHeader(got):
			headers[name] = t.companionPattern(name, strings.TrimSpace(value))
		case name == "Location" || t.challenges[value] || isTokenHeader(name):
			headers[name] = t.pattern(name, strings.TrimSpace(value))
		case name == "Access-Control-Allow-Origin" && value == t.x.URL.Scheme+"://"+t.x.URL.Host:
			headers[name] = "{{origin}}"
		case slices.Contains(keptAnswerHeaders, name) || strings.HasPrefix(name, "Access-Control-"):
			headers[name] = t.embedded(name, value)
		}
	}
	return headers
}

func (t *transcriber) companionPattern(name, value string) any {
	number, err := strconv.ParseInt(value, 10, 64)
	switch {
	case err == nil && t.isNearNow(float64(number)):
		return t.withTime(rule{"$is": "digits"}, number)
	case len(value) >= 16 && format.OpaqueRun.FindString(value) == value:
		return t.capture(name, value)
	}
	return t.pattern(name, value)
}

// companion returns the template for a request's header that goes with its token.
func (t *transcriber) companion(name, value string) string {
	if variable := t.accounts.names[nameKey(value)]; variable != "" {
		return placeholder(variable)
	}
	if EmailShape.MatchString(value) {
		t.accounts.names[nameKey(value)] = t.accounts.inventName("unknown_name", value)
		return placeholder(t.accounts.names[nameKey(value)])
	}
	if id, is := t.ids.inField(name, value); is {
		return id
	}
	if t.tokens[value] != "" {
		return t.token(value)
	}
	return t.substitute(value, t.foreign)
}

// afterWord returns the matcher for text such as "Bearer JWT" or "Bearer BASE64-OF-JSON", or nil for any other.
func (t *transcriber) afterWord(name, text string) rule {
	m := wordAndValue.FindStringSubmatch(text)
	if m == nil {
		return nil
	}
	word, token := m[1], m[2]
	jwt, isJWT := format.ReadToken(token)
	bundle := format.ReadBundle(token)
	matcher := rule{}
	switch {
	case isJWT && !t.issued[token] && !t.sent[token]:
		want := t.jwtPattern(jwt, true)
		want["word"] = word
		matcher["$jwt"], matcher[hintKey] = want, format.Hint{Header: headerOf(token)}
	case bundle != nil:
		members, _ := format.DecodeJSON(bundle)
		matcher[hintKey] = format.Hint{Bundle: slices.Sorted(maps.Keys(members.(map[string]any)))}
	default:
		return nil
	}
	t.issued[token] = true
	matcher["$regex"] = word + " (?P<" + t.newVariable(name, token) + `>[\w.+/=-]+)`
	return matcher
}
