package draft

import (
	"cmp"
	"crypto/rand"
	"encoding/base64"
	"encoding/json"
	"maps"
	"net/http"
	"regexp"
	"regexp/syntax"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/google/uuid"
	"go.yaml.in/yaml/v3"

	"github.com/authglot/authglot/compat-tests/conform/internal/format"
	"github.com/authglot/authglot/compat-tests/conform/internal/recorder"
	"github.com/authglot/authglot/core"
)

// value makes one that fits a pattern, under some key in an object under another.
func (f *filler) value(parent, key string, pattern *format.Tree) any {
	switch pattern = format.Resolve(pattern); {
	case format.IsMatcher(pattern):
		return f.matching(parent, key, pattern)
	case pattern.Kind == yaml.MappingNode:
		object := map[string]any{}
		for name, member := range format.Pairs(pattern) {
			if made := f.value(key, name.Value, member); made != (format.Absent{}) {
				object[strings.Replace(name.Value, "$$", "$", 1)] = made
			}
		}
		return object
	case pattern.Kind == yaml.SequenceNode:
		list := []any{}
		for _, item := range pattern.Content {
			list = append(list, f.value(parent, key, item))
		}
		return list
	}
	return format.Literal(pattern, f.lookup)
}

// blank is a matcher that is to be filled.
type blank struct {
	*filler
	parent, key string
	matchers    map[string]*format.Tree
	kind        string // the argument of $is
	hint        format.Hint
}

func (f *filler) matching(parent, key string, matcher *format.Tree) any {
	b := blank{filler: f, parent: parent, key: key, matchers: map[string]*format.Tree{}, hint: format.HintOf(matcher)}
	for name, argument := range format.Pairs(matcher) {
		b.matchers[name.Value] = argument
	}
	b.kind = b.argument("$is")
	f.leftOut[key] = true
	made := b.fill()
	if name := b.argument("$save"); name != "" {
		f.vars[name] = made
	}
	return made
}

func (b blank) argument(matcher string) string {
	return cmp.Or(b.matchers[matcher], &format.Tree{}).Value
}

func (b blank) fill() any {
	switch {
	case b.argument("$same") != "":
		return b.vars[b.argument("$same")]
	case b.vars[b.hint.Again] != nil:
		return b.vars[b.hint.Again]
	case b.kind == "timestamp":
		return b.timestamp(b.key, b.hint, b.matchers["$regex"])
	case b.matchers["$regex"] != nil:
		return b.spelling(b.argument("$regex"), b.token)
	case b.matchers["$jwt"] != nil:
		return b.token()
	case b.matchers["$between"] != nil:
		var bounds [2]int64
		_ = b.matchers["$between"].Decode(&bounds) // the file has been checked
		return bounds[0]/2 + bounds[1]/2 + bounds[0]%2
	case b.matchers["$time"] != nil:
		return b.now.Add(durationOf(b.argument("$time"))).Unix()
	case b.matchers["$hex"] != nil:
		b.hint.Alphabet, b.kind = "hex", "string"
		b.hint.Length, _ = strconv.Atoi(b.argument("$hex"))
	}
	return b.ofKind()
}

// token makes the secret that the matcher stands for, or has inside.
func (b blank) token() string {
	switch {
	case b.matchers["$jwt"] != nil:
		want, _ := format.ReadJWTPattern(b.matchers["$jwt"]) // the file has been checked
		claims, _ := b.value("", "", want.Claims).(map[string]any)
		return b.jwt(want.Alg, b.hint, claims, want.Lifetime)
	case b.hint.Bundle != nil:
		return b.bundle(b.hint.Bundle)
	}
	return b.text("", b.hint, true)
}

// isPresented says whether a later request has a saved value in a header or in a field for tokens.
func (f *filler) isPresented(variable string) bool {
	return slices.ContainsFunc(f.spec.Steps, func(st *format.Step) bool {
		if st.Request == nil {
			return false
		}
		for name, text := range mergeFields(st.Request.Headers, st.Request.Query) {
			if strings.Contains(text, "{{"+variable+"}}") && format.TokenField.MatchString(name) {
				return true
			}
		}
		return false
	})
}

