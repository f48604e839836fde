package conform

import (
	"mime"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

// What is not named here counts as something that a client may depend on.
var (
	incidentalHeaders = []string{
		"Vary", "Cache-Control", "Pragma", "Expires", "Etag", "Last-Modified", "Age", "Allow", "Date", "Server", "X-Powered-By",
	}
	csrfName       = regexp.MustCompile(`(?i)[cx]srf|antiforgery|verificationtoken|authenticity_token`)
	sessionCookie  = regexp.MustCompile(`(?i)sess|(^|[._-])sid$|^cakephp`)
	clutterCookie  = regexp.MustCompile(`(?i)^(messages|_*flash|awsalb.*|awselb.*|_+cf.*|serverid|route|arraffinity.*|bigip.*|_ga.*)$|lang(uage)?$|locale$`)
	notUpperCase   = regexp.MustCompile(`[a-z]`)
	logoutPath     = regexp.MustCompile(`(?i)(log|sign)[_-]?out`)
	credentialName = regexp.MustCompile(`(?i)token|jwt|auth|access|refresh|remember`)
)

func frameworkCookie(name string) bool {
	return csrfName.MatchString(name) || clutterCookie.MatchString(name) || sessionCookie.MatchString(name) && !credentialName.MatchString(name)
}

// cookieIsIncidental goes by the name, unless the cookie holds a token, or is the credential that the client lives on.
func (c *comparison) cookieIsIncidental(name string, pattern *tree) bool {
	if csrfName.MatchString(name) || clutterCookie.MatchString(name) {
		return true
	}
	for attribute, value := range pairs(pattern) {
		for matcher, argument := range pairs(value) {
			_, inBody := c.saved[argument.Value]
			if attribute.Value == "value" && (matcher.Value == "$jwt" || matcher.Value == "$same" && inBody) {
				return false
			}
		}
	}
	return frameworkCookie(name) && !c.livesOnSession
}

// livesOnSession says whether a framework's session cookie is the client's credential. What the client
// sends decides. If it sends nothing, the cookie is unless the answers hold a token.
func (s *scenario) livesOnSession() bool {
	var sendsSession, getsToken bool
	for _, st := range s.Steps {
		if st.Request == nil {
			continue
		}
		for name := range pairs(&st.Expect.Cookies) {
			getsToken = getsToken || credentialName.MatchString(name.Value) && !frameworkCookie(name.Value)
		}
		getsToken = getsToken || holdsToken(&st.Expect.Body)
		for name, text := range st.Request.Headers {
			if tokenField.MatchString(name) && !csrfName.MatchString(name) && !strings.HasPrefix(strings.ToLower(text), "basic ") {
				return false
			}
			for pair := range strings.SplitSeq(text, ";") {
				cookie, _, _ := strings.Cut(strings.TrimSpace(pair), "=")
				switch {
				case !strings.EqualFold(name, "Cookie") || st.Expect.Status/100 != 2:
				case !frameworkCookie(cookie) && credentialName.MatchString(cookie):
					return false
				case sessionCookie.MatchString(cookie) && !logoutPath.MatchString(st.Request.Path) && !holdsToken(&st.Expect.Body):
					sendsSession = true
				}
			}
		}
	}
	return sendsSession || !getsToken
}

func holdsToken(pattern *tree) bool {
	if resolve(pattern).Kind == yaml.MappingNode {
		for key, value := range pairs(pattern) {
			if key.Value == "$jwt" || tokenField.MatchString(key.Value) && !frameworkCookie(key.Value) && isMatcher(value) || holdsToken(value) {
				return true
			}
		}
	}
	return false
}

func (c *comparison) headerIsIncidental(name string, pattern *tree, sent *http.Request, got answer, withCookies bool) bool {
	value := strings.Join(got.header.Values(name), ", ")
	var want string
	if pattern.Kind == yaml.ScalarNode {
		want = textOf(literal(pattern, c.value))
	}
	switch {
	case name == "Content-Type":
		return len(got.body) == 0 && sent.Method != http.MethodHead || want != "" && sameType(want, value)
	case name == "Www-Authenticate":
		return want != "" && strings.EqualFold(want, value)
	case strings.HasPrefix(name, "Access-Control-"):
		// A matcher there is someone's own demand, such as that the header be absent.
		return want != "" && !browserMisses(name, want, value, sent, withCookies)
	}
	return slices.Contains(incidentalHeaders, name) || csrfName.MatchString(name)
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
