package recorder

import (
	"fmt"
	"maps"
	"math"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"

	"github.com/authglot/authglot/compat-tests/conform/internal/format"
)

// These sort the parts of an answer by their names.
var (
	ProfileField = format.Names(
		`^((first|last|full|real|(user_)?(display|nice)|nick|given|family|middle|sur|user)_?)?name$|^(e_?mail|phone|avatar|picture|bio|about(_me)?|locale|language|time_?zone)$`)
	partOfName     = format.Names(`^(first|last|given|family|sur|full|real)_?name$`)
	userClaim      = format.Names(`^(user_?)?id$|^(sub|uid)$`)
	errorName      = regexp.MustCompile(`^([A-Z][a-z]+)*(Error|Exception)$|^(Not|Bad|Un|Forbidden|Conflict|Invalid)[A-Za-z]*$`)
	plainSentence  = regexp.MustCompile(`^[A-Za-z .,!]{1,80}$`)
	complaint      = regexp.MustCompile(`^[\pL\d'’"@.,!:()/+_-]+( [\pL\d'’"@.,!:()/+_-]+)* (is|are|be|has|must|may|not|already|too|field|blank|invalid)\b|^(is|has|must|can.t|Enter) `)
	CountdownField = regexp.MustCompile(`(?i)expires_?in|ttl|remaining`)
)

// rule is a matcher while it is being put together.
type rule map[string]any

func (t *transcriber) expectation() *format.Expectation {
	got := t.x.Answer
	e := &format.Expectation{Status: got.Status}
	contentType := got.Header.Get("Content-Type")
	body, err := format.DecodeBody(contentType, got.Body)
	isShortText := len(got.Body) <= 2048 && utf8.Valid(got.Body) &&
		(strings.HasPrefix(contentType, "text/plain") || strings.Contains(contentType, "urlencoded") || !t.x.Succeeded() && plainSentence.Match(got.Body))
	switch {
	case got.Body == nil: // it was too large, or in an encoding that we cannot read
	case err == nil:
		e.Body = toTree(t.pattern("", body))
	case len(got.Body) == 0 || isShortText:
		e.Text = toTree(t.pattern("text", string(got.Body)))
	}
	if cookies := format.CookiesOf(got.Header); len(cookies) > 0 {
		for _, name := range slices.Sorted(maps.Keys(cookies)) {
			cookies[name] = t.cookiePattern(name, cookies[name].(map[string]any))
		}
		e.Cookies = toTree(cookies)
	}
	e.Headers = toTree(t.answerHeaders())
	return e
}

func (t *transcriber) cookiePattern(name string, cookie map[string]any) map[string]any {
	for attribute, value := range cookie {
		text, isText := value.(string)
		switch {
		case attribute == "value" && text != "" && text != `""`:
			cookie[attribute] = t.capture(name, text)
		case format.IsTimestamp(value):
			cookie[attribute] = t.withTime(rule{"$is": "timestamp"}, value)
		case isText:
			cookie[attribute] = escape(text)
		}
	}
	return cookie
}

// pattern returns what to expect of a value: itself, or a matcher where it will differ next time.
func (t *transcriber) pattern(name string, value any) any {
	switch v := value.(type) {
	case map[string]any:
		object := map[string]any{}
		// In the order of the file, so that a value is saved before it is referred to.
		for _, key := range slices.Sorted(maps.Keys(v)) {
			member := t.saveID(name, nameOf(name, v, key), v[key], t.pattern(nameOf(name, v, key), v[key]))
			if strings.HasPrefix(key, "$") {
				key = "$" + key
			}
			object[key] = member
		}
		return object
	case []any:
		list := make([]any, len(v))
		for i := range v {
			list[i] = t.saveID("", name, v[i], t.pattern(name, v[i]))
		}
		return list
	case string:
		if matcher, is := t.factorPattern(name, v); is {
			return matcher
		}
		return t.textPattern(name, v)
	case int64:
		return t.numberPattern(name, v)
	case float64:
		if t.isNearNow(v) {
			return t.withTime(rule{"$is": "number"}, int64(v))
		}
		return rule{"$is": "number"}
	case nil, bool:
		return v
	}
	return rule{"$is": "any"}
}

// isNearNow is true for a number that is a time, in seconds or in milliseconds.
func (t *transcriber) isNearNow(n float64) bool {
	const twentyYears = 20 * 365 * 24 * 3600
	now := float64(t.x.At.Unix())
	return math.Abs(n-now) < twentyYears || math.Abs(n/1000-now) < twentyYears
}

