package declared

import (
	"encoding/base64"
	"errors"
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

func (d *dialect) Credential(r *http.Request) (dialects.Credential, error) {
	return (&request{Request: r}).credential(d.credentials)
}

// credential refuses a request with two tokens, since the application might go by the other one. A cookie gives way to any token that was sent on purpose.
func (r *request) credential(places []place) (found dialects.Credential, err error) {
	if slices.ContainsFunc(places, place.hasParts) {
		return r.credentialInParts(places)
	}
	err = core.ErrNoToken
	for _, p := range places {
		value := r.at(p)
		if value.Kind == dialects.Missing || value.Text == "" && p.word == "" {
			continue
		}
		c := p.decode(value.Text)
		switch {
		case c.Source == dialects.Guessed && strings.ContainsAny(value.Text, " \t"): // it has a word, and so is for another place or dialect
		case err != nil || found.Source == dialects.Ambient && c.Source != dialects.Ambient:
			found, err = c, nil
		case c.Source != dialects.Ambient && c.Token != found.Token && c.Token != "":
			if found.Token != "" {
				return dialects.Credential{}, core.ErrTokenInvalid
			}
			found = c
		}
	}
	if err == nil && found.Token == "" {
		return found, core.ErrTokenInvalid
	}
	return found, err
}

func (p place) decode(text string) dialects.Credential {
	c := dialects.Credential{Token: text}
	switch p.encoding {
	case inBase64:
		c.Token = decodeBase64(text)
	case asKeyed:
		first, _, _ := strings.Cut(strings.TrimPrefix(text, "token="), ",")
		c.Token = strings.Trim(first, `" `)
	case asPair:
		if c.Owner, c.Token, _ = strings.Cut(decodeBase64(text), ":"); c.Owner == "" {
			c.Token = ""
		}
	}
	if p.in == inCookie {
		c.Source = dialects.Ambient
	} else if p.in == inHeader && p.name == "Authorization" && p.word == "" {
		c.Source = dialects.Guessed
	}
	return c
}

// encode is the reverse of decode, with the word.
func (p place) encode(token, owner string) string {
	switch p.encoding {
	case inBase64:
		token = base64.StdEncoding.EncodeToString([]byte(token))
	case asKeyed:
		token = "token=" + token
	case asPair:
		token = base64.StdEncoding.EncodeToString([]byte(owner + ":" + token))
	}
	return strings.TrimPrefix(p.word+" "+token, " ")
}

func (d *dialect) ReadsBody() bool {
	return slices.ContainsFunc(d.credentials, func(p place) bool { return p.in == inBody })
}

func (d *dialect) Present(header http.Header, grant *core.Grant) error {
	for _, in := range []string{inHeader, inCookie} {
		for _, p := range d.credentials {
			if p.in != in {
				continue
			}
			owner := grant.User.Username
			if d.ownerIsAddress() {
				owner = grant.User.Email
			}
			if p.encoding == asPair && (owner == "" || strings.Contains(owner, ":")) || p.owner != "" && owner == "" {
				return core.ErrUserUnknown // the header has no way to name this user
			}
			q := newDraft()
			q.putToken(p, grant.Access, owner)
			maps.Copy(header, q.Header)
			return nil
		}
	}
	return errors.New("the dialect has no credential in a header or a cookie, so nothing can be translated into it")
}

// ownerIsAddress is true if the name that comes with a token is the one by which its user logs in, and that is an address.
func (s *spec) ownerIsAddress() bool {
	return s.loginBy == "email" && slices.ContainsFunc(s.credentials, func(p place) bool { return p.owner != "" })
}
