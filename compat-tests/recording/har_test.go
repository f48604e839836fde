package recording

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

func TestAHARFileBecomesAFixture(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	site.Add(Ada)
	server := site.Serve()
	var entries []Object
	var secrets []string
	server.HTTP.Transport = TransportFunc(func(r *http.Request) (*http.Response, error) {
		pairs := func(header http.Header) (all []Object) {
			for name := range header {
				all = append(all, Object{"name": name, "value": header.Get(name)})
			}
			return all
		}
		sent, _ := r.GetBody()
		body, _ := io.ReadAll(sent)
		response, err := (&http.Transport{DisableKeepAlives: true}).RoundTrip(r)
		if err != nil {
			return nil, err
		}
		answer := httptest.NewRecorder()
		_, _ = io.Copy(answer, response.Body)
		entries = append(entries, Object{
			"startedDateTime": site.Clock.Now(),
			"request":         Object{"method": r.Method, "url": r.URL.String(), "headers": pairs(r.Header), "postData": Object{"text": string(body)}},
			"response": Object{"status": response.StatusCode, "headers": pairs(response.Header),
				"content": Object{"text": Base64(answer.Body.String()), "encoding": "base64"}},
		})
		response.Body = io.NopCloser(answer.Body)
		return response, nil
	})
	secrets = clientFlow(server.Client, "kgjwt")
	entries = append(entries, Object{"request": Object{"method": "GET", "url": "https://cdn.example/x.json"}, "response": Object{"status": 200}})
	archive, err := json.MarshalIndent(Object{"log": Object{"entries": entries}}, "", " ")
	Check(t, err)
	for _, content := range SavedAs(t, string(archive)) {
		folder := t.TempDir()
		Contains(t, site.Run("record", "--har", File(t, "a.har", content), "--out", folder, "--name", "a"), fmt.Sprintf("Wrote %d exchanges", len(entries)-1))
		Lacks(t, Read(t, filepath.Join(folder, "a.yaml")), secrets...)
		Contains(t, conformAs(site, server.URL, Ada, folder).Stdout, "1 passed, 0 failed, 0 skipped")
	}
	for content, want := range map[string]string{
		"{\n\"log\": {\n\"entries\": [,]}}": "bad.har: line 3",
		`{"log": {}}`:                       "no list log.entries",
		`{"log": {"entries": [{"request": {"method": "GET", "url": "http://a/"}, "response": {"status": "200"}}]}}`: "entry 1",
	} {
		site.Refuses([]string{"record", "--har", File(t, "bad.har", content), "--out", t.TempDir()}, want)
	}
}

// harLogin is a login's entry. Headers are name, value, name, value, and stand on both sides.
func harLogin(sent, answered Object, headers ...string) Object {
	pairs := []Object{{"name": ":authority", "value": "app.example"}, {"name": "content-length", "value": 12}}
	for i := 0; i < len(headers); i += 2 {
		pairs = append(pairs, Object{"name": headers[i], "value": headers[i+1]})
	}
	return Object{
		"startedDateTime": "2026-01-05T10:00:00.000+0100",
		"request":         Object{"method": "POST", "url": "https://App.example:443/api/login", "headers": pairs, "postData": sent},
		"response":        Object{"status": 200, "headers": pairs, "content": answered},
	}
}

func convertHAR(site *Site, entries []Object, flags ...string) (fixture, warnings string) {
	site.T.Helper()
	archive, err := json.Marshal(Object{"log": Object{"entries": entries}})
	Check(site.T, err)
	folder := site.T.TempDir()
	out := site.Try("", append([]string{"record", "--har", File(site.T, "a.har", Compressed("gzip", string(archive))), "--out", folder, "--name", "a"}, flags...)...)
	Equal(site.T, out.Stderr, out.Status, 0)
	return Read(site.T, filepath.Join(folder, "a.yaml")), out.Stderr
}

