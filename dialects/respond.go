package dialects

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
)

// JSON answers with "Content-Type: application/json" and no charset, unless
// the type is already set. The body must be a value that encoding/json can write.
func JSON(w http.ResponseWriter, status int, body any) {
	encoder := json.NewEncoder(jsonAnswer{w, status})
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(body); err != nil {
		panic(fmt.Errorf("a dialect's answer is not JSON: %w", err))
	}
}

// jsonAnswer takes the encoder's one write, which comes only if the whole body could be encoded.
type jsonAnswer struct {
	w      http.ResponseWriter
	status int
}

func (a jsonAnswer) Write(text []byte) (int, error) {
	if header := a.w.Header(); len(header["Content-Type"]) == 0 {
		header["Content-Type"] = []string{"application/json"}
	}
	a.w.WriteHeader(a.status)
	_, _ = a.w.Write(bytes.TrimSuffix(text, []byte("\n"))) // a client that has left needs no answer
	return len(text), nil
}

// NoStore marks an answer that carries a token.
func NoStore(w http.ResponseWriter) { w.Header()["Cache-Control"] = []string{"no-store"} }

// Authorization returns what follows a scheme, in any case, in the request's Authorization header.
func Authorization(r *http.Request, scheme string) (value string, found bool) {
	header := r.Header.Get("Authorization")
	if len(header) < len(scheme) || !strings.EqualFold(header[:len(scheme)], scheme) {
		return "", false
	}
	rest := header[len(scheme):]
	if rest != "" && rest[0] != ' ' && rest[0] != '\t' {
		return "", false
	}
	return strings.Trim(rest, " \t"), true
}

// CurlJSON returns a curl command that posts string fields, given as name, value, name, value.
func CurlJSON(url string, fields ...string) string {
	var pairs []string
	for i := 0; i+1 < len(fields); i += 2 {
		pairs = append(pairs, fmt.Sprintf("%q:%q", fields[i], fields[i+1]))
	}
	return fmt.Sprintf("curl -s %s -H 'Content-Type: application/json' -d '{%s}'", url, strings.Join(pairs, ","))
}