func mergeFields(a, b map[string]string) map[string]string {
	all := map[string]string{}
	maps.Copy(all, a)
	maps.Copy(all, b)
	return all
}

func (b blank) isPresented() bool {
	return b.argument("$save") != "" && b.filler.isPresented(b.argument("$save"))
}

// isUsersID is true for the blank of the user's own id, which must be the same wherever it stands.
func (b blank) isUsersID() bool {
	isOwn := b.parent == "" || userKey.MatchString(b.parent) || wrapperKey.MatchString(b.parent)
	isNamedSo := userIDKey.MatchString(b.key) || isOwn && ownIDKey.MatchString(b.key)
	return b.hint.IsUserID || isNamedSo && !b.isPresented() && b.hint.Length < 40
}

func (b blank) ofKind() any {
	switch {
	case b.hint.IsBlank:
		return ""
	case b.kind == "digits" && b.hint.In != nil:
		return format.TextOf(b.number(b.key, b.hint))
	case b.hint.IsHandle && b.key == "sub":
		return b.vars["username"]
	case b.isUsersID():
		return b.usersID()
	}
	return b.anyOfKind(b.isPresented())
}

func (b blank) usersID() any {
	switch {
	case b.kind == "digits":
		return format.TextOf(b.numericID)
	case b.kind == "integer":
		return b.numericID
	case b.pathID != "" && !format.DigitsPattern.MatchString(b.pathID):
		return b.pathID
	case b.ids[b.kind] == nil:
		b.ids[b.kind] = b.anyOfKind(true)
	}
	return b.ids[b.kind]
}

func (b blank) anyOfKind(isRandom bool) any {
	switch b.kind {
	case "absent":
		return format.Absent{}
	case "boolean":
		return false
	case "list":
		return []any{}
	case "object":
		return map[string]any{}
	case "digits":
		return "7"
	case "integer", "number":
		return b.number(b.key, b.hint)
	case "uuid":
		return uuid.NewString()
	case "ulid":
		return core.NewULID(b.now)
	}
	return b.text(b.key, b.hint, isRandom)
}

func (f *filler) text(key string, hint format.Hint, isRandom bool) string {
	isShort := hint.Length == 0 && key != "value" && key != "" || hint.Length > 0 && hint.Length < 12
	switch {
	case hint.Claims != nil:
		return f.jwtOfTypes(hint)
	case emailKey.MatchString(key):
		return format.TextOf(f.vars["email"])
	case usernameKey.MatchString(key):
		return format.TextOf(f.vars["username"])
	case hint.IsHandle && fullNameKey.MatchString(key):
		return "madeuphandle"
	case isShort && !isRandom && !format.TokenField.MatchString(key):
		f.names++ // in letters, so that it reads as a name every time
		return madeUp + "N" + strings.Map(func(digit rune) rune { return 'a' + digit - '0' }, strconv.Itoa(1000*f.position+f.names))
	case hint.IsSession:
		return "s%3A" + rand.Text() + "." + rand.Text() + rand.Text()
	}
	return randomText(hint)
}

// jwtOfTypes is for a JWT inside other text, of which a recording has only the claims' types.
func (f *filler) jwtOfTypes(hint format.Hint) string {
	claims := map[string]any{}
	for name, kind := range hint.Claims {
		f.leftOut[name] = true
		claims[name] = blank{filler: f, key: name, kind: kind}.ofKind()
	}
	return f.jwt("HS256", hint, claims, time.Duration(*cmp.Or(hint.In, new(int64)))*time.Second)
}

func randomText(hint format.Hint) string {
	alphabet := map[string]string{"hex": "a1", "upper_hex": "A1", "lower_alphanumeric": "z1", "base64url": "zZ1_"}[hint.Alphabet]
	// It starts with its widest characters, so that it has the shape that was seen. Digits make the rest unique.
	text := []byte(strings.Repeat(cmp.Or(alphabet, "zZ1"), 1024)[:min(max(cmp.Or(hint.Length, 32), 8), 1024)])
	for i, r := range rand.Text()[:min(len(text)/2, 20)] {
		text[len(text)-1-i] = '0' + byte(r)%10
	}
	return hint.Prefix + string(text)
}

