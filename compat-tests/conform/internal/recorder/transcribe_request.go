package recorder

import (
	"cmp"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/authglot/authglot/compat-tests/conform/internal/format"
)

// keptRequestHeaders change what a server answers, and hold no secret.
var keptRequestHeaders = []string{
	"Accept", "Content-Type", "Origin", "Access-Control-Request-Method", "Access-Control-Request-Headers", "X-Requested-With",
	"X-Http-Method-Override",
}

func (t *transcriber) request() *format.Request {
	x := t.x
	r := &format.Request{
		Method: x.Method, Path: t.path(), Headers: map[string]string{},
		Query: t.fieldMap(x.Query()), Form: t.fieldMap(x.Content.Form), Multipart: t.fieldMap(x.Content.Multipart),
	}
	if x.Content.IsJSON {
		body := toTree(mapLeaves("", x.Content.JSON, func(name string, leaf any) any {
			if template, is := t.factorLeaf(name, leaf); is {
				return template
			}
			if id, is := t.ids.inField(name, leaf); is {
				return id
			}
			// A password may be sent as a number.
			if format.TypeOf(leaf) == "string" || format.TypeOf(leaf) == "integer" && (format.PasswordField.MatchString(name) || t.x.Roles[name] != "") {
				return t.field(name, format.TextOf(leaf))
			}
			return leaf
		}))
		if r.JSON = body; x.Content.Packed {
			r.JSON, r.Msgpack = format.Tree{}, body
		}
	}
	if x.Content.broken {
		r.Body = "{"
	}
	for _, name := range slices.Sorted(maps.Keys(x.Header)) {
		if value, keep := t.header(name, x.Header.Values(name)); keep {
			r.Headers[name] = value
		}
	}
	if r.Multipart != nil {
		delete(r.Headers, "Content-Type") // the replay has a boundary of its own
	}
	return r
}

func (t *transcriber) path() string {
	segments := strings.Split(t.x.URL.EscapedPath(), "/")
	for i, segment := range slices.Clone(segments) {
		if id, is := t.ids.inPath(t.x.URL.EscapedPath(), i); is {
			segments[i] = id
		} else if format.CodeShape.MatchString(segment) && format.FactorPath.MatchString(t.x.URL.Path) {
			segments[i] = t.otherSecret(segment)
		} else if name, value, isPair := strings.Cut(segment, "="); isPair && (format.TokenField.MatchString(name) || format.PasswordField.MatchString(name)) {
			plain, _ := url.PathUnescape(value) // EscapedPath is well-formed
			segments[i] = name + "={{url:" + t.field(name, plain) + "}}"
		} else if isPassword := t.accounts.password("", segment) != ""; !t.routeWords[segment] && (!isPassword || !plainWord.MatchString(segment)) {
			segments[i] = t.substitute(segment, t.foreign)
		}
	}
	return "/" + strings.TrimPrefix(strings.Join(segments, "/"), "/")
}

func (t *transcriber) fieldMap(fields map[string]string) map[string]string {
	if len(fields) == 0 {
		return nil
	}
	templates := map[string]string{}
	for _, name := range slices.Sorted(maps.Keys(fields)) {
		template, isID := t.ids.inField(name, fields[name])
		if !isID {
			template = t.field(name, fields[name])
		}
		templates[escape(format.HideRandom(name))] = template
	}
	return templates
}

// field goes by the name first, since a password can equal a username.
func (t *transcriber) field(name, value string) string {
	if template, is := t.factorField(name, value); is {
		return template
	}
	switch name = cmp.Or(t.x.Roles[name], name); {
	case strings.TrimSpace(value) == "":
		return value
	case format.PasswordField.MatchString(name) && t.accounts.password(t.owner, value) != "":
		return placeholder(t.accounts.password(t.owner, value))
	case NameField.MatchString(name) && t.accounts.names[nameKey(value)] != "":
		return strings.Replace(value, strings.TrimSpace(value), placeholder(t.accounts.names[nameKey(value)]), 1)
	case labelField.MatchString(name) && plainWord.MatchString(value):
		return value // "password" is a word here, whoever has it as theirs
	case format.PasswordField.MatchString(name) || format.TokenField.MatchString(name) || format.WholeBase64.MatchString(value) && format.LooksRandom(value):
		return t.token(value)
	}
	return t.substitute(value, t.foreign)
}

// token returns the template for text that is a secret as a whole.
func (t *transcriber) token(text string) string {
	if variable := t.tokens[text]; variable != "" {
		t.sent[text] = true
		return placeholder(variable)
	}
	if number, secret, is := format.SplitNumbered(text); is && t.tokens[secret] != "" {
		return number + "|" + t.token(secret)
	}
	if inner, ok := t.insideBase64(text); ok {
		return inner
	}
	return t.foreign(text)
}

func (t *transcriber) header(name string, values []string) (template string, keep bool) {
	value := strings.Join(values, ", ")
	switch {
	case name == "Cookie":
		template = t.cookies(&http.Request{Header: http.Header{name: values}})
		return template, template != ""
	case name == "Origin" && value == t.x.URL.Scheme+"://"+t.x.URL.Host:
		return "{{origin}}", true
	case slices.Contains(keptRequestHeaders, name):
		return escape(value), true
	case name == "Proxy-Authorization" || name == "Referer":
		return "", false
	case t.x.Roles[name] == roleCode:
		return t.codeTemplate(), true
	case format.TokenField.MatchString(name) || format.PasswordField.MatchString(name) || t.x.Roles[name] == roleChallenge:
		return t.credentials(value), true
	case companionHeader.MatchString(name) && hasTokenHeader(t.x.Header):
		return t.companion(name, value), true
	}
	for token := range t.tokens {
		if len(token) >= minEmbedded && strings.Contains(value, token) {
			return t.substitute(value, t.foreign), true
		}
	}
	return "", false
}

var schemes = []string{"bearer", "jwt", "token", "basic"}

func (t *transcriber) credentials(value string) string {
	scheme, rest, hasScheme := strings.Cut(value, " ")
	if user, password, latin1, ok := ReadBasic(rest); ok && strings.EqualFold(scheme, "Basic") {
		pair := t.field("username", user) + ":" + t.field("password", password)
		if latin1 {
			pair = "{{latin1:" + pair + "}}"
		}
		return scheme + " {{base64:" + pair + "}}"
	}
	words := strings.Fields(value)
	for i, word := range words {
		isScheme := slices.Contains(schemes, strings.ToLower(word)) || hasScheme && len(word) < 12 && t.tokens[strings.TrimSpace(rest)] != ""
		if i > 0 || !isScheme {
			words[i] = t.token(word)
		}
	}
	return strings.Join(words, " ")
}

// cookies keeps those that the recording saw set. Of the others it keeps the
// ones that can have decided the answer: most are a browser's clutter.
func (t *transcriber) cookies(r *http.Request) string {
	var kept []string
	for _, cookie := range r.Cookies() {
		value := cookie.Value
		if cookie.Quoted {
			value = `"` + value + `"`
		}
		_, isJWT := format.ReadToken(cookie.Value)
		if value != "" && (t.tokens[value] != "" || isJWT && !t.hasPassword || !t.x.Succeeded() && format.TokenField.MatchString(cookie.Name)) {
			kept = append(kept, cookie.Name+"="+t.token(value))
		}
	}
	return strings.Join(kept, "; ")
}
