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

func (f *filler) matching(parent, key string, matcher *format.Tree) (made any) {
	rules, hint := map[string]*format.Tree{}, format.HintOf(matcher)
	for name, argument := range format.Pairs(matcher) {
		rules[name.Value] = argument
	}
	kind := cmp.Or(rules["$is"], &format.Tree{}).Value
	switch {
	case rules["$same"] != nil:
		made = f.vars[rules["$same"].Value]
	case f.vars[hint.Again] != nil:
		made = f.vars[hint.Again]
	case rules["$jwt"] != nil:
		want, _ := format.ReadJWTPattern(rules["$jwt"]) // the file has been checked
		claims, _ := f.value("", "", want.Claims).(map[string]any)
		made = f.jwt(want.Alg, hint, claims, want.Lifetime)
	case rules["$between"] != nil:
		var bounds [2]int64
		_ = rules["$between"].Decode(&bounds)
		made = bounds[0]/2 + bounds[1]/2 + bounds[0]%2
	case rules["$time"] != nil && rules["$regex"] == nil && kind != "timestamp":
		offset, _ := format.ParseOffset(rules["$time"].Value)
		made = f.now.Add(offset).Unix()
	case kind == "timestamp":
		made = f.timestamp(key, hint, rules["$regex"])
	case rules["$regex"] != nil:
		made = f.spelling(rules["$regex"].Value, hint)
	case rules["$hex"] != nil:
		hint.Alphabet, kind = "hex", "string"
		hint.Length, _ = strconv.Atoi(rules["$hex"].Value)
		fallthrough
	default:
		made = f.ofKind(parent, key, kind, hint, rules["$save"] != nil && f.isPresented(rules["$save"].Value))
	}
	if rules["$save"] != nil {
		f.vars[rules["$save"].Value] = made
	}
	return made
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

func (f *filler) ofKind(parent, key, kind string, hint format.Hint, presented bool) any {
	isOwn := parent == "" || userKey.MatchString(parent) || wrapperKey.MatchString(parent)
	isID := (userIDKey.MatchString(key) || isOwn && ownIDKey.MatchString(key)) && !presented && hint.Length < 40 || hint.IsUserID
	if kind == "digits" && hint.In != nil {
		return format.TextOf(f.number(key, hint))
	}
	if kind == "digits" || kind == "integer" && isID {
		id := map[bool]int64{true: f.numericID, false: 7}[isID]
		return map[bool]any{true: format.TextOf(id), false: id}[kind == "digits"]
	}
	if hint.IsHandle && key == "sub" {
		return f.vars["username"]
	}
	if isID && f.pathID != "" && !format.DigitsPattern.MatchString(f.pathID) {
		return f.pathID
	}
	if made := f.ids[kind]; isID && made != nil {
		return made
	}
	var made any
	switch kind {
	case "absent":
		return format.Absent{}
	case "boolean":
		return false
	case "list":
		return []any{}
	case "object":
		return map[string]any{}
	case "integer", "number":
		return f.number(key, hint)
	case "uuid":
		made = uuid.NewString()
	case "ulid":
		made = core.NewULID(f.now)
	default:
		made = f.text(key, hint, isID || presented)
	}
	if isID {
		f.ids[kind] = made
	}
	return made
}

func (f *filler) text(key string, hint format.Hint, isRandom bool) string {
	switch {
	case hint.Claims != nil:
		claims := map[string]any{}
		for name, kind := range hint.Claims {
			claims[name] = f.ofKind("", name, kind, format.Hint{}, false)
		}
		return f.jwt("HS256", hint, claims, time.Duration(*cmp.Or(hint.In, new(int64)))*time.Second)
	case emailKey.MatchString(key):
		return format.TextOf(f.vars["email"])
	case usernameKey.MatchString(key):
		return format.TextOf(f.vars["username"])
	case hint.IsHandle && fullNameKey.MatchString(key):
		return "madeuphandle"
	case !isRandom && !format.TokenField.MatchString(key) && (hint.Length == 0 && key != "value" && key != "" || hint.Length > 0 && hint.Length < 12):
		f.names++ // in letters, so that it reads as a name every time
		return madeUp + "N" + strings.Map(func(digit rune) rune { return 'a' + digit - '0' }, strconv.Itoa(f.names))
	}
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
	m := timeText.FindStringSubmatch(f.spelling(shape.Value, format.Hint{}))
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

// spelling makes text that a regular expression matches, and saves its groups.
func (f *filler) spelling(pattern string, hint format.Hint) string {
	pattern = accountLink.ReplaceAllString(pattern, "${1}"+format.TextOf(f.numericID))
	compiled, _ := format.Compile(pattern, func(name string) string { return format.TextOf(f.vars[name]) })
	if compiled == nil {
		return ""
	}
	tree, _ := syntax.Parse(compiled.String(), syntax.Perl) // as just before
	var write func(*syntax.Regexp) string
	write = func(r *syntax.Regexp) (text string) {
		switch r.Op {
		case syntax.OpLiteral:
			return string(r.Rune)
		case syntax.OpCharClass:
			return string(r.Rune[:min(1, len(r.Rune))])
		case syntax.OpAlternate:
			return write(r.Sub[0])
		case syntax.OpRepeat:
			return strings.Repeat(write(r.Sub[0]), min(r.Min, 64))
		case syntax.OpCapture:
			if r.Name != "" {
				f.vars[r.Name] = f.text("", hint, true)
				if strings.Contains(r.Name, "_id_") {
					f.vars[r.Name] = format.TextOf(f.numericID)
				}
				return format.TextOf(f.vars[r.Name])
			}
		}
		for _, part := range r.Sub {
			text += write(part)
		}
		return text
	}
	return write(tree)
}
