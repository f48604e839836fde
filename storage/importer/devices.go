package importer

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/storage"
)

// This file reads the column in which devise_token_auth keeps a user's devices, each with bcrypt digests of its tokens.

// device is an entry of that column. Its third digest, last_token, is good only for seconds.
type device struct {
	Token         string      `json:"token"`
	PreviousToken string      `json:"previous_token"`
	Expiry        json.Number `json:"expiry"`
	UpdatedAt     string      `json:"updated_at"`
}

type deviceKey struct{ subject, tag string }

// deviceMark stands for a device among the tokens that a source has.
func deviceMark(userID, tag string) string { return "device " + userID + " " + tag }

// decodeTwice also reads JSON that a column of the type JSON holds as a string.
func decodeTwice(text string, target any) error {
	var inner string
	if json.Unmarshal([]byte(text), &inner) == nil && inner != "" {
		text = inner
	}
	return json.Unmarshal([]byte(text), target)
}

// deviceRows returns a row for each live device of a user.
func (p *planner) deviceRows(r *record, user *row) []row {
	userID := p.idOf(user)
	if !r.has(fieldDevices) || !hasTaggedTokens(p.Scheme) || userID == "" {
		return nil
	}
	p.in.hasTokenTable = true
	var devices map[string]device
	if text := r.text(fieldDevices); holdsSomething(text) && decodeTwice(text, &devices) != nil {
		p.hasUnknownRows = true
		return []row{{line: r.line, fault: errors.New("its tokens are not the JSON of devise_token_auth: ignore them with --column tokens=")}}
	}
	var rows []row
	for _, tag := range slices.Sorted(maps.Keys(devices)) {
		token, err := p.deviceToken(userID, tag, devices[tag])
		if err != nil {
			p.hasUnknownRows = true
			rows = append(rows, row{line: r.line, fault: err})
		} else if token != nil && user.fault == nil {
			rows = append(rows, row{line: r.line, token: token})
		}
	}
	return rows
}

// deviceToken returns nil for a device that has no digests to bring.
func (p *planner) deviceToken(userID, tag string, d device) (*legacyToken, error) {
	seconds, _ := d.Expiry.Int64() // without one, the old server takes no token of it
	expiry := time.Unix(min(seconds, farFuture.Unix()), 0).UTC()
	if p.hasPassed(expiry) || seconds <= 0 {
		return nil, nil //nolint:nilnil // see above
	}
	if p.Sync {
		p.seenTokens.add(deviceMark(userID, tag))
	}
	// A token is found by its client alone, so one such as "default" cannot be told from other users'.
	if len(tag) < shortestToken || strings.Contains(tag, "|") || !core.Storable(tag) {
		(&rowReader{report: p.report}).note("some devices have a client id that the application has chosen, and only the stages can learn their tokens")
		return nil, nil //nolint:nilnil // see above
	}
	session := core.Session{Realm: p.Realm, CreatedAt: p.startOf(d, expiry), ExpiresAt: expiry}
	t := &legacyToken{ownerID: userID, session: session, hasOwnExpiries: true}
	for _, digest := range slices.Compact([]string{d.Token, d.PreviousToken}) {
		if digest == "" {
			continue
		}
		if _, err := p.Hasher.Inspect(digest); err != nil || !strings.HasPrefix(digest, "$2") {
			return nil, errors.New("one of its tokens is no bcrypt digest that can be read")
		}
		// With the expiry in it, each replacement of a token gives new records, and a record's expiry never moves.
		hash := core.HashToken(fmt.Sprint("digest ", p.Realm, " ", userID, " ", tag, " ", seconds, " ", digest))
		t.tokens = append(t.tokens, core.Token{Hash: hash, Kind: core.AccessToken, ExpiresAt: expiry, HeardAt: p.AsOf, Tag: tag, Digest: digest})
	}
	return t, nil
}

// startOf returns the earliest time at which a device is known to have been logged in, or zero.
func (p *planner) startOf(d device, expiry time.Time) time.Time {
	start, _ := p.dates.parse(d.UpdatedAt, true) // it is only a hint
	if lifetime := p.Scheme.Access.Lifetime; lifetime > 0 {
		start = earlier(start, expiry.Add(-lifetime))
	}
	if start.After(p.AsOf) || start.UnixMicro() <= 0 {
		return time.Time{}
	}
	return start.UTC()
}

// lookUpDevices returns the sessions that some users' devices have here. That of one which was ended here is nil.
func (p *planner) lookUpDevices(ctx context.Context, subjects []string) (map[deviceKey]*storage.HeldToken, error) {
	devices, err := p.store.DevicesOf(ctx, p.Realm, subjects)
	sessions := map[deviceKey]*storage.HeldToken{}
	for _, d := range devices {
		key := deviceKey{d.Subject, d.Tag}
		_, isKnown := sessions[key]
		switch {
		case d.Ended:
			sessions[key] = nil
		case !isKnown:
			sessions[key] = &storage.HeldToken{Subject: d.Subject, SessionID: d.SessionID}
		}
	}
	return sessions, err
}
