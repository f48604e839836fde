package recorder

import (
	"encoding/base64"
	"encoding/json"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/authglot/authglot/compat-tests/conform/internal/format"
)

// hintKey holds a rule's format.Hint, which becomes a comment.
const hintKey = "#"

var decimals = regexp.MustCompile(`:\d\d\.(\d+)`)

// withTime tells how far ahead a time was. Of a past one it says no more than that: it may be when someone joined.
func (t *transcriber) withTime(r rule, value any) rule {
	var hint format.Hint
	at, is := format.TimeOf(value)
	if n, isNumber := value.(int64); isNumber && n > 100*t.x.At.Unix() {
		at, hint.Decimals = time.UnixMilli(n), 3
	} else if m := decimals.FindStringSubmatch(format.TextOf(value)); m != nil {
		hint.Decimals = len(m[1])
	}
	const slack = 5
	if ahead := at.Unix() - t.x.ServerTime().Unix(); ahead >= -slack {
		hint.In = &ahead
	}
	if hint.Past = hint.In == nil; is {
		r[hintKey] = hint
	}
	return r
}

// tokenHint describes a token that the fixture only saves.
func (t *transcriber) tokenHint(text string) format.Hint {
	jwt, isJWT := format.ReadToken(text)
	if !isJWT {
		return format.Hint{Shape: format.ShapeOf(text)}
	}
	hint := format.Hint{Header: headerOf(text), Claims: map[string]string{}}
	for name, value := range jwt.Claims {
		hint.Claims[name] = format.TypeOf(value)
	}
	if exp, has := jwt.Claims["exp"].(int64); has {
		hint.In = new(exp - t.x.ServerTime().Unix())
	}
	return hint
}

// linkHint tells what a value has to do with earlier ones. A replay saves it anew, so the fixture would not show that.
func (t *transcriber) linkHint(name, text string) format.Hint {
	hint := format.Hint{Again: t.tokens[text], IsUserID: t.userIDs[text]}
	if !format.TokenField.MatchString(name) && !format.SessionCookie.MatchString(name) {
		return hint
	}
	if i := slices.IndexFunc(t.given, func(earlier string) bool { return format.SameToken(earlier, text) }); i >= 0 && hint.Again == "" {
		hint.Again = t.tokens[t.given[i]]
	}
	t.given = append(t.given, text)
	return hint
}

func headerOf(jwt string) json.RawMessage {
	encoded, _, _ := strings.Cut(jwt, ".")
	header, _ := base64.RawURLEncoding.DecodeString(encoded) // it has been read as a JWT
	return header
}

// hint describes the first account, for the file's last line.
func (a *accounts) hint() (hint format.Hint) {
	for name, variable := range a.names {
		hint.UsernameIsAddress = hint.UsernameIsAddress || variable == "username" && EmailShape.MatchString(name)
	}
	if a.first != "" {
		hint.Person = format.MarkOf(a.first)
	}
	return hint
}