func (t *transcriber) numberPattern(name string, n int64) any {
	switch {
	case CountdownField.MatchString(name) && t.x.Method != http.MethodGet:
		return rule{"$between": []any{n - 2, n + 2}}
	case CountdownField.MatchString(name), format.IDField.MatchString(name), personField.MatchString(name), format.PasswordField.MatchString(name), format.TokenField.MatchString(name):
		return rule{"$is": "integer"}
	case t.isNearNow(float64(n)):
		return t.withTime(rule{"$is": "integer"}, n)
	case t.isSecretNumber(name, n):
		return rule{"$is": "integer"}
	}
	return n
}

func (t *transcriber) textPattern(name, text string) any {
	_, isJWT := format.ReadToken(text)
	_, _, isNumbered := format.SplitNumbered(text)
	oneWord := text != "" && !strings.Contains(text, " ")
	switch {
	case t.accounts.names[nameKey(text)] != "" && !format.PasswordField.MatchString(name) && !isRealName(name, text):
		return placeholder(t.accounts.names[nameKey(text)])
	case t.x.Content.broken: // the answer speaks of a body that the replay does not send
		return rule{"$is": "string"}
	case format.IsTimestamp(text):
		// The spelling counts: old clients parse just one.
		shape := regexp.MustCompile(`\\\.\d+|\\\+|\d`).ReplaceAllStringFunc(regexp.QuoteMeta(text), func(part string) string {
			return map[int]string{1: `\d`, 2: `[+-]`, 3: `\.\d+`}[min(len(part), 3)]
		})
		if text[0] > '9' { // it has the names of a day and a month
			return t.withTime(rule{"$is": "timestamp"}, text)
		}
		return t.withTime(rule{"$is": "timestamp", "$regex": shape}, text)
	case format.IDField.MatchString(name) && format.DigitsPattern.MatchString(text):
		return rule{"$is": "digits"}
	case isJWT, isNumbered, t.tokens[text] != "", t.presented[text], oneWord && (format.TokenField.MatchString(name) || format.PasswordField.MatchString(name)),
		oneWord && (format.OpaqueRun.FindString(text) == text || format.WholeBase64.MatchString(text)) && format.LooksRandom(text):
		return t.capture(name, text)
	case name == "name" && !t.x.Succeeded() && errorName.MatchString(text), t.x.IsConstantID(name, text):
	case !t.x.Succeeded() && complaint.MatchString(text): // about a field, and under its name
	case ProfileField.MatchString(name) && format.Handle.MatchString(text) && !t.set[field{name, text}],
		name == "sub" && t.isUsername(text):
		return rule{"$is": "string", hintKey: format.Hint{IsHandle: true}}
	case oneWord && format.IDField.MatchString(name), (ProfileField.MatchString(name) || EmailShape.MatchString(text)) && !t.set[field{name, text}]:
		return rule{"$is": "string"} // another account has its own
	}
	if matcher := t.afterWord(name, text); matcher != nil {
		return matcher
	}
	return t.embedded(name, text)
}

// isRealName is true for a value such as first_name: Ada, which equals the username ada only by chance.
func isRealName(name, text string) bool {
	return partOfName.MatchString(name) || name == "name" && text != strings.ToLower(text) && !EmailShape.MatchString(text)
}

// embedded handles text that may have tokens inside it, as a URL may.
func (t *transcriber) embedded(name, text string) any {
	var plain, pattern strings.Builder
	var varies bool
	matcher := rule{}
	isLink := strings.HasPrefix(text, "/") || strings.HasPrefix(text, "http")
	quote := func(stretch string) string {
		if !isLink {
			return regexp.QuoteMeta(stretch)
		}
		quoted := t.linkPattern(stretch)
		varies = varies || quoted != regexp.QuoteMeta(stretch)
		return quoted
	}
	for _, p := range t.cut(text) {
		if p.template {
			plain.WriteString(p.text)
			pattern.WriteString(p.text)
			continue
		}
		plain.WriteString(escape(p.text))
		rest := p.text
		for _, run := range format.OpaqueRun.FindAllString(p.text, -1) {
			if format.LooksRandom(run) {
				before, after, _ := strings.Cut(rest, run)
				fmt.Fprintf(&pattern, `%s(?P<%s>[\w.+=-]+)`, quote(before), t.newVariable(name, run))
				rest, varies, matcher[hintKey] = after, true, t.tokenHint(run)
			}
		}
		pattern.WriteString(quote(rest))
	}
	if varies {
		matcher["$regex"] = pattern.String()
		return matcher
	}
	return plain.String()
}

