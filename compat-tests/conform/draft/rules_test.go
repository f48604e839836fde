package draft

import (
	"encoding/base64"
	"encoding/json"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// An example is written as one exchange a line, with headers in angle brackets. A line "and" starts another visit.
//
//	GET /me <Authorization: Bearer $A> => 200 {"id": 7}
//
// $A, $B, $R and $S are tokens, @A is the header with $A, and JWT(…) is a token with those claims. The time is 1893456000.
type example struct {
	visits string
	// want is a part of the draft or of the refusal, with single spaces. After a "!" it is one that must not be there.
	want string
}

const (
	logIn    = "POST /login {$ADA} => 200 "
	loggedIn = logIn + `{"token":"$A"}` + "\n"
	withPair = logIn + `{"token":"$A","refresh":"$R"}` + "\n"
	asZoe    = "\nand\nPOST /login {$ZOE} => 200 " + `{"token":"$B"}` + "\n"
)

// me is a visit in which the current user has some members.
func me(members string) string {
	return loggedIn + `GET /me @A => 200 {"username":"ada",` + members + "}"
}

// both is two people's visits, with further members for each.
func both(adas, zoes string) string {
	return me(adas) + asZoe + `GET /me @B => 200 {"username":"zoe",` + zoes + "}"
}

// beside is a login whose answer has further members.
func beside(members string) string { return logIn + `{"token":"$A",` + members + "}\n" }

func inToken(claims string) string { return logIn + `{"token":"JWT({` + claims + `})"}` + "\n" }

var (
	shorthand = strings.NewReplacer(
		"$ADA", `"username":"ada","password":"Tr1cky-horse"`, "$ZOE", `"username":"zoe","password":"An0ther-horse"`,
		"@A", "<Authorization: Bearer "+tokenA+">", "@B", "<Authorization: Bearer "+tokenB+">",
		"$A", tokenA, "$B", tokenB, "$R", "8c0e1b3d5f7a9c2e3f9a1c5e7b2d4f6a", "$S", "5f7a9c2e3f9a1c5e7b2d4f6a8c0e1b3d")
	jwtCall  = regexp.MustCompile(`JWT\((.*?)\)`)
	exchange = regexp.MustCompile(`^(\w+) (\S+) ((?:<[^>]*> ?)*)(.*?) ?=> (\d+) ?((?:<[^>]*> ?)*)(.*)$`)
	header   = regexp.MustCompile(`<([\w-]+): ?([^>]*)>`)
)

const tokenA, tokenB = "3f9a1c5e7b2d4f6a8c0e1b3d5f7a9c2e", "7b2d4f6a8c0e1b3d5f7a9c2e3f9a1c5e"

func signed(header, claims string) string {
	encode := base64.RawURLEncoding.EncodeToString
	return encode([]byte(header)) + "." + encode([]byte(claims)) + ".c2lnbmF0dXJl"
}

func harOf(visit string) []byte {
	type object = map[string]any
	headers := func(text string) (all []object) {
		for _, m := range header.FindAllStringSubmatch(text, -1) {
			all = append(all, object{"name": m[1], "value": m[2]})
		}
		return all
	}
	visit = jwtCall.ReplaceAllStringFunc(shorthand.Replace(visit), func(call string) string {
		return signed(`{"alg":"HS256","typ":"JWT"}`, call[len("JWT("):len(call)-1])
	})
	var entries []object
	for line := range strings.SplitSeq(visit, "\n") {
		m := exchange.FindStringSubmatch(strings.TrimSpace(line))
		if m == nil {
			continue
		}
		status, _ := strconv.Atoi(m[5])
		content := object{"text": m[7]}
		if m[7] == "UNSAVED" {
			content = object{"size": 40}
		}
		entries = append(entries, object{
			"startedDateTime": "2030-01-01T00:00:00Z",
			"request":         object{"method": m[1], "url": "http://shop.example" + m[2], "headers": headers(m[3]), "postData": object{"text": m[4]}},
			"response":        object{"status": status, "headers": headers(m[6]), "content": content},
		})
	}
	text, _ := json.Marshal(object{"log": object{"entries": entries}})
	return text
}

// outcome returns the draft or the refusal, on one line.
func (e example) outcome(shipped map[string]string) (text string) {
	defer func() {
		if recover() != nil { // a table has lost its last rule
			text = "a panic"
		}
	}()
	var visits []Visit
	for visit := range strings.SplitSeq(e.visits, "\nand\n") {
		visits = append(visits, Visit{File: "visit.har", Content: harOf(visit)})
	}
	drafts, err := FromVisits(visits, Options{Name: "shop", Shipped: shipped})
	if err != nil {
		return err.Error()
	}
	return strings.Join(strings.Fields(string(drafts[0].Text)), " ")
}

func (c choice[T]) title() string   { return c.name }
func (s spelling[T]) title() string { return s.name }
func (s step[T]) title() string     { return s.name }

// checkRules wants an example for each rule of a table. It must come out as it says, and otherwise once the rule is taken away.
func checkRules[R interface{ title() string }](t *testing.T, table *[]R, shipped map[string]string, examples map[string]example) {
	t.Helper()
	whole := *table
	defer func() { *table = whole }()
	if len(examples) != len(whole) {
		t.Errorf("%d examples for %d rules", len(examples), len(whole))
	}
	for i, rule := range whole {
		e := examples[rule.title()]
		*table = whole
		got := e.outcome(shipped)
		want, isUnwanted := strings.CutPrefix(e.want, "!")
		if want == "" || got == "a panic" || strings.Contains(got, want) == isUnwanted {
			t.Errorf("%s: want %s in: %s", rule.title(), e.want, got)
			continue
		}
		*table = slices.Delete(slices.Clone(whole), i, i+1)
		if e.outcome(shipped) == got {
			t.Errorf("%s: the example comes out the same without the rule", rule.title())
		}
	}
}
