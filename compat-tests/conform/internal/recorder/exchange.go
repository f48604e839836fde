package recorder

import (
	"bytes"
	"cmp"
	"errors"
	"maps"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/authglot/authglot/compat-tests/conform/internal/format"
	"github.com/authglot/authglot/dialects"
)

// Exchange is a request and its answer as they were seen, secrets and all. It is never written anywhere.
type Exchange struct {
	At      time.Time
	Method  string
	URL     *url.URL // absolute
	Header  http.Header
	Content Content
	Answer  format.Answer
	// Roles says which fields with unknown names are the "username", the "password" or a "secret". See [AssignRoles].
	Roles map[string]string
	// Factor is set by [AssignRoles] too.
	Factor Factor
}

// Content is a request's body, taken apart so that no password can hide in it.
type Content struct {
	JSON      any
	IsJSON    bool
	Packed    bool // the value in json came as MessagePack
	Form      map[string]string
	Multipart map[string]string
	broken    bool // meant as JSON, and is none
}

// Succeeded goes by the status alone.
func (x *Exchange) Succeeded() bool { return x.Answer.Status < http.StatusBadRequest }

var (
	refusalBody     = regexp.MustCompile(`(?i)"(success|ok|auth|authenticated|status)"\s*:\s*(false|"(error|fail|failed|failure)")|"errors?"\s*:\s*(true|\[?\s*(\{\s*)?"[^"])|"(url|location|redirect\w*)"\s*:\s*"[^"]*[?&]error=`)
	refusalLocation = regexp.MustCompile(`(?i)log_?in|sign_?in|error|fail`)
)

// Refuses is also true for a refusal that has the status of a success, or that sends a browser back to the login.
func (x *Exchange) Refuses() bool {
	return !x.Succeeded() || x.Answer.Status/100 == 3 && refusalLocation.MatchString(x.Answer.Header.Get("Location")) ||
		len(x.Answer.Body) < 1000 && refusalBody.Match(x.Answer.Body)
}

func texts(fields dialects.Fields) map[string]string {
	plain := map[string]string{}
	for name, value := range fields {
		if value.Kind == dialects.String {
			plain[name] = value.Text
		}
	}
	return plain
}

// Query returns the fields of the URL.
func (x *Exchange) Query() map[string]string { return texts(dialects.ParseForm(x.URL.RawQuery)) }

// ReadContent takes a request's body apart.
func ReadContent(header http.Header, body []byte) (Content, error) {
	body, err := format.Decompress(header.Get("Content-Encoding"), body)
	if err != nil {
		return Content{}, err
	}
	mediaType, params := dialects.MediaType(&http.Request{Header: header})
	if strings.Contains(mediaType, "msgpack") && len(body) > 0 {
		value, err := format.DecodeBody(mediaType, body)
		return Content{JSON: mapLeaves("", value, binaryAsText), IsJSON: true, Packed: true}, err
	}
	body = format.InUTF8(header.Get("Content-Type"), body)
	start := bytes.TrimSpace(body)
	switch {
	case len(start) == 0:
		return Content{}, nil
	case mediaType == "multipart/form-data":
		fields, err := dialects.ParseMultipart(body, params["boundary"])
		return Content{Multipart: texts(fields)}, err
	case start[0] == '{' || start[0] == '[' || strings.Contains(mediaType, "json"):
		value, err := format.DecodeJSON(body)
		return Content{JSON: value, IsJSON: err == nil, broken: err != nil}, nil
	case (mediaType == "application/x-www-form-urlencoded" || mediaType == "") && bytes.Contains(body, []byte("=")):
		form := texts(dialects.ParseForm(string(body)))
		return Content{Form: form}, checkNames(form)
	}
	return Content{}, errors.New("its body is neither JSON nor a form, so a password in it could not be found")
}

// checkNames refuses what only looks like fields: a password can hide in the name, as when JSON is sent as a form.
func checkNames(fields map[string]string) error {
	for name := range fields {
		if strings.ContainsAny(name, "\"'{<:\n") {
			return errors.New("its form or query has other text than plain fields, so a password in it could not be found")
		}
	}
	return nil
}

// binaryAsText is for old MessagePack libraries, which send strings so.
func binaryAsText(_ string, leaf any) any {
	if raw, is := leaf.([]byte); is {
		return string(raw)
	}
	return leaf
}

