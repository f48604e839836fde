package dialects_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
	"github.com/authglot/authglot/dialects/bedita"
	"github.com/authglot/authglot/dialects/gaku"
	"github.com/authglot/authglot/dialects/kgjwt"
	"github.com/authglot/authglot/dialects/restauth"
	"github.com/authglot/authglot/dialects/usertoken"
)

func FuzzReadFields(f *testing.F) {
	f.Add("application/json", []byte(`{"a": "\ud83d\ude00\ud83d", "b": [1, {"c": null}], "d": -1.5e3}`))
	f.Add("text/plain", []byte(` {"a": "\\"}`))
	f.Add("application/x-www-form-urlencoded", []byte("a=1&b=%zz+%41%&&=;"))
	f.Add("multipart/form-data; boundary=B", []byte("--B\r\nContent-Disposition: form-data; name=a; filename=f\r\n\r\nx\r\n--B--\r\n"))
	f.Add("", bytes.Repeat([]byte(`{"a":`), 40))
	f.Fuzz(func(t *testing.T, contentType string, body []byte) {
		r := httptest.NewRequest(http.MethodPost, "/", bytes.NewReader(body))
		r.Header.Set("Content-Type", contentType)
		if _, err := dialects.ReadFields(r); err != nil && !errors.Is(err, dialects.ErrBody) {
			t.Errorf("the error would be a 500: %v", err)
		}
		// Where the standard library reads a body, we must read the same.
		if fields, kind, err := dialects.ParseJSON(body); err == nil {
			var object map[string]any
			if !json.Valid(body) || kind == dialects.Object && json.Unmarshal(body, &object) == nil && len(object) != len(fields) {
				t.Errorf("took %q as %v", body, fields)
			}
			for name, value := range object {
				if text, ok := value.(string); ok && fields.Text(name) != text {
					t.Errorf("JSON field %q: got %q, want %q", name, fields.Text(name), text)
				}
			}
		}
		if form, err := url.ParseQuery(string(body)); err == nil {
			fields := dialects.ParseForm(string(body))
			for name, values := range form {
				if fields.Text(name) != values[len(values)-1] {
					t.Errorf("form field %q: got %q, want the last of %q", name, fields.Text(name), values)
				}
			}
		}
	})
}

func FuzzCredential(f *testing.F) {
	f.Add("Bearer a.b.c", "kg_jwt=x", "access_token=y")
	f.Add("jwt  a b", `a=b; kg_jwt="x"`, "access_token=%")
	f.Add("Token em/rOnRva2Vu", "", "")
	f.Add("TOKEN\tYTpiOmM=", ";", "&")
	all := []dialects.Dialect{gaku.New(), bedita.New(), usertoken.New(), kgjwt.New(), restauth.New()}
	f.Fuzz(func(t *testing.T, authorization, cookie, query string) {
		r := &http.Request{URL: &url.URL{RawQuery: query}, Header: http.Header{"Authorization": {authorization}, "Cookie": {cookie}}}
		for _, d := range all {
			found, err := d.Credential(r)
			if err != nil && !errors.Is(err, core.ErrRefused) {
				t.Errorf("%s: the error would be a 500: %v", d.Name(), err)
			}
			if err != nil || found.Token == "" || strings.ContainsAny(found.Token, " \t") {
				continue
			}
			// What a dialect finds, it must find again after presenting it.
			again := &http.Request{URL: &url.URL{}, Header: http.Header{}}
			err = d.(dialects.Presenter).Present(again.Header, &core.Grant{Access: found.Token, User: core.User{Username: found.Owner}})
			if second, _ := d.Credential(again); err != nil || second.Token != found.Token || second.Owner != found.Owner {
				t.Errorf("%s: found %+v, then %+v, %v", d.Name(), found, second, err)
			}
		}
	})
}
