package recorder

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"time"

	"github.com/authglot/authglot/compat-tests/conform/internal/format"
)

// harText is a string that some tools write as a number.
type harText string

func (t *harText) UnmarshalJSON(raw []byte) error {
	if json.Unmarshal(raw, (*string)(t)) != nil {
		*t = harText(raw)
	}
	return nil
}

type harPair struct{ Name, Value, FileName harText }

type harCookie struct {
	Name, Value, Path, Expires, SameSite harText
	HTTPOnly, Secure                     harText
}

type harEntry struct {
	StartedDateTime harText
	Request         *struct {
		Method, URL      string
		Headers, Cookies []harPair
		PostData         harBody
		Content          harBody `json:"_content"` // where HTTP Toolkit puts a binary body
	}
	Response *struct {
		Status  int
		Headers []harPair
		Cookies []harCookie
		Content harBody
	}
}

type harExchange struct {
	*Exchange
	body     []byte
	number   int
	unwanted bool
	fault    error // the URL is nil if it is not known either
}

var strayPercent = regexp.MustCompile(`%([[:xdigit:]]{2})?`)

func parseHARURL(text string) (*url.URL, error) {
	target, err := url.Parse(strayPercent.ReplaceAllStringFunc(text, func(escape string) string {
		if escape == "%" {
			return "%25"
		}
		return escape
	}))
	if err != nil || target.Scheme == "" || strings.HasPrefix(target.Scheme, "http") && target.Host == "" {
		return nil, errors.New("request.url is not an absolute URL")
	}
	target.Host = plainHost(target)
	return target, nil
}

// readHAREntry filters before it judges, so that nothing is wrong with an entry that nobody wants.
func readHAREntry(raw json.RawMessage, r *Recorder) (x harExchange) {
	var entry harEntry
	wrongType, _ := errors.AsType[*json.UnmarshalTypeError](json.Unmarshal(raw, &entry))
	x.Exchange = &Exchange{At: harTime(string(entry.StartedDateTime))}
	request, response := entry.Request, entry.Response
	if request == nil {
		x.fault = errors.New("it has no request")
		return x
	}
	if x.URL, x.fault = parseHARURL(request.URL); x.fault != nil {
		return x
	}
	x.Method = strings.ToUpper(request.Method)
	x.unwanted = !strings.HasPrefix(x.URL.Scheme, "http") || x.Method == http.MethodConnect || !r.chose(x.URL.Path)
	switch {
	case x.unwanted:
	case wrongType != nil:
		x.fault = fmt.Errorf("%q has the wrong type", strings.ToLower(wrongType.Field))
	case response == nil || !format.MethodName.MatchString(x.Method) || response.Status > 599:
		x.fault = errors.New("it needs a request with a method, and a response with a status")
	case response.Status <= 0:
		x.fault = errors.New("the request got no answer")
	default:
		x.Answer = format.Answer{Status: response.Status, Header: harHeader(response.Headers, response.Content.MimeType)}
		addCookies(x.Answer.Header, response.Cookies)
		if x.unwanted = !r.wants(x.Method, x.URL.Path, x.Answer); !x.unwanted {
			x.fault = x.readBodies(&entry)
		}
	}
	return x
}

func (x *harExchange) readBodies(entry *harEntry) (err error) {
	request, response := entry.Request, entry.Response
	x.Header = harHeader(request.Headers, request.PostData.MimeType)
	if x.Header["Cookie"] == nil {
		for _, cookie := range request.Cookies {
			x.Header.Add("Cookie", string(cookie.Name+"="+cookie.Value))
		}
	}
	sent := request.PostData
	if request.Content.Text != nil {
		sent = request.Content
	}
	if x.body, x.Content, err = sent.ofRequest(x.Header); err != nil {
		return err
	}
	if x.Content.broken && x.Succeeded() {
		return errors.New("the request's body is cut short")
	}
	x.Answer.Body, err = response.Content.ofAnswer(x.Answer)
	if len(x.Answer.Body) == 0 && harHeader(response.Headers, "")["Content-Type"] == nil {
		x.Answer.Header.Del("Content-Type") // the tool made it up
	}
	return err
}

// harTime returns zero for a time that cannot be read: only the order of entries and long pauses rest on it.
func harTime(text string) time.Time {
	at, _ := format.TimeOf(text)
	return at
}

// nextCookie finds where Safari has joined two Set-Cookie headers. The comma of a date has no "=" after it.
var nextCookie = regexp.MustCompile(`,\s*([\w.$!#%&'*+^|~-]+=)`)

func harHeader(pairs []harPair, mimeType string) http.Header {
	header := http.Header{}
	for _, pair := range pairs {
		name, joined := string(pair.Name), string(pair.Value)
		if strings.EqualFold(name, "Set-Cookie") && strings.Contains(joined, ", ") {
			joined = nextCookie.ReplaceAllString(joined, "\n$1")
		}
		for value := range strings.SplitSeq(joined, "\n") { // Firefox joins repeated headers so
			if !strings.HasPrefix(name, ":") {
				header.Add(name, strings.TrimSpace(value))
			}
		}
	}
	if header["Content-Type"] == nil && strings.Contains(mimeType, "/") {
		header.Set("Content-Type", mimeType)
	}
	return header
}

// addCookies makes Set-Cookie headers for a tool that lists cookies apart.
func addCookies(header http.Header, cookies []harCookie) {
	if header["Set-Cookie"] != nil {
		return
	}
	for _, c := range cookies {
		cookie := http.Cookie{
			Name: string(c.Name), Value: string(c.Value), Path: string(c.Path), Expires: harTime(string(c.Expires)),
			HttpOnly: c.HTTPOnly == "true", Secure: c.Secure == "true",
		}
		if line := cookie.String(); line != "" {
			header.Add("Set-Cookie", strings.TrimSuffix(line+"; SameSite="+string(c.SameSite), "; SameSite="))
		}
	}
}
