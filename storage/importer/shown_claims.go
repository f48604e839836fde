package importer

import (
	"encoding/json"
	"slices"

	"github.com/authglot/authglot/core"
)

// This file is about the columns that a library shows to each user. They become claims without being asked for.

// maxShownBytes keeps a picture that is stored inline from making its row bad.
const maxShownBytes = 500

const laravelsConfirmation = "email_verified_at"

func shownColumnsOf(s core.Scheme) []string {
	switch {
	case hasNumberedTokens(s):
		return []string{laravelsConfirmation}
	case hasTaggedTokens(s):
		return []string{"provider", "nickname", "image", "allow_password_change"}
	}
	return nil
}

// addShown leaves out what the operator has ignored, or has asked for in another way.
func (c *columns) addShown(names []string) {
	for _, name := range names {
		isTaken := slices.ContainsFunc(c.claims, func(claim claimColumn) bool { return claim.name == name })
		if key := columnKey(name); !isTaken && !c.dismissed[key] {
			c.claims = append(c.claims, claimColumn{name: name, column: name, key: key, isShown: true})
		}
	}
}

// setShown takes nil for an empty cell. Users write these columns themselves, so no value may stop an import.
func (r *record) setShown(claim claimColumn, value json.RawMessage) {
	if len(value) > maxShownBytes || holdsSecret(value) {
		return
	}
	if claim.name == "allow_password_change" {
		value = r.booleanClaim(claim, value)
	}
	if r.shown == nil {
		r.shown = object{}
	}
	r.shown[claim.name] = orNull(value)
}

// spellConfirmation writes the time as Laravel does in its answers.
func (r *rowReader) spellConfirmation() {
	var text string
	if json.Unmarshal(r.shown[laravelsConfirmation], &text) != nil || text == "" {
		return
	}
	if at, err := r.dates.parse(text, true); err == nil && !at.IsZero() {
		r.shown[laravelsConfirmation] = textClaim(at.UTC().Format("2006-01-02T15:04:05.000000Z"), plainText)
	}
}

// showClaims lets a new user's answers show these claims. For a user who is here, only the old server's answers decide that.
func (c *columns) showClaims(user *core.User) {
	var private object
	if len(user.Claims) > 0 || json.Unmarshal(user.PrivateClaims, &private) != nil {
		return
	}
	shown := object{}
	for _, claim := range c.claims {
		if claim.isShown && private[claim.name] != nil {
			shown[claim.name] = private[claim.name]
		}
	}
	if len(shown) == 0 {
		return
	}
	all := user.PrivateClaims
	user.Claims, _ = json.Marshal(shown) // they were just read as JSON
	user.PrivateClaims = nil
	user.ImportClaims(all)
}
