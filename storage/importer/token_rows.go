package importer

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/authglot/authglot/core"
)

// likeDigest matches SHA-256, SHA-384 and SHA-512 in hex or base64, any value behind the name of a digest, and a password hash.
var likeDigest = regexp.MustCompile(`^(` + strings.Join([]string{
	`(\\x|0x)?([[:xdigit:]]{32}){2,4}`,
	`[\w+/-]{43}=|[\w+/-]{86}==`,
	`[\w+/-]{42}[AEIMQUYcgkosw048]|[\w+/-]{85}[AQgw]`, // without padding, 32 and 64 bytes can only end in these
	`(?i:\{?(hmac[_-]?)?(s?sha([_-]?\d+)*|md5|blake\d\w*)[-:$=~.}]).+`,
	`\w*\$\w+\$.+`,
}, "|") + `)$`)

// legacyToken is what an old server has stored of one login: an opaque token, or a few that end together.
type legacyToken struct {
	ownerID, ownerName string
	session            core.Session
	tokens             []core.Token
	// hasOwnExpiries says that each token has its expiry, where otherwise the session has it.
	hasOwnExpiries bool
}

func (t *legacyToken) expiryOf(token core.Token) time.Time {
	if t.hasOwnExpiries {
		return token.ExpiresAt
	}
	return t.session.ExpiresAt
}

// readToken reads a row of a table of tokens.
func (p *planner) readToken(out *row, r *rowReader) {
	p.in.sawTokens = true
	read := (*rowReader).plainToken
	if r.table != nil {
		read, p.in.tokenKinds = r.table.read, r.table.kinds
	}
	if !r.has(fieldRefresh) { // so a sync must not take the refresh tokens for missing
		p.in.tokenKinds = nil
	}
	out.token, out.fault = read(r, p)
	if out.token == nil {
		return
	}
	var values []unique
	for _, token := range out.token.tokens {
		mark := fingerprintOf(token.Hash)
		values = append(values, unique{"token", string(mark[:]), ""})
	}
	out.fault = p.claims.take(p.in.unit, r.line, "", values)
}

// plainToken reads a row that holds one token in the clear.
func (r *rowReader) plainToken(p *planner) (*legacyToken, error) {
	o := &p.Options
	t := &legacyToken{ownerName: r.name(fieldUsername)}
	token := core.Token{Kind: core.AccessToken}
	text, spec := r.text(fieldToken), o.Scheme.Access
	if r.has(fieldService) {
		if r.text(fieldService) != "refresh_token" || r.has(fieldStatus) && r.text(fieldStatus) != "pending" {
			return nil, nil //nolint:nilnil // see tokenTable
		}
		text, spec, token.Kind = r.text(fieldHash), o.Scheme.Refresh, core.RefreshToken
	}
	if spec.Opaque == nil {
		return nil, fatal{fmt.Errorf("line %d is a stored token, but %s has none of that kind that can be imported: "+
			"a JWT lives on only if the server gets the one secret that signed it", r.line, o.Realm)}
	}
	if !r.has(fieldService) && hasOtherPurpose(r.text(fieldPurpose)) {
		return nil, errors.New("its type says that it is no access token, and it would work as one: leave such rows out")
	}
	// Whoever has read the old table could log in with a digest that we took for the token.
	if o.Columns["token"] == "" && !r.has(fieldService) && !r.has(fieldTTL) && likeDigest.MatchString(text) {
		return nil, fatal{fmt.Errorf("the token in line %d looks like a digest, as Laravel Sanctum and others store in its place, "+
			"and digests cannot be imported; only if clients send this very value, say so with --column token=COLUMN", r.line)}
	}
	if r.text(fieldUserID) != "" {
		t.ownerID = r.id(fieldUserID, o).Text
	}
	version, err := strconv.ParseUint(cmp.Or(r.text(fieldVersion), "0"), 10, 62)
	if err != nil {
		r.fail(fieldVersion, errors.New("is not a whole number"))
	}
	t.session = core.Session{
		Realm: o.Realm, CreatedAt: r.date(fieldCreated), ExpiresAt: r.date(fieldExpires), LastUsedAt: r.date(fieldLastUsed),
		Disabled: r.switchedOff() || r.flag(fieldDisabled), Note: r.text(fieldNote), Version: int64(version),
	}
	token.Hash = spec.Shape.Hash(text)
	token.Tag, _ = spec.Shape.Split(text)
	if r.has(fieldTTL) && !r.applyTTL(&t.session) {
		return nil, r.err
	}
	switch isRefresh := token.Kind == core.RefreshToken; {
	case r.err != nil:
		return nil, r.err
	case len(text) < shortestToken || t.ownerID == "" && t.ownerName == "" || !core.Storable(t.session.Note):
		return nil, errors.New("a token needs 16 characters or more, a user_id or username, and a note that is text")
	case isRefresh && t.session.ExpiresAt.IsZero():
		return nil, errors.New("a refresh token needs its expiry")
	case !t.session.ExpiresAt.IsZero() && !o.Now.Before(t.session.ExpiresAt):
		return nil, nil //nolint:nilnil // see tokenTable
	case isRefresh:
		token.ExpiresAt = t.session.ExpiresAt
	}
	t.tokens = []core.Token{token}
	return t, nil
}

// applyTTL ends a session by LoopBack's rules. It returns false for a token that LoopBack takes for no ordinary request.
func (r *rowReader) applyTTL(s *core.Session) bool {
	const eternal = -1
	if scopes := r.text(fieldScopes); scopes != "" && !strings.Contains(scopes, "DEFAULT") { // as a reset link's
		return false
	}
	seconds, err := strconv.ParseInt(r.text(fieldTTL), 10, 33)
	switch {
	case err != nil && r.text(fieldTTL) != "":
		r.fail(fieldTTL, errors.New("is not a number of seconds"))
	case seconds == eternal:
		r.note("some tokens never expire, which LoopBack honours only with allowEternalTokens")
		return true
	case seconds > 0 && !s.CreatedAt.IsZero():
		s.ExpiresAt = s.CreatedAt.Add(time.Duration(seconds) * time.Second)
		return true
	}
	return false
}