type field struct{ name, value string }

// fields returns every named text in the request, wherever it stands. One that has a role goes by that, and a password has no code at its end.
func (x *Exchange) fields() []field {
	all := x.spelledFields()
	for i, f := range all {
		all[i].name = cmp.Or(x.Roles[f.name], f.name)
		if format.PasswordField.MatchString(all[i].name) {
			all[i].value = strings.TrimSuffix(f.value, x.Factor.Appended)
		}
	}
	return all
}

func (x *Exchange) spelledFields() []field {
	var all []field
	if scheme, rest, _ := strings.Cut(x.Header.Get("Authorization"), " "); strings.EqualFold(scheme, "Basic") {
		if user, password, _, ok := ReadBasic(rest); ok {
			all = append(all, field{"username", user}, field{"password", password})
		}
		if all != nil && x.BasicIsTheClients() {
			all[0].name, all[1].name = "client_id", "client_secret"
		}
	}
	for _, group := range []map[string]string{x.Query(), x.Content.Form, x.Content.Multipart} {
		for _, name := range slices.Sorted(maps.Keys(group)) {
			all = append(all, field{name, group[name]})
		}
	}
	mapLeaves("", x.Content.JSON, func(name string, leaf any) any {
		if kind := format.TypeOf(leaf); kind == "string" || kind == "integer" {
			all = append(all, field{name, format.TextOf(leaf)})
		}
		return leaf
	})
	for _, outer := range all {
		all = append(all, inlineFields(outer.value)...)
	}
	return all
}

// inlineFields returns the fields inside a text.
func inlineFields(text string) (all []field) {
	for _, m := range slices.Concat(quotedField.FindAllStringSubmatch(text, -1), inlineCode.FindAllStringSubmatch(text, -1)) {
		all = append(all, field{m[1], m[2]})
	}
	return all
}

// BasicIsTheClients is true for a request of OAuth, in which Basic holds an application's secret and not a user's.
func (x *Exchange) BasicIsTheClients() bool {
	return x.Content.Form["grant_type"] != "" || aboutAToken.MatchString(x.URL.Path)
}

var (
	aboutAToken = regexp.MustCompile(`(?i)revo[kc]|introspect`)
	labelField  = regexp.MustCompile(`(?i)(type|kind|scopes?)$`)
	// quotedField finds name: "value" inside text, as in GraphQL or in JSON that a form field holds.
	quotedField = regexp.MustCompile(`(\w+)"?\s*[:=]\s*"((?:[^"\\]|\\.)+)"`)
	// inlineCode finds a one-time code that stands there as a number.
	inlineCode = regexp.MustCompile(`(\w+)"?\s*:\s*(\d{6,8})\b`)
)

// nameOf returns the name that a member goes by: its own, unless what is around it shows that it is a secret.
func nameOf(parent string, object map[string]any, key string) string {
	label, _ := object["type"].(string)
	switch {
	case labelField.MatchString(key) || NameField.MatchString(key) || format.PasswordField.MatchString(key):
		return key
	case key == "value" && format.PasswordField.MatchString(label):
		return label
	case format.PasswordField.MatchString(parent) || format.TokenField.MatchString(parent) && (key == "value" || key == "id"):
		return parent
	case (format.IsFactorSecret(parent, key) || format.CodeList.MatchString(parent)) && (key == "value" || format.CodeField.MatchString(key)): // as in a list of recovery codes
		return parent
	}
	return key
}

// mapLeaves copies a value, with each leaf replaced. A list's items go by the name of the list.
func mapLeaves(name string, value any, replace func(name string, leaf any) any) any {
	switch v := value.(type) {
	case map[string]any:
		object := map[string]any{}
		for _, key := range slices.Sorted(maps.Keys(v)) {
			object[key] = mapLeaves(nameOf(name, v, key), v[key], replace)
		}
		return object
	case []any:
		list := make([]any, len(v))
		for i := range v {
			list[i] = mapLeaves(name, v[i], replace)
		}
		return list
	}
	return replace(name, value)
}

// IsBroken is true for a body that was meant as JSON, and is none.
func (c Content) IsBroken() bool { return c.broken }
