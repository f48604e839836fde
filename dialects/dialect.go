// Package dialects holds the contract between the server and a dialect, and
// the request helpers that dialects share.
//
// A dialect translates: it reads a request, calls its [core.Realm], and words
// the answer. It is a value that main passes to the command line:
//
//	func main() { cli.Main(restauth.New(), mydialect.New()) }
package dialects

import (
	"net/http"
	"net/url"

	"github.com/gin-gonic/gin"

	"github.com/authglot/authglot/core"
)

// Dialect is one legacy API. A value serves one server. Embed [Base] to implement it.
type Dialect interface {
	// Name is lower-case letters and digits. It names the dialect in settings and in the database.
	Name() string
	// Settings returns a pointer to the dialect's settings, filled with their
	// defaults. The server overwrites them before it calls any method below.
	Settings() Settings
	// Scheme describes the dialect's logins and tokens.
	Scheme() core.Scheme
	// Routes registers the handlers. It may be called several times, and without a realm.
	Routes(group *gin.RouterGroup)
	// Credential finds the dialect's access token in any request, without
	// judging it. If there is none, the error is [core.ErrNoToken].
	Credential(r *http.Request) (Credential, error)
	// Refuse answers in the dialect's error shape.
	Refuse(w http.ResponseWriter, r *http.Request, problem Problem)

	// Bind comes from [Base].
	Bind(env Env)
}

// Credential is an access token as a request carries it.
type Credential struct {
	Token string
	// Owner is the username sent with the token, if the dialect has one.
	Owner  string
	Source Source
}

// Source says how a credential was found. Where a request has several, the lowest is tried first.
type Source int

// The sources.
const (
	Explicit Source = iota // marked as this dialect's
	Guessed                // unmarked, so it may well be another dialect's
	Ambient                // a cookie: browsers add it unasked, so the request's origin is checked
)

// Presenter is a dialect that the gateway can translate other credentials into.
type Presenter interface {
	// Present puts an access token on a request as the dialect's clients do.
	Present(header http.Header, grant *core.Grant) error
}

// SeveralCredentials is a dialect whose requests can hold several credentials, of which the first good one counts.
type SeveralCredentials interface {
	// Credentials returns a few at most. The first is the one that [Dialect.Credential] returns.
	Credentials(r *http.Request) []Credential
}

// OpenRegistration is a dialect through which strangers may be able to get an account.
type OpenRegistration interface {
	// RegistersInto returns the dialects that such an account may use, or nil while registration is off.
	RegistersInto() []string
}

// Demonstrator is a dialect that "serve --demo" can show.
type Demonstrator interface {
	// LoginCommand returns a curl command that logs in. The arguments need no shell quoting.
	LoginCommand(baseURL, username, email, password string) string
}

// SlashAppender is a dialect whose paths end in a slash. A request without it gets a 301.
type SlashAppender interface{ AppendsSlash() }

// OpenOrigins is a dialect that may let every origin read its answers, without credentials.
type OpenOrigins interface{ OpenToAllOrigins() bool }

// FixedCORS is a dialect whose every answer names the same methods, and echoes the headers that a preflight asks for.
type FixedCORS interface{ AllowedMethods() string }

// Spellings is a set of ways in which a request can spell a route's path.
type Spellings int

// The spellings.
const (
	ExtraSlashes Spellings = 1 << iota // a final or doubled slash
	FormatSuffix                       // such as ".json"
	AnyCase
)

// Respeller is a dialect that serves other spellings of its paths. Its handlers see the URL as it was sent.
// A spelling that a dialect does not serve is a 404, and never reaches the application.
type Respeller interface{ Spellings() Spellings }

// PathSharer is a dialect that stands among the application's own routes, and claims nothing beneath its paths.
type PathSharer interface {
	// SharesPath says whether the methods that it does not serve on a route are the application's.
	SharesPath(route string) bool
}

// Leaver is a dialect on whose routes some requests are the application's, such as a grant that needs no user.
// Those pass as on a public path.
type Leaver interface {
	// MayLeave says whether a route has any such requests.
	MayLeave(route string) bool
	// Leaves says whether this is one.
	Leaves(seen Seen) bool
}

// Rerouter is a dialect whose old server logs in at more URLs than the dialect serves. The server keeps those from the application.
type Rerouter interface {
	// Reroutes returns the paths, other than its own, that the old server may route a URL by.
	Reroutes(target *url.URL) []string
	// LogsInAt says whether the old server may take a path for its login. The path is clean and in lower case.
	LogsInAt(path string) bool
}

// BodyCredential is a dialect whose access token may be a field of a request's body.
// [Dialect.Credential] then reads the body through GetBody, which is nil for one that is too large.
type BodyCredential interface{ ReadsBody() bool }

// MethodOverrider is a dialect in which a POST can stand for another method.
type MethodOverrider interface {
	// OverriddenMethod returns "" for a plain POST. The request has a body only if that is a form.
	OverriddenMethod(r *http.Request) string
}

// Mismatch is one way in which an answer differed from a fixture. All its text may hold placeholders.
type Mismatch struct {
	Path   string      // of the request, without its query
	Header http.Header // of the request
	// Field is "status", or a place such as "body.token.lifetime" or "header.Allow".
	Field, Want, Got string
}

// Adviser is a dialect that tells "conform" which of its settings would remove a difference.
type Adviser interface {
	// Advise returns settings as key=value, without the dialect's name. It is also asked about the requests of other dialects.
	Advise(m Mismatch) []string
}

// Env is what the server gives a dialect.
type Env struct {
	Realm *core.Realm
	// PublicURL is the server's address if the operator has set it. Unlike a
	// request's Host header it is safe to put in a mail.
	PublicURL string
	// Authenticate returns the holder of the request's credential in this dialect.
	Authenticate func(r *http.Request) (*core.Identity, error)
	// CheckOrigin fails if a browser sent an unsafe request from an origin that the operator has not named.
	CheckOrigin func(r *http.Request) error
	// Fail turns an error into a [Problem], logs it if it is the server's, and calls the dialect's Refuse.
	Fail func(w http.ResponseWriter, r *http.Request, err error)
}

// Base holds a dialect's [Env].
type Base struct{ Env }

// Bind implements part of [Dialect].
func (b *Base) Bind(env Env) { b.Env = env }

// Handle adapts a handler that returns an error in place of answering.
func (b *Base) Handle(handler func(c *gin.Context) error) gin.HandlerFunc {
	return func(c *gin.Context) {
		if err := handler(c); err != nil {
			b.Fail(c.Writer, c.Request, err)
		}
	}
}
