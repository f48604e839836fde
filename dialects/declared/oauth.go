package declared

import (
	"cmp"
	"crypto/subtle"
	"errors"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/authglot/authglot/core"
)

var (
	// scopePattern is RFC 6749's, with a bound.
	scopePattern  = regexp.MustCompile(`^[ !#-\[\]-~]{0,1000}$`)
	clientPattern = regexp.MustCompile(`^[ -~]{0,255}$`)
)

type clientSettings struct {
	Secrets []string `key:"clients" secret:"true" help:"ID:SECRET of each OAuth client, with no secret for a public one; if unset, no client is checked"`
	Scopes  []string `key:"client_scopes" help:"ID=SCOPE SCOPE for each client that may ask for only some scopes"`

	hasSecondStep bool
}

type scopeSettings struct {
	Allowed []string `key:"scopes" help:"the scopes that a login may ask for; if unset, it may ask for any"`
	Default string   `key:"default_scope" help:"the scope of a login that asks for none"`
}

func (s *clientSettings) validate() (errs []error) {
	for _, entry := range s.Secrets {
		if id, _, isPair := strings.Cut(entry, ":"); !isPair || id == "" || !clientPattern.MatchString(id) {
			errs = append(errs, errors.New("each of clients is ID:SECRET, or ID: for a public client"))
			break
		}
	}
	for _, entry := range s.Scopes {
		id, scopes, _ := strings.Cut(entry, "=")
		if strings.TrimSpace(scopes) == "" || !scopePattern.MatchString(scopes) || !slices.ContainsFunc(s.Secrets, func(client string) bool { return strings.HasPrefix(client, id+":") }) {
			errs = append(errs, errors.New("each of client_scopes is ID=SCOPE SCOPE, with an ID from clients"))
			break
		}
	}
	if len(s.Scopes) > 0 && s.hasSecondStep {
		errs = append(errs, errors.New("client_scopes would not hold for a login in two steps: take the code in a field of the login"))
	}
	return errs
}

func (s *clientSettings) areChecked() bool { return s != nil && len(s.Secrets) > 0 }

// knows lets a client stand several times, so that its secret can be changed without a break.
func (s *clientSettings) knows(id, secret string) bool {
	given := core.HashToken(id + ":" + secret)
	return !strings.Contains(id, ":") && slices.ContainsFunc(s.Secrets, func(entry string) bool {
		known := core.HashToken(entry)
		return subtle.ConstantTimeCompare(given[:], known[:]) == 1
	})
}

// scopesOf returns nil for a client that has no limit of its own.
func (s *clientSettings) scopesOf(id string) []string {
	if s == nil {
		return nil
	}
	for _, entry := range s.Scopes {
		if scopes, found := strings.CutPrefix(entry, id+"="); found {
			return strings.Fields(scopes)
		}
	}
	return nil
}

func (s *scopeSettings) validate() error {
	if !scopePattern.MatchString(s.Default) {
		return errors.New("default_scope must be plain words with spaces between them")
	}
	if len(s.Allowed) > 0 && strings.TrimSpace(s.Default) == "" {
		return errors.New("scopes needs default_scope, since a token without a scope would have no limit")
	}
	return nil
}

// checkedClient returns the id of the request's OAuth client, or "" if clients are not checked on this route.
func (c *call) checkedClient() (string, error) {
	if !c.route.has(roleClientID) || !c.settings.Clients.areChecked() {
		return "", nil
	}
	id := c.optional(roleClientID)
	if !c.settings.Clients.knows(id, c.optional(roleClientSecret)) {
		return "", routeError{kind: failBadClient}
	}
	return id, nil
}

// namedClient returns the id that a request gives for its client, if that is fit to be stored.
func (c *call) namedClient() string {
	if id := c.optional(roleClientID); clientPattern.MatchString(id) {
		return id
	}
	return ""
}

// askedScope returns each word of the request's scope once.
func (c *call) askedScope() (string, error) {
	_, value := c.in.first(c.route.fields[roleScope])
	// A list of scopes must not pass for none, which would be no limit.
	if !scopePattern.MatchString(value.Text) || !isText(value) {
		return "", c.badScope()
	}
	var words []string
	for word := range strings.FieldsSeq(value.Text) {
		if !slices.Contains(words, word) {
			words = append(words, word)
		}
	}
	return strings.Join(words, " "), nil
}

func (c *call) badScope() error {
	return c.faultOf(roleScope, failBadScope, "This scope is not allowed.")
}

// loginTerms reads what a login asks for beside its user.
func (c *call) loginTerms() (core.Terms, error) {
	client, err := c.checkedClient()
	if err != nil {
		return core.Terms{}, err
	}
	scope, err := c.askedScope()
	if err != nil {
		return core.Terms{}, err
	}
	allowed := c.allowedScopes(client)
	isBeyond := func(word string) bool { return allowed != nil && !slices.Contains(allowed, word) }
	if slices.ContainsFunc(strings.Fields(scope), isBeyond) {
		return core.Terms{}, c.badScope()
	}
	// Without a scope of its own, a login gets as much of the default as it may have. It must get some, since none would be no limit.
	defaults := slices.DeleteFunc(strings.Fields(c.settings.defaultScope()), isBeyond)
	scope = cmp.Or(scope, strings.Join(defaults, " "), strings.Join(allowed, " "))
	return core.Terms{Client: c.namedClient(), Scope: scope, Lifetime: c.askedLifetime()}, nil
}

// allowedScopes returns what a client may ask for, or nil if that is anything.
func (c *call) allowedScopes(client string) []string {
	if own := c.settings.Clients.scopesOf(client); own != nil {
		return own
	}
	if c.settings.Scopes == nil || len(c.settings.Scopes.Allowed) == 0 {
		return nil
	}
	return slices.Concat(c.settings.Scopes.Allowed, strings.Fields(c.settings.Scopes.Default))
}

// askedLifetime is zero unless a login asks for a number of seconds.
func (c *call) askedLifetime() time.Duration {
	const century = 100 * 365 * 24 * time.Hour
	seconds, err := strconv.ParseFloat(c.optional(roleLifetime), 64)
	if err != nil || !(seconds >= 1) {
		return 0
	}
	longest := cmp.Or(c.settings.longestLifetime(), century)
	return time.Duration(min(seconds, longest.Seconds())) * time.Second
}
