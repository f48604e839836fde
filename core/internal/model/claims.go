package model

import (
	"encoding/json"
	"fmt"
	"maps"
	"unicode/utf8"
)

const maxClaimsBytes = 2048

// Members are the claims in a JSON object, by name.
type Members map[string]json.RawMessage

// MembersOf returns none for what is no object.
func MembersOf(object json.RawMessage) Members {
	members := Members{}
	if json.Unmarshal(object, &members) != nil || members == nil {
		return Members{}
	}
	return members
}

// Object returns nil if there are no members.
func (m Members) Object() json.RawMessage {
	if len(m) == 0 {
		return nil
	}
	object, _ := json.Marshal(m) // they were read as JSON
	return object
}

func validateClaims(claims json.RawMessage) error {
	if len(claims) == 0 {
		return nil
	}
	var object Members
	if len(claims) > maxClaimsBytes || !utf8.Valid(claims) || json.Unmarshal(claims, &object) != nil || object == nil {
		return fmt.Errorf("the extra claims must be a JSON object of at most %d bytes", maxClaimsBytes)
	}
	return nil
}

// AllClaims returns the claims and the private ones as one object, for the operator and the application.
func (u *User) AllClaims() json.RawMessage {
	if len(u.PrivateClaims) == 0 {
		return u.Claims
	}
	all := MembersOf(u.PrivateClaims)
	maps.Copy(all, MembersOf(u.Claims))
	return all.Object()
}

// SetAllClaims replaces what [User.AllClaims] returns. A claim that was private stays so.
func (u *User) SetAllClaims(all json.RawMessage) {
	if len(u.PrivateClaims) == 0 || !json.Valid(all) && len(all) > 0 || len(all) > 0 && all[0] != '{' {
		u.Claims = all // as it was spelled, or for Validate to refuse
		return
	}
	wasPrivate := MembersOf(u.PrivateClaims)
	shown, private := Members{}, Members{}
	for name, value := range MembersOf(all) {
		if wasPrivate[name] != nil {
			private[name] = value
		} else {
			shown[name] = value
		}
	}
	u.Claims, u.PrivateClaims = shown.Object(), private.Object()
}

// ImportClaims lays an import's claims over the user's. One that clients have not been shown so far is private.
func (u *User) ImportClaims(imported json.RawMessage) {
	shown, private := MembersOf(u.Claims), MembersOf(u.PrivateClaims)
	for name, value := range MembersOf(imported) {
		switch {
		case shown[name] == nil:
			private[name] = value
		case string(shown[name]) != string(value):
			shown[name] = value
			u.Claims = shown.Object()
		}
	}
	u.PrivateClaims = private.Object()
}
