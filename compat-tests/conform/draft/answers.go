package draft

import (
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"
)

var (
	keptHeader   = regexp.MustCompile(`(?i)^(www-authenticate|location|client|uid|expiry)$|token|auth|user|session`)
	serverHeader = regexp.MustCompile(`(?i)^X-(Auth-(User-Id|Subject|Username|Email|Dialect|Jwt)|Accel-.*)$|rate-?limit`)
	jsonLabel    = regexp.MustCompile(`^application/[\w.+-]*json(; ?charset=[\w-]+)?$`)
	parsedText   = regexp.MustCompile(`(?i)json|script|urlencoded|yaml|csv|css`)
	stackTrace   = regexp.MustCompile(`(?i)traceback|node_modules|\.(js|py|rb|php|java):\d`)
)

// answer writes the template of a success or a failure.
func (t *templater) answer() *yaml.Node {
	v, out := t.v, mapping()
	isEngines := t.general || v.failure == "too_many_requests"
	if status := v.Answer.Status; !isEngines && (status != http.StatusOK || v.failure != "") {
		add(out, "status", plain(strconv.Itoa(status)))
	}
	key, content := t.content()
	headers := mapping()
	if label := t.contentType(content); label != nil {
		add(headers, "Content-Type", label)
	}
	cookies := sequence()
	if !t.general {
		t.addHeaders(headers)
		cookies = t.cookies()
	}
	addUnlessEmpty(out, "headers", headers)
	addUnlessEmpty(out, "cookies", cookies)
	if content != nil {
		add(out, key, content)
	}
	return out
}

// content returns nil for an answer without any.
func (t *templater) content() (key string, content *yaml.Node) {
	const longestText = 1000
	switch v := t.v; {
	case v.Answer.Status == http.StatusNoContent || v.body == nil && v.text == nil:
		return "", nil
	case v.body != nil:
		return "body", t.template(v.body, shared)
	case len(v.text.text()) > longestText && t.tokens[bare(v.text)] == nil || stackTrace.MatchString(v.text.text()):
		return "text", guess(scalar(http.StatusText(v.Answer.Status)), "a whole page was here")
	}
	return "text", t.template(t.v.text, shared)
}

// contentType returns nil where the file's default will do.
func (t *templater) contentType(content *yaml.Node) *yaml.Node {
	label := t.v.Answer.Header.Get("Content-Type")
	switch {
	case label == "" || content == nil || t.v.body != nil && label == t.jsonType():
		return nil
	case t.v.body == nil && parsedText.MatchString(label) && strings.Contains(content.Value, "{{"): // a file may put no value into text that is parsed
		return guess(scalar("text/plain"), "it was "+t.hidden(label))
	}
	return scalar(t.hidden(label))
}

// jsonType is the label of the login's answer, which most others will share.
func (s *findings) jsonType() string {
	if label := s.login.Answer.Header.Get("Content-Type"); s.login.body != nil && jsonLabel.MatchString(label) {
		return label
	}
	return "application/json"
}

func (t *templater) addHeaders(headers *yaml.Node) {
	for _, n := range t.v.headers {
		isChallenge := t.v.isFirstStep() && n.text() == t.v.Factor.NewChallenge
		if !serverHeader.MatchString(n.key) && (keptHeader.MatchString(n.key) || t.tokens[bare(n)] != nil || isChallenge) {
			add(headers, n.key, t.header(n))
		}
	}
}

// header writes a blank or a packed one as the login has it. A server leaves a token's header blank while the token stays the same.
func (t *templater) header(n *node) *yaml.Node {
	login := t.login.ending()
	packed := headerField(n.key, n.text())
	atLogin := slices.IndexFunc(login.headers, func(other *node) bool { return other.key == n.key })
	isLikeLogins := strings.TrimSpace(n.text()) == "" || packed.members() != nil
	switch {
	case t.person == nil:
	case t.v != login && atLogin >= 0 && isLikeLogins:
		return (&templater{writer: t.writer, v: login, person: login.person}).header(login.headers[atLogin])
	case packed.members() != nil:
		out := mapping()
		if packed.word != "" {
			add(out, "word", scalar(packed.word))
		}
		add(out, "json", t.template(packed.bundle(), shared))
		return out
	}
	return t.template(n, shared)
}
