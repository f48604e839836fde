package usertoken

import (
	"encoding/base64"
	"net/http"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

// readPair reads "SCHEME base64(user:secret)". The secret may hold colons.
func readPair(r *http.Request, scheme string) (user, secret string, err error) {
	encoded, found := dialects.Authorization(r, scheme)
	if !found {
		return "", "", core.ErrNoToken
	}
	raw, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(encoded, "="))
	if err == nil && !utf8.Valid(raw) {
		raw, err = charmap.ISO8859_1.NewDecoder().Bytes(raw) // what Python's requests sends
	}
	user, secret, found = strings.Cut(string(raw), ":")
	if err != nil || !found || user == "" {
		return "", "", core.ErrTokenInvalid
	}
	return user, secret, nil
}

func (*dialect) Credential(r *http.Request) (dialects.Credential, error) {
	user, token, err := readPair(r, "Token")
	return dialects.Credential{Token: token, Owner: user}, err
}

func (*dialect) Present(header http.Header, grant *core.Grant) error {
	if grant.User.Username == "" || strings.Contains(grant.User.Username, ":") {
		return core.ErrUserUnknown // the header has no way to name this user
	}
	header.Set("Authorization", "Token "+base64.StdEncoding.EncodeToString([]byte(grant.User.Username+":"+grant.Access)))
	return nil
}
