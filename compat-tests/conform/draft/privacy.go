package draft

import (
	"encoding/json"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/authglot/authglot/compat-tests/conform/internal/format"
)

// private returns all texts that must stay out of the file.
func (s *findings) private() map[string]string {
	all := map[string]string{}
	for text := range s.tokens {
		all[text] = ""
	}
	for _, t := range s.issued {
		all[t.tag] = ""
	}
	for _, v := range s.visits {
		for _, f := range slices.Concat(v.passwords(), v.loginNames()) {
			all[strings.TrimSpace(f.text)] = ""
		}
		for _, text := range []string{v.Factor.Code, v.Factor.Appended, v.Factor.Challenge, v.Factor.NewChallenge} {
			all[text] = ""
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

var (
	randomMark = regexp.MustCompile(`\{\{random\.[\w| ]+\}\}`)
	anyDigit   = regexp.MustCompile(`\d`)
	likeAnID   = regexp.MustCompile(`^\d+$|\d.*\d.*\d|^\w*\d\w{6,}$`)
	markerKey  = regexp.MustCompile(`^__(t|type|typename|class|class__|entity|component)$`)
	typeName   = regexp.MustCompile(`^[A-Za-z_][A-Za-z_.]*$`)
	anyEmail   = regexp.MustCompile(`[\w.+-]+(@|%40)[\w-]+(\.[\w-]+)+`)
)

// privatePatterns returns a pattern for each private text that a text has, and its template by its spelling in lower case.
func privatePatterns(text string, templates map[string]string) (patterns []string, known map[string]string) {
	known = map[string]string{}
	for _, plain := range format.LongestFirst(templates) {
		for _, spelled := range []string{plain, url.QueryEscape(plain)} {
			lower := strings.ToLower(spelled)
			if _, has := known[lower]; has || len(plain) < 2 || commonName.MatchString(plain) || !strings.Contains(strings.ToLower(text), lower) {
				continue
			}
			pattern := regexp.QuoteMeta(spelled)
			if len(plain) < 6 && plainName.MatchString(plain) { // only as a word, or "al" would be taken out of "invalid"
				pattern = `\b` + pattern + `\b`
			}
			patterns = append(patterns, "(?i:"+pattern+")")
			known[lower] = templates[plain]
		}
	}
	return patterns, known
}

// replacePrivate puts a template, or nothing, in place of each private text. It escapes the rest.
func replacePrivate(text string, templates map[string]string) string {
	patterns, known := privatePatterns(text, templates)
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
	return randomMark.ReplaceAllString(replacePrivate(text, marks), "…")
}

func randomLike(text string) string {
	switch {
	case format.UUIDPattern.MatchString(strings.ToLower(text)):
		return "random.uuid"
	case format.ULIDPattern.MatchString(text):
		return "random.ulid"
	case len(text) != 32 && len(text) <= 1024:
		return "random.hex | length " + strconv.Itoa(len(text))
	}
	return "random.hex"
}

// neutral returns what a user gets who has no value of their own: one of the same type that is nobody's, and gives no rights.
func (s *findings) neutral(n *node) *node {
	plain := *n
	plain.children = nil
	switch value := n.leaf.(type) {
	case bool:
		plain.leaf = value && holdsForAll(n)
	case json.Number:
		plain.leaf = json.Number("0")
	case string:
		plain.leaf = s.neutralText(n, givesRights(n))
	}
	for _, child := range n.children {
		isPlainMember := n.isObject && s.hidden(child.key) == child.key && !likeAnID.MatchString(child.key)
		isPlainItem := n.isList && child.isString() && child.text() != "" && s.neutralText(child, givesRights(n)) == child.text()
		if isPlainMember || isPlainItem {
			plain.children = append(plain.children, s.neutral(child))
		}
	}
	return &plain
}

func givesRights(n *node) bool {
	return slices.ContainsFunc(strings.Split(n.path(), "."), rightsKey.MatchString)
}

// isHighRight is true for a value such as role: admin, or is_staff: true.
func isHighRight(n *node) bool {
	isSet := n.leaf == true || n.text() == "true" || n.text() == "1"
	isNamedSo := highRight.MatchString(n.path()) || strings.EqualFold(n.key, "sudo")
	return isSet && isNamedSo || (givesRights(n) || choiceKey.MatchString(n.key)) && (highRight.MatchString(n.text()) || n.text() == "*")
}

// holdsForAll is true for a flag such as "enabled", unless it is a right that is enabled.
func holdsForAll(n *node) bool {
	for around := n.parent; around != nil; around = around.parent {
		if around.key != "auth" && rightsKey.MatchString(around.key) {
			return false
		}
	}
	return plainState.MatchString(n.key)
}

// textualNo has, for each truth value that is written as text, the false one of its spelling.
var textualNo = map[string]string{"true": "false", "false": "false", "True": "False", "False": "False", "yes": "no", "no": "no"}

func (s *findings) neutralText(n *node, givesRights bool) string {
	text := n.text()
	switch rights := plainRights(n); {
	case textualNo[text] != "" && holdsForAll(n):
		return text
	case textualNo[text] != "":
		return textualNo[text]
	case rights != "" && (givesRights || plainRight.MatchString(text)):
		return rights
	case timeText.MatchString(text):
		return "1970-01-01" + anyDigit.ReplaceAllString(text[len("1970-01-01"):], "0")
	case givesRights || choiceKey.MatchString(n.key) && highRight.MatchString(text):
		return lowestRole(text)
	case settingKey.MatchString(n.key) && enumWord.MatchString(text) && s.hidden(text) == text:
		return text
	}
	return ""
}

// lowestRole returns "" unless the text is a single high role.
func lowestRole(text string) string {
	switch {
	case !highRight.MatchString(text) || strings.Contains(text, " "):
		return ""
	case strings.HasPrefix(text, "ROLE_"):
		return "ROLE_USER"
	}
	return "user"
}

// plainRights returns those of a list in text that every user may be taken to have.
func plainRights(n *node) string {
	separator := " "
	if strings.Contains(n.text(), ",") {
		separator = ","
	}
	rights := slices.DeleteFunc(strings.Split(n.text(), separator), func(word string) bool {
		if strings.HasPrefix(strings.ToLower(n.key), "sc") { // the scope "users" is a right over all of them
			return !plainScope.MatchString(word) && (!plainRight.MatchString(word) || strings.HasSuffix(word, "s"))
		}
		return !plainRight.MatchString(strings.TrimSpace(word))
	})
	return strings.Join(rights, separator)
}

// isMarker is true for a member such as "__type": "Object", which a library puts in every record.
func isMarker(n *node) bool {
	isParseClass := n.key == "className" && n.text() == "_User"
	return isParseClass || markerKey.MatchString(n.key) && typeName.MatchString(n.text()) && !highRight.MatchString(n.text())
}

// looksOwn says whether a leaf outside the person's record is theirs all the same.
func (s *findings) looksOwn(n *node) bool {
	text, key := n.text(), n.key
	switch _, isBool := n.leaf.(bool); {
	case envelopeKey.MatchString(key) || n.in == inHeader || redirectKey.MatchString(key) && strings.HasPrefix(text, "/"):
		return false
	case isBool:
		return n.leaf == true && !plainState.MatchString(key)
	case rightsKey.MatchString(key):
		isPlainScope := strings.HasPrefix(key, "sc") && text != "" && s.neutralText(n, true) == text
		return !isPlainScope
	}
	return hasPersonalKey(n) || hasPersonalText(n)
}

func hasPersonalKey(n *node) bool {
	return personKey.MatchString(n.key) || format.IDField.MatchString(n.key) || format.TokenField.MatchString(n.key) && n.text() != ""
}

func hasPersonalText(n *node) bool {
	text := n.text()
	return highRight.MatchString(text) && !strings.ContainsAny(text, " /") || fullName.MatchString(text) && !messageKey.MatchString(n.key)
}
