package journey

import (
	"cmp"
	"net/http"
	"net/url"
	"os/exec"
	"slices"
	"strings"
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

// application describes a real site. Beside its own API, the site serves the routes of [backOffice].
type application struct {
	name    string
	dialect string
	// dialectFile is the path of the site's own dialect file. It is empty for a shipped dialect.
	dialectFile string
	// settings are what the manual tells this site's operator to set, as environment variables.
	settings []string
	// command returns the program that serves the site at an address. It keeps its data in the file, and has no users at first.
	command func(t *testing.T, address, database string) *exec.Cmd
	// runsAdapter says that the site has its adapter from the manual, which [adapterInManual] returns.
	// The journey adds AUTHGLOT_URL, AUTHGLOT_AUDIENCE and AUTHGLOT_ALONE to the command's environment.
	// To turn that switch, it stops the site and runs the command again on the same database.
	runsAdapter bool
	// judgePath takes the place of [whoAmIPath] for the judge, if that page can replace a token, or has no old guard in alone.
	judgePath string

	// addressOnly says that users have no username, and log in by their e-mail address.
	addressOnly bool
	// logsInByAddress says that a login may name the e-mail address in place of the username.
	logsInByAddress bool
	// showsAddress says that the site's API tells authglot a user's e-mail address.
	showsAddress bool
	// logoutEndsAll says that a logout ends every token of its user.
	logoutEndsAll bool
	// logoutKeepsAccess says that a logout ends only the refresh token.
	logoutKeepsAccess bool
	// logoutNeverFails says that a logout succeeds even with a token that is unknown or has ended.
	logoutNeverFails bool
	// refreshRotates says that a refresh at authglot spends its token, and refreshEndsAccess that it ends the old access token.
	refreshRotates, refreshEndsAccess bool
	// leftoverPaths are the site's account routes that the dialect does not serve, as "/path" or "METHOD /path".
	// The operator closes them in alone.
	leftoverPaths []string
	// syncFlags are what a sync from this site's database needs.
	syncFlags []string

	// The rest is the site's client. register, refresh, logOut and changePassword are nil if the site has no such route.
	register       func(username, email, password string) request
	logIn          func(name, password string) request
	refresh        func(held tokens) request
	logOut         func(held tokens) request
	changePassword func(held tokens, current, next string) request
	// tokensIn reads the answer to a login or a refresh, from its body or its headers.
	tokensIn func(answer Reply) tokens
	// authorization returns the headers that carry an access token, as name, value, name, value.
	authorization func(access string) []string
	// replacementIn is for a client that takes a new access token from any answer. It returns "" if the answer has none.
	replacementIn func(answer Reply) (access string)
}

func (a application) dialectServes(r request) bool {
	leftover := slices.Contains(a.leftoverPaths, r.path) || slices.Contains(a.leftoverPaths, r.verb()+" "+r.path)
	return r.exists() && !leftover
}

func (a application) dialectServesLogout() bool {
	return a.logOut != nil && a.dialectServes(a.logOut(tokens{}))
}

func (a application) authglotLearnsAddress() bool { return a.showsAddress || a.addressOnly }

// tokens is what one login or refresh gives a client.
type tokens struct{ access, refresh string }

// severalHeaders names the headers that together are one credential, in answers and in requests.
// The journey holds their values as one access token, with a line for each.
type severalHeaders []string

// accessIn returns "" unless the answer has all of the headers.
func (names severalHeaders) accessIn(answer Reply) string {
	var values []string
	for _, name := range names {
		value := strings.TrimSpace(answer.Header.Get(name))
		if value == "" {
			return ""
		}
		values = append(values, value)
	}
	return strings.Join(values, "\n")
}

func (names severalHeaders) tokensIn(answer Reply) tokens {
	return tokens{access: names.accessIn(answer)}
}

func (names severalHeaders) authorization(access string) (header []string) {
	for index, value := range strings.Split(access, "\n") {
		header = append(header, names[index], value)
	}
	return header
}

func TestAClientSendsSeveralHeadersBackAsItGotThem(t *testing.T) {
	t.Parallel()
	names := severalHeaders{"access-token", "client"}
	held := names.tokensIn(Reply{Header: http.Header{"Access-Token": {"secret"}, "Client": {"phone"}}})
	Equal(t, "the headers", names.authorization(held.access), []string{"access-token", "secret", "client", "phone"})
	Equal(t, "an answer with a blank token", names.accessIn(Reply{Header: http.Header{"Access-Token": {" "}, "Client": {"phone"}}}), "")
}

// request is what a client can send to authglot or to the application.
type request struct {
	// method is POST if it is empty.
	method string
	path   string
	// body goes as a form if it is [url.Values], and otherwise as JSON.
	body   any
	header []string
}

// exists is false for the zero request, which stands for a route that the site lacks.
func (r request) exists() bool { return r.path != "" }

func (r request) verb() string { return cmp.Or(r.method, "POST") }

func (r request) sendTo(server Client) Reply {
	form, isForm := r.body.(url.Values)
	if !isForm {
		return server.Do(r.verb(), r.path, r.body, r.header...)
	}
	header := slices.Concat(r.header, []string{"Content-Type", "application/x-www-form-urlencoded"})
	return server.Do(r.verb(), r.path, form.Encode(), header...)
}

func succeeded(answer Reply) bool { return answer.Status/100 == 2 }
