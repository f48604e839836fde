package journey

import (
	"os/exec"
	"slices"
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

// application describes a real site. Beside its own API, the site serves the routes of [backOffice].
type application struct {
	name    string
	dialect string
	// settings are what the manual tells this site's operator to set, as environment variables.
	settings []string
	// command returns the program that serves the site at an address, with no users yet. It keeps its data in the file.
	command func(t *testing.T, address, database string) *exec.Cmd
	// logsInByAddress says that a login may name the e-mail address in place of the username.
	logsInByAddress bool
	// showsAddress says that the site's API tells authglot a user's e-mail address.
	showsAddress bool
	// logoutEndsAll says that a logout ends every token of its user.
	logoutEndsAll bool
	// leftoverPaths are the site's account routes that the dialect does not serve. The operator closes them in alone.
	leftoverPaths []string
	// syncFlags are what a sync from this site's database needs.
	syncFlags []string

	// The rest is the site's client. refresh is nil if the site has no refresh tokens.
	register       func(username, email, password string) request
	logIn          func(name, password string) request
	refresh        func(held tokens) request
	logOut         func(held tokens) request
	changePassword func(held tokens, current, next string) request
	// tokensIn reads the answer to a login or a refresh.
	tokensIn func(answer Reply) tokens
	// authorization returns the header that carries an access token.
	authorization func(access string) []string
}

func (a application) dialectServes(r request) bool { return !slices.Contains(a.leftoverPaths, r.path) }

// tokens is what one login or refresh gives a client.
type tokens struct{ access, refresh string }

// request is a POST that a client can send to authglot or to the application.
type request struct {
	path   string
	body   any
	header []string
}

func (r request) sendTo(server Client) Reply { return server.Do("POST", r.path, r.body, r.header...) }

func succeeded(answer Reply) bool { return answer.Status/100 == 2 }
