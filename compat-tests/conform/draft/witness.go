package draft

import (
	"bytes"
	"cmp"
	"io"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/authglot/authglot/compat-tests/conform"
)

// A recording has only the type of a user's id and names, so any user would pass its replay, even an invented one.
// The witness knows who the stand-in is, and checks that.

// fact is a place in a route's success where the visit showed its user.
type fact struct {
	route *route
	line  int
	path  string
	want  string
}

// factsOf returns none for a visit by several people, since the witness could not tell whose request it sees.
func (w *writer) factsOf(d *Draft, p *person) (facts []fact) {
	if slices.ContainsFunc(d.source.visits, func(v *visit) bool { return v.action != "" && v.person != nil && v.person != p }) {
		return nil
	}
	wanted := map[string]string{"user.id": d.ID}
	if !d.source.changesAccount {
		wanted["user.first_name"], wanted["user.last_name"] = d.FirstName, d.LastName
		wanted["user.full_name"] = strings.TrimSpace(d.FirstName + " " + d.LastName)
	}
	for _, v := range d.source.visits {
		if v.route == nil || v.action != actLogin && v.action != actCurrentUser || v.isFirstStep() {
			continue
		}
		for n := range leaves(v.body) {
			want := wanted[p.variable(n, p.owns(n.parent, v.isAllAboutUser()))]
			if want != "" && slices.Contains([]string{p.id, p.first, p.last, p.full}, n.text()) && n.text() != "" && !n.isInList() {
				facts = append(facts, fact{route: v.route, line: v.line, path: n.path(), want: want})
			}
		}
	}
	return facts
}

// witness is a transport that checks the answers of a replay against facts.
type witness struct {
	next  http.RoundTripper
	facts []fact
	found []conform.Difference
}

func newWitness(next http.RoundTripper, facts []fact) *witness {
	return &witness{next: cmp.Or[http.RoundTripper](next, &http.Transport{DisableKeepAlives: true}), facts: facts}
}

func (w *witness) RoundTrip(request *http.Request) (*http.Response, error) {
	answer, err := w.next.RoundTrip(request)
	if err != nil || answer.StatusCode/100 != 2 {
		return answer, err
	}
	defer answer.Body.Close()
	body, err := io.ReadAll(answer.Body)
	if err != nil {
		return nil, err
	}
	for _, f := range w.facts {
		if f.route.takes(request.Method, request.URL.Path) {
			w.check(f, parseJSON(inBody, body))
		}
	}
	answer.Body = io.NopCloser(bytes.NewReader(body))
	return answer, nil
}

// check passes over a missing or null value: the answer is then a refusal, or the recording reports the difference itself.
func (w *witness) check(f fact, body *node) {
	for n := range leaves(body) {
		if n.path() != f.path || n.leaf == nil || n.text() == f.want {
			continue
		}
		difference := conform.Difference{
			Step: f.route.sample.Method + " " + f.route.path, Line: f.line, Field: f.path,
			Want: "the stand-in's " + strconv.Quote(f.want), Got: "a value that is not theirs",
		}
		isNew := !slices.ContainsFunc(w.found, func(earlier conform.Difference) bool {
			return earlier.Step == difference.Step && earlier.Field == difference.Field
		})
		if isNew {
			w.found = append(w.found, difference)
		}
	}
}
