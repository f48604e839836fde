// Package declared makes a dialect of a YAML file. docs/writing-a-dialect.md describes the format.
//
// A file says only how an API spells things. The engine makes every decision, as it does for a dialect in Go.
package declared

import (
	"embed"
	"io/fs"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

//go:embed shipped/*.yaml
var shipped embed.FS

// Schema is the JSON Schema of the format, for editors. [Parse] checks more than a schema can.
//
//go:embed schema.json
var Schema string

var shippedSpecs = sync.OnceValue(func() (all []*spec) {
	files, _ := fs.Glob(shipped, "shipped/*.yaml") // the pattern is sound
	for _, file := range files {
		text, _ := shipped.ReadFile(file)
		s, err := parse(file, text, nil)
		if err != nil {
			panic(err) // the files are ours
		}
		all = append(all, s)
	}
	return all
})

// Shipped returns new values of the dialects that come with authglot as files.
func Shipped() (all []dialects.Dialect) {
	for _, s := range shippedSpecs() {
		all = append(all, newDialect(s))
	}
	return all
}

// Source returns the text that a dialect was read from, or "" if it is written in Go.
func Source(d dialects.Dialect) string {
	if own, is := d.(interface{ fileText() string }); is {
		return own.fileText()
	}
	return ""
}

// spec is a checked file.
type spec struct {
	name, text string
	loginBy    string
	ids        core.IDForm
	slashes    string
	anyCase    bool
	anySuffix  bool
	// optsIn is true if the route for registration is the application's until the operator turns it on.
	optsIn      bool
	trims       bool
	credentials []place
	access      *token
	refresh     *token // nil if there is none
	routes      []*route
	failures    failures
	reset       resetMail
}

// token describes one kind of token.
type token struct {
	lifetime time.Duration // the default of its setting
	// For an access token: the longest lifetime that a login may ask for, and the scope of one that asks for none.
	maxLifetime time.Duration
	scope       string
	// For a refresh token: the defaults of its settings.
	use      string
	grace    time.Duration
	replaced *answer // how any answer of the old server shows a new access token; nil if none does
	// For an opaque one.
	generate func() string
	shape    core.TokenShape
	// For a JWT.
	header       string
	claims       *node
	acceptSigned bool
	namesKey     bool
}

func (t *token) isJWT() bool { return t != nil && t.claims != nil }

// action is what a route does.
type action string

const (
	actLogin          action = "login"
	actSecondStep     action = "second_step"
	actRefresh        action = "refresh"
	actVerify         action = "verify"
	actCurrentUser    action = "current_user"
	actLogout         action = "logout"
	actRegister       action = "register"
	actChangePassword action = "change_password"
	actEditProfile    action = "edit_profile"
	actDeleteAccount  action = "delete_account"
	actRequestReset   action = "request_reset"
	actConfirmReset   action = "confirm_reset"
	actApplication    action = "application"
	actConstant       action = "constant"
)

// givesToken is true for an action whose success is a new access token.
func (a action) givesToken() bool { return a == actLogin || a == actSecondStep || a == actRefresh }

// role is what a field of a request means.
type role string

const (
	roleUsername     role = "username"
	roleEmail        role = "email"
	rolePassword     role = "password"
	roleCode         role = "code"
	roleChallenge    role = "challenge"
	roleOldPassword  role = "old_password"
	roleRepeat       role = "repeat_password"
	roleFirstName    role = "first_name"
	roleLastName     role = "last_name"
	roleToken        role = "token"
	roleRefresh      role = "refresh"
	roleUserID       role = "user_id"
	roleFullName     role = "full_name"
	roleResetToken   role = "reset_token"
	roleUID          role = "uid"
	roleClientID     role = "client_id"
	roleClientSecret role = "client_secret"
	roleScope        role = "scope"
	roleLifetime     role = "lifetime"
)

// ending is what a route ends.
type ending string

const (
	endsSession ending = "session"
	endsAll     ending = "all"
	endsOthers  ending = "others"
	endsRefresh ending = "refresh"
	endsAccess  ending = "access"
)

type route struct {
	method, path string
	action       action
	when         []condition
	fields       map[role][]place // the first that a request has counts
	required     []role           // beyond those that the action needs
	optional     []role           // checked only when they are sent
	sendsForm    bool
	ends         ending
	window       time.Duration
	answer       *answer
	rotated      *answer    // nil unless a refresh that gives a new refresh token has an answer of its own
	challenge    *challenge // nil unless the route is a login with a second step
	failures     failures
}

// challenge is how a login ends for a user who must take a second step.
type challenge struct {
	lifetime time.Duration // 0 for the engine's
	answer   *answer
}

// condition wants one of some values at a place. The empty one fits a request without the field.
type condition struct {
	place
	values []string
}

func (rt *route) has(r role) bool { return rt.fields[r] != nil }

func (rt *route) mayLack(r role) bool { return slices.Contains(rt.optional, r) }

// hasRoute says whether any route fits.
func (s *spec) hasRoute(fits func(*route) bool) bool { return slices.ContainsFunc(s.routes, fits) }

func (s *spec) hasField(r role) bool {
	return s.hasRoute(func(rt *route) bool { return rt.has(r) })
}

func (s *spec) hasAction(a action) bool {
	return s.hasRoute(func(rt *route) bool { return rt.action == a })
}

// answer is the template of an answer.
type answer struct {
	status     int // 0 in a failure that takes the engine's
	headers    []member
	cookies    []*node
	body, text *node
	says       map[string]string // by a field's fault
	uses       need              // what its values are made of
}

func (a *answer) contentType() string {
	for _, header := range a.headers {
		if http.CanonicalHeaderKey(header.key) == "Content-Type" {
			return header.value.constantText()
		}
	}
	return ""
}