// capture saves a token, after checking what can be known of its form.
func (t *transcriber) capture(name, text string) rule {
	jwt, isJWT := format.ReadToken(text)
	// A JWT that a POST gives back may be a new one, equal only because it was made in the same second.
	if echoed := t.sent[text] && (!isJWT || t.x.Method == http.MethodGet); t.tokens[text] != "" && (echoed || t.issued[text]) {
		return rule{"$same": t.tokens[text]}
	}
	r := form(text)
	if t.challenges[text] { // a client only sends it back, so its form does not count
		r = rule{"$is": "string", hintKey: format.Hint{Shape: format.Shape{Length: len(text)}}}
	} else if isJWT {
		r = rule{"$jwt": t.jwtPattern(jwt, !t.sent[text]), hintKey: format.Hint{Header: headerOf(text)}}
	} else if hint := t.linkHint(name, text); r["$is"] == "string" || hint.Again != "" || hint.IsUserID {
		hint.Shape, hint.IsSession = format.ShapeOf(text), format.IsSessionValue(text)
		r[hintKey] = hint
	}
	t.issued[text] = true
	r["$save"] = t.newVariable(name, text)
	if _, secret, is := format.SplitNumbered(text); is { // a client may send the secret without its number
		r["$regex"] = fmt.Sprintf(`\d+\|(?P<%s>[\w-]{%d})`, t.newVariable(name+"_secret", secret), len(secret))
	}
	return r
}

func form(text string) rule {
	switch {
	case format.UUIDPattern.MatchString(text):
		return rule{"$is": "uuid"}
	case format.ULIDPattern.MatchString(text):
		return rule{"$is": "ulid"}
	case len(text) >= 16 && len(text) <= math.MaxUint16 && format.HexPattern.MatchString(text):
		return rule{"$hex": int64(len(text))}
	}
	return rule{"$is": "string"}
}

func (t *transcriber) jwtPattern(jwt format.Token, fresh bool) rule {
	claims := map[string]any{}
	for _, name := range slices.Sorted(maps.Keys(jwt.Claims)) {
		value := jwt.Claims[name]
		// An id inside a token is no credential, and needs no variable.
		if text, _ := value.(string); t.tokens[text] == "" && (name == "jti" || format.IDField.MatchString(name)) && len(text) >= 16 && t.accounts.names[nameKey(text)] == "" {
			claims[name] = t.saveID("user", name, text, form(text))
			t.userIDs[text] = t.userIDs[text] || userClaim.MatchString(name)
		} else {
			maps.Copy(claims, t.pattern("user", map[string]any{name: value}).(map[string]any))
		}
	}
	// Nothing shows which key signed it.
	want := rule{"claims": claims, "alg": format.TextOf(jwt.Header["alg"]), "verify": false}
	if exp, has := jwt.Claims["exp"].(int64); has && fresh {
		issuedAt, stated := jwt.Claims["iat"].(int64)
		if !stated {
			issuedAt = t.x.ServerTime().Unix()
		}
		if lifetime := exp - issuedAt; lifetime > 0 && lifetime < math.MaxInt32 {
			want["lifetime"] = (time.Duration(lifetime) * time.Second).String()
		}
	}
	return want
}

// ServerTime allows for an old server whose clock is off.
func (x *Exchange) ServerTime() time.Time {
	if at, err := http.ParseTime(x.Answer.Header.Get("Date")); err == nil {
		return at
	}
	return x.At
}

// toTree lays a value out for the file: keys in order, and small matchers on one line.
func toTree(value any) format.Tree {
	switch v := value.(type) {
	case rule:
		members := maps.Clone(v)
		delete(members, hintKey)
		node := toTree(map[string]any(members))
		commented := &node
		if v["$jwt"] == nil && v["claims"] == nil {
			node.Style = yaml.FlowStyle
		} else {
			commented = node.Content[len(node.Content)-1]
		}
		if hint, has := v[hintKey].(format.Hint); has {
			commented.LineComment = hint.Comment()
		}
		return node
	case map[string]any:
		node := format.Tree{Kind: yaml.MappingNode}
		for _, key := range slices.Sorted(maps.Keys(v)) {
			node.Content = append(node.Content, new(toTree(key)), new(toTree(v[key])))
		}
		return node
	case []any:
		node := format.Tree{Kind: yaml.SequenceNode}
		for _, item := range v {
			node.Content = append(node.Content, new(toTree(item)))
		}
		return node
	case string:
		node := format.Tree{Kind: yaml.ScalarNode, Tag: "!!str", Value: strings.ToValidUTF8(v, "\uFFFD")}
		if v == "<<" || strings.ContainsAny(v, "\n\r\t") {
			node.Style = yaml.DoubleQuotedStyle
		}
		return node
	case float64:
		return format.Tree{Kind: yaml.ScalarNode, Value: strconv.FormatFloat(v, 'e', -1, 64)}
	case nil:
		return format.Tree{Kind: yaml.ScalarNode, Value: "null"}
	}
	return format.Tree{Kind: yaml.ScalarNode, Value: format.TextOf(value)}
}
