package server

import (
	"context"
	"net/http"

	"github.com/authglot/authglot/core"
)

// followReplacement learns a token that the application has put in its answer, on whatever path.
// If there is none, the answer gets the one that a question of ours has brought, since the client's own will soon stop working.
func (x *exchange) followReplacement(m *mount, answer *http.Response) {
	credential, err := m.dialect.Credential(x.request)
	if err != nil {
		return
	}
	token, expiresAt, _ := m.old.Replacer.Replacement(answer.Header)
	isReplaced := token != "" && token != credential.Token
	owed := m.old.TakeReplacement(credential.Token)
	if !isReplaced && owed != nil {
		m.old.Replacer.CopyReplacement(answer.Header, owed)
		answer.Header.Set("Cache-Control", "no-store")
	}
	if !isReplaced || x.route != upstreamRoute || x.watched { // the whole answer has been followed already
		return
	}
	word := core.Exchange{Act: core.ActCheck, Token: credential.Token, Owner: credential.Owner, NewToken: token, ExpiresAt: expiresAt, Unproven: true}
	if m.watches() {
		m.realm.Watch(x.Caller(), word)
		return
	}
	ctx := core.WithClient(context.Background(), x.Caller())
	if err := m.realm.Follow(ctx, word); err != nil {
		m.realm.Note(core.FoundMissed, "")
	}
}

// mayAskAfter is false if a question about the token could replace it behind its client's back.
// Right after the old server has looked at the token, it leaves it as it is.
func (m *mount) mayAskAfter(answer *http.Response) bool {
	if m.old.Replacer == nil || answer.StatusCode == http.StatusUnauthorized {
		return true
	}
	_, _, judged := m.old.Replacer.Replacement(answer.Header)
	return judged
}
