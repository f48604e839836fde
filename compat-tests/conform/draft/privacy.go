package draft

import (
	"encoding/json"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/authglot/authglot/compat-tests/conform/internal/format"
)

// private returns all texts that must stay out of the file.
func (s *findings) private() map[string]string {
	all := map[string]string{}
	for text := range s.tokens {
		all[text] = ""
	}
	for _, v := range s.visits {
		for _, f := range slices.Concat(v.passwords(), v.loginNames()) {
			all[strings.TrimSpace(f.text)] = ""
		}
	}
	for _, p := range s.people {
		for _, text := range []string{p.username, p.email, p.first, p.last, p.full} {
			all[text] = ""
		}
		if len(p.id) >= 8 {
			all[p.id] = ""
		}
	}
	return all
}

var anyEmail = regexp.MustCompile(`[\w.+-]+(@|%40)[\w-]+(\.[\w-]+)+`)

// replacePrivate puts a template, or nothing, in place of each private text. It escapes the rest.
func replacePrivate(text string, templates map[string]string) string {
	var patterns []string
	known := map[string]string{}
	for _, plain := range format.LongestFirst(templates) {
		for _, spelled := range []string{plain, url.QueryEscape(plain)} {
			if _, has := known[strings.ToLower(spelled)]; has || len(plain) < 2 || commonName.MatchString(plain) || !strings.Contains(strings.ToLower(text), strings.ToLower(spelled)) {
				continue
			}
			pattern := regexp.QuoteMeta(spelled)
			if len(plain) < 6 && plainName.MatchString(plain) { // only as a word, or "al" would be taken out of "invalid"
				pattern = `\b` + pattern + `\b`
			}
			patterns, known[strings.ToLower(spelled)] = append(patterns, "(?i:"+pattern+")"), templates[plain]
		}
	}
	found, err := regexp.Compile(strings.Join(append(patterns, anyEmail.String(), format.OpaqueRun.String(), `\{\{`), "|"))
	if err != nil { // a private text that is not UTF-8
		return ""
	}
	return found.ReplaceAllStringFunc(text, func(match string) string {
		switch template, is := known[strings.ToLower(match)]; {
		case is:
			return template
		case match == "{{":
			return "{{open}}"
		case anyEmail.MatchString(match):
			return ""
		case format.LooksRandom(match):
			return "{{" + randomLike(match) + "}}"
		case patterns != nil: // a long word, with a name inside
			return regexp.MustCompile(strings.Join(patterns, "|")).ReplaceAllStringFunc(match, func(name string) string { return known[strings.ToLower(name)] })
		}
		return match
	})
}

// hidden returns a text without anything private, for a key or a comment.
func (s *findings) hidden(text string) string {
	marks := s.private()
	for plain := range marks {
		marks[plain] = "…"
	}
	return regexp.MustCompile(`\{\{random\.\w+\}\}`).ReplaceAllString(replacePrivate(text, marks), "…")
}

func randomLike(text string) string {
	switch {
	case format.UUIDPattern.MatchString(strings.ToLower(text)):
		return "random.uuid"
	case format.ULIDPattern.MatchString(text):
		return "random.ulid"
	}
	return "random.hex"
}

// neutral returns what a user gets who has no value of their own: one of the same type that is nobody's, and gives no rights.
func (s *findings) neutral(n *node) *node {
	plain := *n
	plain.children = nil
	givesRights := slices.ContainsFunc(strings.Split(n.path(), "."), rightsKey.MatchString)
	switch value := n.leaf.(type) {
	case bool:
		plain.leaf = value && !givesRights
	case json.Number:
		plain.leaf = json.Number("0")
	case string:
		plain.leaf = s.neutralText(n, givesRights)
	}
	for _, child := range n.children {
		if n.isObject && s.hidden(child.key) == child.key || n.isList && givesRights && plainRight.MatchString(child.text()) {
			plain.children = append(plain.children, s.neutral(child))
		}
	}
	return &plain
}

func (s *findings) neutralText(n *node, givesRights bool) string {
	switch text := n.text(); {
	case text == "" || plainRight.MatchString(text):
		return text
	case givesRights && format.WordsOf(n.key) != "id" && !strings.HasSuffix(format.WordsOf(n.key), "description") && highRight.MatchString(text), highRight.MatchString(text) && enumWord.MatchString(text):
		return "user"
	case timeText.MatchString(text):
		return "1970-01-01" + regexp.MustCompile(`\d`).ReplaceAllString(text[len("1970-01-01"):], "0")
	case !givesRights && enumWord.MatchString(text) && !personKey.MatchString(n.key) && !format.PasswordField.MatchString(n.key) && s.hidden(text) == text:
		return text
	}
	return ""
}
