package conform

import (
	"io"
	"net/http"
	"regexp"
	"strings"
	"testing"
)

// canned answers every request with one JSON body, without a network.
type canned string

func (body canned) RoundTrip(*http.Request) (*http.Response, error) {
	return &http.Response{StatusCode: http.StatusOK, Header: http.Header{}, Body: io.NopCloser(strings.NewReader(string(body)))}, nil
}

func fixtureWith(step string) string {
	return "version: 1\nscenarios:\n  - name: a\n    origin: chosen\n    steps:\n      - " + step + "\n"
}

func expecting(body string) string {
	return fixtureWith("request: {method: GET, path: /}\n        expect:\n          status: 200\n          body: " + body)
}

func TestMatchersPassAndFail(t *testing.T) {
	for _, c := range [][3]string{ // pattern, a body that fits, one that does not
		{`{a: 1}`, `{"a": 1}`, `{"a": 1.0}`},
		{`{a: "1"}`, `{"a": "1"}`, `{"a": 1}`},
		{`{a: null}`, `{"a": null}`, `{}`},
		{`null`, `null`, `{}`},
		{`[]`, `[]`, `{}`},
		{`{}`, `{}`, `{} {}`},
		{`[1]`, `[1]`, `[1, 2]`},
		{`[1, 2]`, `[1, 2]`, `[1]`},
		{`{$$ref: 2020-01-01}`, `{"$ref": "2020-01-01"}`, `{"ref": "2020-01-01"}`},
		{`{a: {$is: any}}`, `{"a": null}`, `{}`},
		{`{a: {$is: absent}}`, `{}`, `{"a": null}`},
		{`{$is: uuid}`, `"b94cf5c7-cddc-4610-9d4c-6b8e04088ae8"`, `"b94cf5c7cddc46109d4c6b8e04088ae8"`},
		{`{$is: ulid}`, `"01FWNAWRS6TJ2QXDSDBDEMCZD8"`, `"01FWNAWRS6TJ2QXDSDBDEMCZDU"`},
		{`{$is: timestamp}`, `"2018-07-29T11:59:29-05:00"`, `1532883569`},
		{`{$hex: 4}`, `"09af"`, `"09afe"`},
		{`{$between: [1, 2]}`, `2`, `3`},
		{`{$regex: "a.c"}`, `"abc"`, `"abcd"`},
		{`{$regex: "{{password}}"}`, `"a.c"`, `"abc"`},
		{`[{$save: x}, {$same: x}]`, `[1, 1]`, `[1, "1"]`},
		{`[{$save: x}, {$differs: x}]`, `[1, 2]`, `[1, 1]`},
		{`"{{base64:{{upper:{{password}}}}}}"`, `"QS5D"`, `"YS5j"`},
	} {
		scenarios, err := Parse("f", []byte(expecting(c[0])))
		if err != nil {
			t.Fatal(c[0], err)
		}
		for body, want := range map[string]Outcome{c[1]: Passed, c[2]: Failed} {
			runner := Runner{URL: "http://server", Transport: canned(body), Vars: map[string]string{"password": "a.c"}}
			if result := runner.Run(t.Context(), scenarios[0]); result.Outcome != want {
				t.Errorf("%s against %s: want %s, got %s", c[0], body, want, result)
			}
		}
	}
}

func TestAFixtureCannotSendThePasswordElsewhere(t *testing.T) {
	scenarios, err := Parse("f", []byte(fixtureWith(`{request: {method: GET, path: "{{origin}}.elsewhere.example/{{password}}"}, expect: {status: 200}}`)))
	if err != nil {
		t.Fatal(err)
	}
	runner := Runner{URL: "http://server", Transport: canned(""), Vars: map[string]string{"password": "x"}}
	if result := runner.Run(t.Context(), scenarios[0]); !strings.Contains(result.String(), "the server under test") {
		t.Error(result)
	}
}

var malformedFixtures = map[string]string{
	"":                                 `f:1: the file must say "version: 1"`,
	"version: 2\nnew_key: 1":           `f:1: the file must say "version: 1"`,
	"version: 1\nscenarios: []":        "f:1: the file has no scenarios",
	"version: 1\nscenarios:\n\t- a":    "f:3: ",
	expecting("1") + "---\nversion: 1": "f:10: a file holds one YAML document",
	strings.Replace(expecting("1"), "chosen", "guessed", 1): "f:3: a scenario needs a name, and an origin",
	strings.Replace(expecting("1"), "body", "bdoy", 1):      `f:9: unknown key "bdoy"`,
	strings.Replace(expecting("1"), "200", "ok", 1):         "f:8: a str does not belong here",
	fixtureWith("request: {method: GET, path: /}"):          "f:6: a step is a request with its expect",
	fixtureWith("advance: soon"):                            "f:6: advance takes a duration",
	expecting("{$iss: string}"):                             "f:9: $iss: no such matcher",
	expecting("{$is: strnig}"):                              "f:9: $is: want one of",
	expecting("{$is: string, a: 1}"):                        "f:9: a: no such matcher",
	expecting("{$same: nothing}"):                           `f:9: "nothing" is not built in`,
	expecting(`{$regex: "("}`):                              "f:9: $regex: ",
	expecting("{$jwt: {lifetime: 5m}}"):                     "f:9: $jwt: it needs claims",
	expecting(`"{{open"`):                                   "f:9: a {{ is not closed",
	expecting("{{password}}"):                               "in quotes",
	expecting("&loop [*loop]"):                              "f:",
}

func TestMalformedFixturesNameFileAndLine(t *testing.T) {
	for text, want := range malformedFixtures {
		if _, err := Parse("f", []byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s\ngot %v\nwant %s", text, err, want)
		}
	}
}

// A fixture is either refused with its place, or runs.
func FuzzParse(f *testing.F) {
	for text := range malformedFixtures {
		f.Add(text)
	}
	f.Add(expecting(`{a: {$save: t, $jwt: {lifetime: 1m, claims: {exp: {$time: 1d}}}}, b: [{$regex: "(?P<x>.)"}, "{{x}}"]}`) +
		"      - forge: {from: t, save: u, times: {exp: -1s}, set: {a: [1]}, alg: none}\n      - mail: {to: a, text: b}\n" +
		"      - {request: {method: PUT, path: '/{{url:{{u}}}}', json: {a: '{{t}}'}}, expect: {status: 200, headers: {A: 1}, cookies: {}}}\n")
	located := regexp.MustCompile(`^f:(\d+:| line \d+)`)
	f.Fuzz(func(t *testing.T, text string) {
		scenarios, err := Parse("f", []byte(text))
		if err != nil && !located.MatchString(err.Error()) {
			t.Errorf("no place in: %v", err)
		}
		runner := Runner{URL: "http://server", Transport: canned(`{"a": "eyJhbGciOiJub25lIn0.e30.", "b": ["x", "x"]}`), Destructive: true}
		for _, scenario := range scenarios {
			runner.Run(t.Context(), scenario)
		}
	})
}