func TestEveryEncodingOfAHARBodyReadsTheSame(t *testing.T) {
	t.Parallel()
	const sent, answered = `{"email": "ines@example.com", "password": "Märmot ?>41"}`, `{"city": "Köln?>>", "token": "0f3a9c1e5b7d2f4a6c8e"}`
	const jsonType = "application/json"
	site := NewSite(t)
	asLatin1 := func(raw string) string {
		text, _ := charmap.ISO8859_1.NewDecoder().String(raw)
		return text
	}
	same := func(text string) string { return text }
	type saving struct {
		name, key, contentEncoding string
		save                       func(string) string
	}
	savings := []saving{
		{"base64", "encoding", "", Base64},
		{"base64 under a custom key", "_encoding", "", Base64},
		{"base64 with no mark", "", "", Base64},
		{"base64 for URLs, with no padding", "encoding", "", func(s string) string { return base64.RawURLEncoding.EncodeToString([]byte(s)) }},
		{"base64 in lines", "encoding", "", func(s string) string { return Base64(s)[:20] + "\r\n" + Base64(s)[20:] }},
		{"plain text marked as base64", "encoding", "", same},
		{"a byte order mark", "", "", func(s string) string { return "\uFEFF" + s }},
		{"gzip as Latin-1", "", "gzip", func(s string) string { return asLatin1(Compressed("gzip", s)) }},
	}
	for _, encoding := range []string{"gzip", "deflate", "br", "zstd"} {
		savings = append(savings, saving{encoding + " undone", "", encoding, same},
			saving{encoding + " kept", "encoding", encoding, func(s string) string { return Base64(Compressed(encoding, s)) }})
	}
	want, _ := convertHAR(site, []Object{harLogin(Object{"mimeType": jsonType, "text": sent}, Object{"mimeType": jsonType, "text": answered})})
	Contains(t, want, "{{email}}", "{{password}}", "city: Köln?>>", "$save: token_1")
	for _, s := range savings {
		body := func(text string) Object { return Object{"mimeType": jsonType, "text": s.save(text), s.key: "base64"} }
		got, warnings := convertHAR(site, []Object{harLogin(body(sent), body(answered), "content-encoding", s.contentEncoding)})
		Equal(t, s.name+warnings, got, want)
	}
	inLatin1, _ := charmap.ISO8859_1.NewEncoder().String(answered)
	got, _ := convertHAR(site, []Object{harLogin(nil, Object{"mimeType": jsonType + "; charset=ISO-8859-1", "text": Base64(inLatin1), "encoding": "base64"})})
	Contains(t, got, "city: Köln?>>")

	params := func(email string) []Object {
		return []Object{{"name": "email", "value": email}, {"name": "password", "value": "Marmot-41"}}
	}
	for want, body := range map[string]Object{
		"form:":      {"mimeType": "application/x-www-form-urlencoded", "params": params("ines%40example.com")},
		"multipart:": {"mimeType": "multipart/form-data; boundary=x", "params": params("ines@example.com"), "text": ""},
		"json:":      {"mimeType": "application/x-www-form-urlencoded", "params": []Object{{"name": sent}}},
		"msgpack:":   {"mimeType": "application/msgpack", "text": asLatin1(Packed("email", "ines@example.com", "password", "Marmot-41"))},
	} {
		got, _ := convertHAR(site, []Object{harLogin(body, Object{"mimeType": jsonType, "text": `{"owner": "ines@example.com"}`})})
		Contains(t, got, want, "{{password}}", "owner: '{{email}}'")
		Lacks(t, got, "rmot", "ines")
	}
	got, _ = convertHAR(site, []Object{harLogin(nil, Object{"text": "", "size": 20}, "Set-Cookie", "a=1; Expires=Wed, 21 Oct 2026 07:28:00 GMT, b=2; HttpOnly")})
	Contains(t, got, "$save: a_1", "expires: {$is: timestamp}", "$save: b_1")
	Lacks(t, got, "text:")
}

func TestABrokenHAREntryIsSkipped(t *testing.T) {
	t.Parallel()
	broken := func(url string) Object {
		return Object{"request": Object{"method": "GET", "url": url}, "response": Object{"status": 200, "content": Object{"text": 7}}}
	}
	fixture, warnings := convertHAR(NewSite(t), []Object{
		broken("https://cdn.example/api/100%/x"), broken("https://app.example/static/x"), broken("https://app.example/api/x?token=Hidden-1"), {},
		harLogin(Object{"text": `{"username": "ines", "password": "Marmot-41"}`}, nil),
		harLogin(Object{"text": `%7B%22password%22:%22Hidden-2%22%7D=`}, nil), harLogin(Object{"text": `{"password": "Hidden-3`}, nil),
		harLogin(nil, Object{"mimeType": "application/json", "text": `{"token": "Hidden-4`}), broken("https:///api"),
	}, "--only", "/api")
	Contains(t, fixture, "{{password}}")
	Contains(t, warnings, "entry 3 is skipped", "entry 4 is skipped")
	Lacks(t, fixture+warnings, "Hidden-")
	Equal(t, "warnings", strings.Count(warnings, "\n"), 6)
}
