package importer

import (
	"encoding/hex"
	"errors"
	"strconv"
	"strings"
	"time"

	"github.com/authglot/authglot/core"
)

// replacedPairLife is how long after the source's time a pair lasts whose successor was never used. Doorkeeper
// would end it at that use. Until then its client may have lost the answer, and may come back with the old pair.
const replacedPairLife = 24 * time.Hour

// doorkeeperQuery adds each token's client, and whether a refresh has replaced it.
func doorkeeperQuery(d *database, s schema, table string) string {
	from := s.prefix + d.quote(table)
	selected := d.columnsOf(s, table, "token", "refreshtoken", "resourceownerid", "resourceownertype", "expiresin", "revokedat", "createdat", "scopes")
	applications := strings.TrimSuffix(table, "access_tokens") + "applications"
	if s.has(applications, "id", "uid") && s.has(table, "application_id") {
		selected = append(selected, "(SELECT a.uid FROM "+s.prefix+d.quote(applications)+" a WHERE a.id = t.application_id) AS "+fieldClient.String())
	}
	if s.has(table, "previous_refresh_token") {
		isReplaced := "t.refresh_token IN (SELECT previous_refresh_token FROM " + from + " WHERE previous_refresh_token <> '')"
		selected = append(selected, flagColumn(isReplaced, fieldReplaced.String()))
	}
	return "SELECT " + strings.Join(selected, ", ") + " FROM " + from + " t"
}

// doorkeeperToken reads a pair. Its refresh token outlives the access token, and a revocation ends both.
func (r *rowReader) doorkeeperToken(p *planner) (*legacyToken, error) {
	t := &legacyToken{session: core.Session{Realm: p.Realm, CreatedAt: r.date(fieldCreated)}, hasOwnExpiries: true}
	endsAt := r.date(fieldDeleted)
	if r.flag(fieldReplaced) {
		endsAt = earlier(endsAt, p.AsOf.Add(replacedPairLife).Truncate(time.Second))
	}
	isOfUser, err := p.isOfUser(r)
	if err != nil || !isOfUser || p.hasPassed(endsAt) {
		return nil, errors.Join(err, r.err)
	}
	t.ownerID = r.id(fieldUserID, &p.Options).Text
	if t.session.CreatedAt.IsZero() {
		r.fail(fieldCreated, errors.New("is missing"))
	}
	if !r.has(fieldClient) {
		r.note("the tokens come without their OAuth client, so any client can refresh them: " +
			"import from the database, or add the application's uid as a column client_id")
	}
	access := core.Token{
		Hash: r.doorkeeperHash(fieldToken, p), Kind: core.AccessToken, ExpiresAt: earlier(endsAt, r.endOfTTL(t.session.CreatedAt)),
		Scope: scopeOf(strings.Fields(r.text(fieldScopes))), Client: r.text(fieldClient),
	}
	if !core.Storable(access.Client) {
		r.fail(fieldClient, errors.New("is not text"))
	}
	t.tokens, t.session.ExpiresAt = []core.Token{access}, access.ExpiresAt
	if r.text(fieldRefresh) != "" && p.Scheme.Refresh.Opaque != nil {
		refresh := access
		refresh.Hash, refresh.Kind, refresh.Pair = r.doorkeeperHash(fieldRefresh, p), core.RefreshToken, access.Hash
		refresh.ExpiresAt = earlier(endsAt, endOfLife(t.session.CreatedAt, p.Scheme.Refresh.Lifetime))
		t.tokens, t.session.ExpiresAt = append(t.tokens, refresh), later(access.ExpiresAt, refresh.ExpiresAt)
	}
	if r.err != nil || p.hasPassed(t.session.ExpiresAt) {
		return nil, r.err
	}
	return t, nil
}

// doorkeeperHash takes 64 hex digits for a digest, or whoever has read the table could log in with them.
func (r *rowReader) doorkeeperHash(f field, p *planner) core.TokenHash {
	text := r.text(f)
	hash, isSHA256 := hashInHex(text)
	switch {
	case len(text) < shortestToken:
		r.fail(f, errors.New("is too short for a token"))
	case p.Columns["token"] != "":
	case isSHA256:
		r.note("tokens of 64 hex digits were taken for the digests of hash_token_secrets; " +
			"if clients send these very values, as they did before Doorkeeper 5.1, say so with --column token=token")
		return hash
	case len(text) != doorkeepersLength && likeDigest.MatchString(text):
		r.fail(f, errors.New("looks like a digest that is not SHA-256 in hex: only if clients send this very value, say so with --column token=token"))
	}
	return core.HashToken(text)
}

func hashInHex(text string) (core.TokenHash, bool) {
	sum, err := hex.DecodeString(text)
	if err != nil || len(sum) != len(core.TokenHash{}) {
		return core.TokenHash{}, false
	}
	return core.TokenHash(sum), true
}

// endOfTTL returns zero for a token that never expires.
func (r *rowReader) endOfTTL(start time.Time) time.Time {
	if r.text(fieldTTL) == "" {
		return time.Time{}
	}
	seconds, err := strconv.ParseInt(r.text(fieldTTL), 10, 33)
	if err != nil {
		r.fail(fieldTTL, errors.New("is not a number of seconds"))
	}
	return start.Add(time.Duration(seconds) * time.Second)
}
