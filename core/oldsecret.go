package core

import (
	"slices"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/authglot/authglot/core/internal/model"
)

// AloneSince tells a realm when it took over from its old server. It must be called before the realm serves a request.
// A token that the old server signs after that time is counted as [FoundOldSecretToken].
func (r *Realm) AloneSince(switched time.Time) { r.aloneSince = switched }

// screenUnrecorded counts a good token with no record that was signed after the switch, and ends it if the settings say so.
// It shows that the old login can still be reached, or that something else signs with its secret.
func (r *Realm) screenUnrecorded(who *Identity, token string, kind TokenKind) {
	// An ended token proves nothing: it may be one of ours whose record was purged.
	if r.aloneSince.IsZero() || who.ended {
		return
	}
	if r.signedAt(token, kind, who).Unix() <= r.aloneSince.Unix() {
		return
	}
	r.Note(FoundOldSecretToken, who.User.Name())
	who.ended = r.engine.config.RefuseOldServerTokens
}

// signedAt returns the latest time that a token shows for its signing. The scheme's IssuedClaim
// is not enough, because it can hold the time of the login, which a refresh carries over.
func (r *Realm) signedAt(token string, kind TokenKind, who *Identity) time.Time {
	claims := jwt.MapClaims{}
	_, _, _ = jwtParser.ParseUnverified(token, claims) // the caller has read it already
	times := []time.Time{who.loginAt}
	for _, name := range []string{"iat", "nbf"} {
		if at, has := model.ClaimTime(claims[name]); has {
			times = append(times, at)
		}
	}
	if lifetime := r.spec(kind).Lifetime; len(times) == 1 && lifetime > 0 {
		times = append(times, who.ExpiresAt.Add(-lifetime))
	}
	return slices.MaxFunc(times, time.Time.Compare)
}
