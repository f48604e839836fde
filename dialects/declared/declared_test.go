package declared

import (
	"io/fs"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"go.yaml.in/yaml/v3"
)

const least = `version: 1
name: shop
credentials: [{header: Authorization, word: Bearer}]
tokens:
  access: {lifetime: 1h, opaque: uuid}
routes:
  - route: POST /login
    action: login
    fields: {username: body.name, password: body.password}
    answer: {body: {token: "{{access}}"}}
`

// faulty holds what to replace in least, by what, and the fault.
var faulty = [][3]string{
	{"version: 1", "version: 2", `f:1: this authglot reads files with "version: 1"`},
	{"name: shop", "name: My Shop", "f:2: "},
	{"name: shop", "name: shop\nlogin: email", `f:3: unknown key "login"`},
	{"word: Bearer", "cookie: sid", "f:3: a credential is in exactly one of"},
	{"opaque: uuid", "opaque: {alphabet: hex, length: 8}", "f:5: such a token could be guessed"},
	{"opaque: uuid", "opaque: {characters: aaaa, length: 900}", "f:5: such a token could be guessed"},
	{"opaque: uuid", `jwt: {header: {alg: none}, claims: {sub: "{{user.id}}"}}`, "f:5: the header needs the alg"},
	{"opaque: uuid", `jwt: {claims: {iss: shop}}`, "f:5: one claim must name the user"},
	{"opaque: uuid", `jwt: {claims: {sub: "{{user.id}}", exp: 99999999999}}`, "f:5: exp must be"},
	{"opaque: uuid", `jwt: {header: {alg: HS256, ALG: none}, claims: {sub: "{{user.id}}"}}`, `f:5: unknown key "ALG"`},
	{"opaque: uuid", `jwt: {claims: {jti: "{{random.hex | length 0}}"}}`, "f:5: {{random.hex}}: length takes a number"},
	{"opaque: uuid", `jwt: {claims: {jti: "{{random.hex | length 27}}"}}`, "f:5: one claim must name the user"},
	{`{body:`, `{headers: {Expires: "{{now | plus 1d | http}}"}, body:`, "f:10: this answer is one user's, so Expires"},
	{`{body:`, `{headers: {Cache-Control: 'x="a,private,b"'}, body:`, "f:10: this answer is one user's"},
	{"header: Authorization, word: Bearer", "header: cookie, encoding: keyed", "f:3: name the cookie itself"},
	{`{body:`, `{headers: {Cache-Control: max-age=600}, body:`, "f:10: this answer is one user's"},
	{`{body:`, `{headers: {Cache-Control: "no-cache, s-maxage=600"}, body:`, "f:10: this answer is one user's"},
	{`{body:`, `{headers: {CDN-Cache-Control: max-age=600}, body:`, "f:10: a file cannot set Cdn-Cache-Control"},
	{"lifetime: 1h", "lifetime: 3600", "f:5: a duration such as"},
	{"POST /login", "POST /_authglot/verify", "f:7: /_authglot/ belongs to authglot"},
	{"action: login", "action: sudo", `f:8: "sudo" is not one of`},
	{", password: body.password", "", `f:9: the fields of login needs "password"`},
	{"body.name", "path.name", "f:9: the path has no :name"},
	{`"{{access}}"`, `{{access}}`, "f:10: a key must be plain text: put a {{value}} in quotes"},
	{`"{{access}}"`, `"{{user.password_hash}}"`, "f:10: {{user.password_hash}} is no value"},
	{`"{{access}}"`, `"{{secret}}"`, "f:10: {{secret}} is no value"},
	{`"{{access}}"`, `"{{access | iso}}"`, `f:10: {{access}}: "iso" is no filter`},
	{`"{{access}}"`, `"{{refresh}}"`, "f:10: {{refresh}} is no value"},
	{`{body: {token: "{{access}}"}}`, `{text: '{"t":"{{access}}"}', headers: {Content-Type: application/json}}`, "f:10: a value cannot be put into text of this type"},
	{`{body:`, `{headers: {X-Auth-User-Id: "1"}, body:`, "f:10: a file cannot set X-Auth-User-Id"},
	{"routes:", `failures: {wrong_password: {body: "{{access}}"}}` + "\nroutes:", "f:6: {{access}} is no value that a failure can have"},
	{"routes:", "failures: {unavailable: {status: 401}}\nroutes:", "f:6: the status of unavailable is the engine's"},
	{"routes:", "routes:\n  - {route: GET /x, action: constant, answer: {body: '{{user.email}}'}}", "f:7: {{user.email}} is no value"},
	{"routes:", "routes:\n  - {route: POST /login, action: logout, answer: {}}", "f:8: an earlier route takes all requests"},
	{`{token: "{{access}}"}`, `&a {token: "{{access}}", more: *a}`, "f:10: the file is too large or too deep"},
	{"action: login", "action: login\n    challenge: {answer: {body: {step: '{{challenge}}'}}}", "f:7: this login gives a challenge, but no route"},
	{"routes:", "routes:\n  - {route: POST /code, action: second_step, fields: {challenge: body.c, code: body.d}, answer: {body: '{{access}}'}}", "f:7: no login leads"},
	{"routes:", "routes:\n  - {route: POST /code, action: second_step, fields: {code: body.d}, answer: {body: '{{access}}'}}", `f:7: the fields of second_step needs "challenge"`},
	{"routes:", "routes:\n  - {route: POST /code, action: second_step, fields: {challenge: body.c, code: body.d}, answer: {}}", "f:7: the answer gives no token"},
	{"routes:", "routes:\n  - {route: GET /me, action: verify, answer: {}, challenge: {answer: {}}}", "f:7: challenge is for login"},
	{"action: login", "action: login\n    challenge: {answer: {body: {more: true}}}", "f:9: the answer gives no challenge"},
	{"action: login", "action: login\n    challenge: {answer: {body: {token: '{{challenge}}'}}}", "f:9: a finished login would look like this answer too"},
	{"action: login", "action: login\n    challenge: {answer: {body: ['{{challenge}}', '{{access}}']}}", "f:9: {{access}} is no value that the answer of a challenge"},
	{"action: login", "action: login\n    challenge: {answer: {text: '{{challenge}}', headers: {Cache-Control: public}}}", "f:9: this answer is one user's"},
	{"action: login", "action: login\n    challenge: {lifetime: never, answer: {text: '{{challenge}}'}}", "f:9: a challenge lasts 1h at most"},
	{`"{{access}}"`, `"{{challenge}}"`, "f:10: {{challenge}} is no value"},
	{"routes:", "routes:\n  - {route: POST /other, action: application}", "f:7: the application would get every request"},
	{"routes:", "routes:\n  - {route: POST /forgot, action: request_reset, fields: {email: body.email}, answer: {}}", "f:7: a reset needs two routes"},
	{"routes:", "reset: {link: /reset}\nroutes:", "f:6: the link must hold {token}"},
	{"routes:", "routes:\n  - {route: POST /out, action: logout, ends: refresh, answer: {}}", "f:7: this needs the field refresh"},
	{"action: login", "action: login\n    ends: all", "f:9: ends is for logout"},
	{"action: login", "action: login\n    required: [scope]", `f:9: "scope" is none of the route's fields`},
	{"action: login", "action: login\n    optional: [password]", "f:9: only the fields old_password"},
	{"body.name,", "body.name, client_secret: body.secret,", "f:9: client_secret needs the field client_id"},
	{"word: Bearer", "tag: client", "f:3: either each credential and the opaque access token have a tag"},
	{"word: Bearer", "encoding: json", "f:3: member names the token"},
	{"opaque: uuid", "opaque: uuid, replaced: {headers: {X-Name: '{{user.email}}'}}", "f:5: replaced gives no token"},
}

