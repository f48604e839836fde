package runner

import (
	"mime"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/authglot/authglot/compat-tests/conform/internal/format"
)

// What is not named here counts as something that a client may depend on.
var (
	incidentalHeaders = []string{
		"Vary", "Cache-Control", "Pragma", "Expires", "Etag", "Last-Modified", "Age", "Allow", "Date", "Server", "X-Powered-By",
	}
	notUpperCase = regexp.MustCompile(`[a-z]`)
)

// cookieIsIncidental goes by the name, unless the cookie holds a token, or is the credential that the client lives on.
func (c *comparison) cookieIsIncidental(name string, pattern *format.Tree) bool {
	if format.CSRFName.MatchString(name) || format.ClutterCookie.MatchString(name) {
		return true
	}
	for attribute, value := range format.Pairs(pattern) {
		for matcher, argument := range format.Pairs(value) {
			_, inBody := c.saved[argument.Value]
			if attribute.Value == "value" && (matcher.Value == "$jwt" || matcher.Value == "$same" && inBody) {
				return false
			}
		}
	}
	return format.FrameworkCookie(name) && !c.livesOnSession
}

// livesOnSession says whether a framework's session cookie is the client's credential. What the client
// sends decides. If it sends nothing, the cookie is unless the answers hold a token.
func livesOnSession(s *format.Spec) bool {
	var sendsSession, getsToken bool
	for _, st := range s.Steps {
		if st.Request == nil {
			continue
		}
		for name := range format.Pairs(&st.Expect.Cookies) {
			getsToken = getsToken || format.CredentialName.MatchString(name.Value) && !format.FrameworkCookie(name.Value)
		}
		getsToken = getsToken || holdsToken(&st.Expect.Body)
		for name, text := range st.Request.Headers {
			if format.TokenField.MatchString(name) && !format.CSRFName.MatchString(name) && !strings.HasPrefix(strings.ToLower(text), "basic ") {
				return false
			}
			for pair := range strings.SplitSeq(text, ";") {
				cookie, _, _ := strings.Cut(strings.TrimSpace(pair), "=")
				switch {
				case !strings.EqualFold(name, "Cookie") || st.Expect.Status/100 != 2:
				case !format.FrameworkCookie(cookie) && format.CredentialName.MatchString(cookie):
					return false
				case format.SessionCookie.MatchString(cookie) && !format.LogoutPath.MatchString(st.Request.Path) && !holdsToken(&st.Expect.Body):
					sendsSession = true
				}
			}
		}
	}
	return sendsSession || !getsToken
}

func holdsToken(pattern *format.Tree) bool {
	if format.Resolve(pattern).Kind == yaml.MappingNode {
		for key, value := range format.Pairs(pattern) {
			if key.Value == "$jwt" || format.TokenField.MatchString(key.Value) && !format.FrameworkCookie(key.Value) && format.IsMatcher(value) || holdsToken(value) {
				return true
			}
		}
	}
	return false
}

func (c *comparison) headerIsIncidental(name string, pattern *format.Tree, sent *http.Request, got format.Answer, withCookies bool) bool {
	value := strings.Join(got.Header.Values(name), ", ")
	var want string
	if pattern.Kind == yaml.ScalarNode {
		want = format.TextOf(format.Literal(pattern, c.value))
	}
	switch {
	case name == "Content-Type":
		return len(got.Body) == 0 && sent.Method != http.MethodHead || want != "" && sameType(want, value)
	case name == "Www-Authenticate":
		return want != "" && strings.EqualFold(want, value)
	case strings.HasPrefix(name, "Access-Control-"):
		// A matcher there is someone's own demand, such as that the header be absent.
		return want != "" && !browserMisses(name, want, value, sent, withCookies)
	}
	return slices.Contains(incidentalHeaders, name) || format.CSRFName.MatchString(name)
}

// sameType overlooks case and spacing alone.
func sameType(a, b string) bool {
	tidy := func(text string) string {
		name, params, err := mime.ParseMediaType(strings.ToLower(text))
		if err != nil {
			return text
		}
		return mime.FormatMediaType(name, params)
	}
	return tidy(a) == tidy(b)
}

func isPreflight(r *http.Request) bool {
	return r.Method == http.MethodOptions && r.Header.Get("Origin") != "" && r.Header.Get("Access-Control-Request-Method") != ""
}

// browserMisses says whether a CORS header allowed something for this request, and no longer does.
func browserMisses(name, want, got string, sent *http.Request, withCookies bool) bool {
	origin := sent.Header.Get("Origin")
	if origin == "" || origin == sent.URL.Scheme+"://"+sent.URL.Host {
		return false
	}
	var needed []string
	switch strings.TrimPrefix(name, "Access-Control-") {
	case "Allow-Origin":
		return (want == origin || want == "*") && got != origin && (got != "*" || withCookies)
	case "Allow-Credentials":
		return want == "true" && got != want
	case "Expose-Headers":
		if !isPreflight(sent) {
			needed = listItems(want)
		}
	case "Allow-Headers":
		needed = listItems(sent.Header.Get("Access-Control-Request-Headers"))
	case "Allow-Methods":
		method := sent.Header.Get("Access-Control-Request-Method")
		if slices.Contains([]string{"", http.MethodGet, http.MethodHead, http.MethodPost}, method) {
			return false
		}
		needed, got = []string{method}, notUpperCase.ReplaceAllString(got, "-") // unlike a header's name, a method has a case
	}
	allows := func(list, item string) bool {
		return slices.Contains(listItems(list), strings.ToLower(item)) || list == "*" && !withCookies && item != "authorization"
	}
	return slices.ContainsFunc(needed, func(item string) bool { return allows(want, item) && !allows(got, item) })
}

func listItems(list string) []string {
	return strings.FieldsFunc(strings.ToLower(list), func(r rune) bool { return r == ',' || r == ' ' })
}
