package format

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"regexp"
	"strings"
)

// Hint is what the recorder saw of a value that it leaves out, as far as that gives nothing away. The drafter needs it.
// It stands in a comment, since no replay checks it.
type Hint struct {
	Shape
	// In is the number of seconds to a time, or of a JWT's life. It is nil for a time that has passed.
	In *int64 `json:"in,omitempty"`
	// Decimals counts those of a time's seconds. A number of milliseconds has 3.
	Decimals int               `json:"decimals,omitempty"`
	Past     bool              `json:"past,omitempty"`
	Header   json.RawMessage   `json:"header,omitempty"`
	Claims   map[string]string `json:"claims,omitempty"` // their types, for a JWT inside other text
	// Again names the variable of an earlier value that this one repeats, or is another spelling of.
	Again string `json:"again,omitempty"`
	// IsUserID is set for a value that a token has had as its user's id, and IsHandle for a name that is written as usernames are.
	IsUserID bool `json:"is_user_id,omitempty"`
	IsHandle bool `json:"is_handle,omitempty"`
	// IsSession is set for a cookie that a framework's session store has made.
	IsSession bool `json:"is_session,omitempty"`
	// IsBlank is set for a header that was empty, and may hold a token another time.
	IsBlank bool `json:"is_blank,omitempty"`
	// Bundle names the members of a JSON object that stood in base64.
	Bundle []string `json:"bundle,omitempty"`
	// The rest is about the whole file, and stands on its last line. Person is the [MarkOf] its first account.
	UsernameIsAddress bool   `json:"username_is_address,omitempty"`
	IsExpress         bool   `json:"is_express,omitempty"`
	Person            string `json:"person,omitempty"`
}

// MarkOf returns one byte of a digest of an account's name. That is enough to notice two visits by one person,
// and too little to tell who it was.
func MarkOf(name string) string {
	digest := sha256.Sum256([]byte(strings.ToLower(strings.TrimSpace(name))))
	return hex.EncodeToString(digest[:1])
}

const hintMark = "# seen: "

// Comment returns the hint as a fixture has it.
func (h Hint) Comment() string {
	text, _ := json.Marshal(h) // plain data
	return hintMark + string(text)
}

// HintOf returns the hint beside a matcher or one of its arguments, or the zero value.
func HintOf(matcher *Tree) (h Hint) {
	for _, node := range append([]*Tree{matcher}, matcher.Content...) {
		if text, has := strings.CutPrefix(node.LineComment, hintMark); has && json.Unmarshal([]byte(text), &h) == nil {
			return h
		}
	}
	return Hint{}
}

// HintOfFile returns the hint on a fixture's last line, or the zero value.
func HintOfFile(text string) Hint {
	text = strings.TrimSpace(text)
	return HintOf(&Tree{LineComment: text[strings.LastIndexByte(text, '\n')+1:]})
}

// Shape is the form of an opaque token, in the words of a dialect file.
type Shape struct {
	Prefix   string `json:"prefix,omitempty"`
	Alphabet string `json:"alphabet,omitempty"`
	Length   int    `json:"length,omitempty"`
	Numbered bool   `json:"numbered,omitempty"`
}

var (
	tokenPrefix = regexp.MustCompile(`^((?:[a-z]{1,8}[_.:-]){1,2})[A-Za-z0-9]{20,}$`)
	alphabets   = []struct {
		name    string
		pattern *regexp.Regexp
	}{
		{"hex", HexPattern}, {"upper_hex", regexp.MustCompile(`^[0-9A-F]+$`)},
		{"lower_alphanumeric", regexp.MustCompile(`^[0-9a-z]+$`)}, {"alphanumeric", regexp.MustCompile(`^[0-9a-zA-Z]+$`)},
	}
)

// ShapeOf takes the smallest alphabet that has all of a token's characters, or else base64url.
func ShapeOf(token string) (s Shape) {
	_, token, s.Numbered = SplitNumbered(token)
	if m := tokenPrefix.FindStringSubmatch(token); m != nil {
		s.Prefix, token = m[1], token[len(m[1]):]
	}
	s.Length, s.Alphabet = len(token), "base64url"
	for _, alphabet := range alphabets {
		if alphabet.pattern.MatchString(token) {
			s.Alphabet = alphabet.name
			break
		}
	}
	return s
}