func TestEachFaultHasItsLine(t *testing.T) {
	if _, err := Parse("f", []byte(least+"trim: TRUE"), nil); err != nil {
		t.Fatal(err)
	}
	for _, c := range faulty {
		if _, err := Parse("f", []byte(strings.Replace(least, c[0], c[1], 1)), nil); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("with %s:\ngot %v\nwant %s", c[1], err, c[2])
		}
	}
	_, err := Parse("f", []byte(strings.NewReplacer("shop", "Shop", "1h", "soon", "body.name", "name").Replace(least)), nil)
	if err == nil || !regexp.MustCompile(`^f:2: .*\nf:5: .*\nf:9: .*$`).MatchString(err.Error()) {
		t.Errorf("three faults gave: %v", err)
	}
}

// A file is either refused with a line, or makes a dialect whose scheme can be built.
func FuzzParse(f *testing.F) {
	for _, c := range faulty {
		f.Add(strings.Replace(least, c[0], c[1], 1))
	}
	for _, d := range Shipped() {
		f.Add(Source(d))
	}
	f.Fuzz(func(t *testing.T, text string) {
		d, err := Parse("f", []byte(text), nil)
		if err == nil && d.Scheme().Access.Opaque == nil && d.Scheme().Access.Claims == nil {
			t.Error("the dialect has no access token")
		}
		if err != nil && !strings.HasPrefix(err.Error(), "f:") {
			t.Errorf("no place in: %v", err)
		}
	})
}

func TestTheSchemaAgreesWithTheReader(t *testing.T) {
	document, err := jsonschema.UnmarshalJSON(strings.NewReader(Schema))
	if err != nil {
		t.Fatal(err)
	}
	compiler := jsonschema.NewCompiler()
	if err := compiler.AddResource("schema.json", document); err != nil {
		t.Fatal(err)
	}
	schema := compiler.MustCompile("schema.json")
	validate := func(text []byte) error {
		var file any
		if err := yaml.Unmarshal(text, &file); err != nil {
			t.Fatal(err)
		}
		return schema.Validate(file)
	}
	files, _ := fs.Glob(shipped, "shipped/*.yaml")
	for _, name := range files {
		text, _ := shipped.ReadFile(name)
		if err := validate(text); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
	for _, c := range [][2]string{{"action: login", "action: sudo"}, {"name: shop", "title: shop"}, {"1h", "3600"}, {"word: Bearer", "cookie: sid"}} {
		if validate([]byte(strings.Replace(least, c[0], c[1], 1))) == nil {
			t.Errorf("the schema allows %s", c[1])
		}
	}
	// The reader names the valid keys wherever it meets an unknown one.
	_, err = Parse("f", []byte(strings.NewReplacer("{{", "{{", "{", "{x: 1, ", "name: shop", "name: shop\nx: 1", "action:", "x: 1\n    action:").Replace(least)), nil)
	words := slices.Collect(maps.Keys(fallbacks))
	for _, m := range regexp.MustCompile(`unknown key.*valid: (.*)`).FindAllStringSubmatch(err.Error(), -1) {
		for word := range strings.SplitSeq(m[1], ", ") {
			words = append(words, failure(word))
		}
	}
	for _, word := range words {
		if !strings.Contains(Schema, `"`+string(word)+`":`) {
			t.Errorf("the schema lacks %s", word)
		}
	}
	if len(words) < len(fallbacks)+20 {
		t.Errorf("too few keys were compared: %v", err)
	}
}