// moment goes by the key where an old recording has no hint.
func (f *filler) moment(key string, hint format.Hint) time.Time {
	switch {
	case hint.In != nil:
		return f.now.Add(time.Duration(*hint.In) * time.Second)
	case !hint.Past && expiryKey.MatchString(key):
		return f.now.Add(time.Hour)
	case !hint.Past && (issueKey.MatchString(key) || key == "orig_iat"):
		return f.now
	}
	return f.now.AddDate(0, -1, 0)
}

func (f *filler) number(key string, hint format.Hint) int64 {
	switch isTime := hint.In != nil || hint.Past; {
	case isTime && hint.Decimals > 0:
		return f.moment(key, hint).UnixMilli()
	case !isTime && recorder.CountdownField.MatchString(key):
		return 3600
	case isTime || expiryKey.MatchString(key) || issueKey.MatchString(key) || recordKey.MatchString(key) || key == "orig_iat":
		return f.moment(key, hint).Unix()
	}
	return 7
}

func (f *filler) timestamp(key string, hint format.Hint, shape *format.Tree) string {
	at := f.moment(key, hint).UTC()
	if shape == nil {
		return at.Format(http.TimeFormat)
	}
	m := timeText.FindStringSubmatch(f.spelling(shape.Value, rand.Text))
	if m == nil {
		return at.Format(time.RFC3339)
	}
	if m[4] != "" {
		m[4] = "." + strings.Repeat("0", min(max(hint.Decimals, 3), 9))
	}
	return at.Format(time.DateOnly) + m[2] + at.Format(time.TimeOnly) + m[4] + m[5]
}

func (f *filler) jwt(alg string, hint format.Hint, claims map[string]any, lifetime time.Duration) string {
	if claims["exp"] != nil && lifetime > 0 {
		claims["exp"] = f.now.Add(lifetime).Unix()
	}
	if claims["iat"] != nil {
		claims["iat"] = f.now.Unix()
	}
	if hint.Header == nil {
		hint.Header, _ = json.Marshal(map[string]string{"alg": alg, "typ": "JWT"})
	}
	payload, _ := json.Marshal(claims)
	encode := base64.RawURLEncoding.EncodeToString
	return encode(hint.Header) + "." + encode(payload) + "." + encode([]byte(rand.Text()))
}

var accountLink = regexp.MustCompile(`(?i)(/(users?|accounts?|members?|customers?)/)\\d\+`)

// spelling makes text that a regular expression matches. It fills each named group with a token, and saves it.
func (f *filler) spelling(pattern string, token func() string) string {
	pattern = accountLink.ReplaceAllString(pattern, "${1}"+format.TextOf(f.numericID))
	compiled, _ := format.Compile(pattern, func(name string) string { return format.TextOf(f.vars[name]) })
	if compiled == nil {
		return ""
	}
	tree, _ := syntax.Parse(compiled.String(), syntax.Perl) // it has just been compiled
	return f.example(tree, token)
}

func (f *filler) example(r *syntax.Regexp, token func() string) (text string) {
	switch {
	case r.Op == syntax.OpLiteral:
		return string(r.Rune)
	case r.Op == syntax.OpCharClass:
		return string(r.Rune[:min(1, len(r.Rune))])
	case r.Op == syntax.OpAlternate:
		return f.example(r.Sub[0], token)
	case r.Op == syntax.OpRepeat:
		return strings.Repeat(f.example(r.Sub[0], token), min(r.Min, 64))
	case r.Op == syntax.OpCapture && strings.Contains(r.Name, "_id_"):
		f.vars[r.Name] = format.TextOf(f.numericID)
		return format.TextOf(f.numericID)
	case r.Op == syntax.OpCapture && r.Name != "":
		f.vars[r.Name] = token()
		return format.TextOf(f.vars[r.Name])
	}
	for _, part := range r.Sub {
		text += f.example(part, token)
	}
	return text
}
