package draft

import (
	"net/http"
	"regexp"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/authglot/authglot/compat-tests/conform/internal/format"
)

var (
	keptHeader   = regexp.MustCompile(`(?i)^(www-authenticate|location|client|uid|expiry)$|token|auth|user|session`)
	serverHeader = regexp.MustCompile(`^X-(Auth-(User-Id|Subject|Username|Email|Dialect|Jwt)|Accel-.*)$`)
	jsonLabel    = regexp.MustCompile(`^application/[\w.+-]*json(; ?charset=[\w-]+)?$`)
	parsedText   = regexp.MustCompile(`(?i)json|script|urlencoded|yaml|csv|css`)
	stackTrace   = regexp.MustCompile(`(?i)traceback|node_modules|\.(js|py|rb|php|java):\d`)
)

// answer writes the template of a success or a failure.
func (t *templater) answer() *yaml.Node {
	v, out, headers := t.v, mapping(), mapping()
	if status := v.Answer.Status; !t.general && v.failure != "too_many_requests" && (status != http.StatusOK || v.failure != "") {
		add(out, "status", &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!int", Value: strconv.Itoa(status)})
	}
	contentType, hasBody := v.Answer.Header.Get("Content-Type"), v.Answer.Status != http.StatusNoContent
	if contentType != "" && hasBody && (v.body != nil && contentType != t.jsonType() || v.text != nil) {
		add(headers, "Content-Type", scalar(t.hidden(contentType)))
	}
	for _, n := range v.headers {
		if !serverHeader.MatchString(n.key) && !t.general && (keptHeader.MatchString(n.key) || t.tokens[bare(n)] != nil || v.isFirstStep() && n.text() == v.Factor.NewChallenge) {
			add(headers, n.key, t.leaf(n, shared))
		}
	}
	cookies := &yaml.Node{Kind: yaml.SequenceNode}
	for _, n := range v.cookies {
		if line := t.cookie(n); line != "" && !t.general {
			cookies.Content = append(cookies.Content, scalar(line))
		}
	}
	addUnlessEmpty(out, "headers", headers)
	addUnlessEmpty(out, "cookies", cookies)
	const longestText = 1000
	switch {
	case !hasBody:
	case v.body != nil:
		add(out, "body", t.template(v.body, shared))
	case v.text == nil:
	case len(v.text.text()) > longestText && t.tokens[bare(v.text)] == nil || stackTrace.MatchString(v.text.text()):
		add(out, "text", t.guess(scalar(http.StatusText(v.Answer.Status)), "a whole page was here"))
	default:
		text := t.leaf(v.text, shared)
		if parsedText.MatchString(contentType) && strings.Contains(text.Value, "{{") { // a file may put no value into text that is parsed
			headers.Content[1] = t.guess(scalar("text/plain"), "it was "+t.hidden(contentType))
		}
		add(out, "text", text)
	}
	return out
}

// jsonType is the label of the login's answer, which most others will share.
func (s *findings) jsonType() string {
	if label := s.login.Answer.Header.Get("Content-Type"); s.login.body != nil && jsonLabel.MatchString(label) {
		return label
	}
	return "application/json"
}

// cookie returns "" for one that no client needs from us.
func (t *templater) cookie(n *node) string {
	cookie, _ := http.ParseSetCookie(n.parent.text()) // as before
	now, known := t.v.ServerTime(), t.tokens[bare(n)]
	clears := cookie.MaxAge < 0 || !cookie.Expires.IsZero() && cookie.Expires.Before(now) || cookie.Value == ""
	var text string
	switch isOurs := t.isTokenCookie(n.key); {
	case t.v.isFirstStep() && n.text() == t.v.Factor.NewChallenge:
		text = "{{challenge}}"
	case clears && (isOurs || t.v.action == actLogout || t.v.isFirstStep() || t.v.Factor.IsSecondStep):
		if cookie.Quoted && cookie.Value == "" {
			text = `""`
		}
	case clears || t.v.failure != "" || format.ClutterCookie.MatchString(n.key) || strings.HasPrefix(n.text(), madeUp):
		return ""
	case known != nil && t.canShow(known.kind) && t.v.action != actLogout:
		text = strings.Replace(n.text(), bare(n), "{{"+known.kind+"}}", 1)
	case isOurs && t.v.action == actLogout: // it held a session that is nobody's
		text, known = "{{random.hex}}", nil
	case isOurs || format.FrameworkCookie(n.key) && !format.CSRFName.MatchString(n.key) && !t.isTokenCookie(strings.TrimSuffix(n.key, ".sig")):
		return ""
	case t.claimLike(n) != "":
		text = "{{" + t.claimLike(n) + "}}"
	case len(n.text()) >= 16 && !link.MatchString(n.text()):
		text = "{{" + randomLike(n.text()) + "}}"
	default:
		text = t.text(n.text())
	}
	line := n.key + "=" + text
	for _, attribute := range strings.Split(n.parent.text(), ";")[1:] {
		name, setting, _ := strings.Cut(strings.TrimSpace(attribute), "=")
		lasts := known != nil && t.lifetimes[known.kind] > 0
		switch isExpires, isMaxAge := strings.EqualFold(name, "expires"), strings.EqualFold(name, "max-age"); {
		case name == "":
			continue
		case isExpires && clears:
			attribute = name + "=Thu, 01 Jan 1970 00:00:00 GMT"
		case isExpires && lasts && (cookie.Expires.Sub(now)-t.lifetimes[known.kind]).Abs() <= slack:
			attribute = name + "={{" + known.kind + ".expires_at | http}}"
		case isExpires:
			attribute = name + "={{now | plus " + spell(max(rounded(cookie.Expires.Sub(now)), slack)) + " | http}}"
		case isMaxAge && lasts && setting == strconv.Itoa(int(t.lifetimes[known.kind].Seconds())):
			attribute = name + "={{" + known.kind + ".lifetime}}"
		default:
			attribute = strings.ReplaceAll(strings.TrimSpace(attribute), "{{", "{{open}}")
		}
		line += "; " + attribute
	}
	return line
}

func (s *findings) isTokenCookie(name string) bool {
	for _, t := range s.tokens {
		for _, n := range t.from.cookies {
			if n.key == name && s.tokens[bare(n)] != nil {
				return true
			}
		}
	}
	return false
}
