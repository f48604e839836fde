package importer

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// This file reads Auth0's MFA export. It is a file of its own, which the operator joins to the export of password hashes.

// auth0Prefix starts the ids of the users who have a password. Other providers have other prefixes.
const auth0Prefix = "auth0|"

// auth0Factor is one line of the MFA export.
type auth0Factor struct{ userID, kind, secret string }

// auth0Side holds the factors of a file. They can stand before or after their users.
type auth0Side struct {
	// secrets has an entry for each user with a factor of any type, by their id without the prefix.
	secrets secretsByOwner
	matched map[string]bool // the ids that a row has had
}

// auth0FactorIn returns nil for an object that is no line of the MFA export.
func auth0FactorIn(members object) *auth0Factor {
	if members["user_id"] == nil || members["type"] == nil {
		return nil
	}
	factor := &auth0Factor{userID: reference(members["user_id"]), kind: reference(members["type"]), secret: reference(members["otp_secret"])}
	if !strings.Contains(factor.userID, "|") {
		return nil
	}
	return factor
}

// auth0Factor is [auth0FactorIn] for a row, which may also be a user or a token with the same two keys.
func (in *input) auth0Factor(members object) *auth0Factor {
	factor := auth0FactorIn(members)
	if factor == nil {
		return nil
	}
	fields := in.columns.fieldsOf(slices.Collect(maps.Keys(members)))
	if fields[fieldHash] || fields[fieldToken] {
		return nil
	}
	return factor
}

// startsWithAuth0Factor tells the MFA export from Auth0's export of profiles, which has no hashes either.
func startsWithAuth0Factor(head []byte) bool {
	var first object
	err := json.NewDecoder(bytes.NewReader(head)).Decode(&first)
	return err == nil && auth0FactorIn(first) != nil
}

// mayBeAuth0Factor is for a line that is not JSON. If that were skipped as a bad row, its user would get in by the password alone.
func mayBeAuth0Factor(line []byte) bool {
	has := func(text string) bool { return bytes.Contains(line, []byte(text)) }
	return has(`"user_id"`) && has(auth0Prefix) && !has("assword")
}

// readAuth0Side reads the whole file once more, but only if there can be something to find.
func (in *input) readAuth0Side() error {
	in.auth0 = &auth0Side{secrets: secretsByOwner{}, matched: map[string]bool{}}
	if !mentions(in.fromStart(), auth0Prefix, `auth0\u007`) { // JSON may escape the bar
		return nil
	}
	return in.again().rows(in.fromStart(), func(r *record) error {
		if r.auth0Factor != nil {
			in.auth0.collect(r.auth0Factor)
		}
		return nil
	})
}

func (s *auth0Side) collect(factor *auth0Factor) {
	id, hasPassword := strings.CutPrefix(factor.userID, auth0Prefix)
	if !hasPassword {
		return
	}
	found := s.secrets[id]
	found.isReadable = true
	if factor.kind == "otp" {
		found.add(parseSecret(factor.secret))
	}
	s.secrets[id] = found
}

// addAuth0Side gives a user's record their factors.
func (in *input) addAuth0Side(r *record, members object) error {
	if in.auth0 == nil {
		if err := in.readAuth0Side(); err != nil {
			return err
		}
	}
	if len(in.auth0.secrets) == 0 {
		isPasswordExport := members["passwordHash"] != nil && (members["tenant"] != nil || members["connection"] != nil)
		if isPasswordExport {
			in.remark("Auth0 keeps second factors in a separate export, and this file has none of its lines: " +
				"if any user has one, ask Auth0's support for the MFA export, join the two files, and import again")
		}
		return nil
	}
	r.setDevices(false)
	// A user who was imported into Auth0 goes by alt_id.
	for _, key := range []string{"_id", "alt_id", "user_id", "id"} {
		if members[key] == nil {
			continue
		}
		id := strings.TrimPrefix(reference(fromMongo(members[key])), auth0Prefix)
		if found, has := in.auth0.secrets[id]; has {
			in.auth0.matched[id] = true
			r.devices.merge(found)
			r.setDevices(true)
		}
	}
	return nil
}

// settleAuth0 follows the last row of a file that has lines of the MFA export.
func (in *input) settleAuth0(sawUsers bool) error {
	if !sawUsers || in.auth0 == nil {
		return errors.New("this is Auth0's MFA export, which holds no users: join it to the export of password hashes, " +
			"as with 'cat passwords.json mfa.json > users.json', and import that")
	}
	unmatched := len(in.auth0.secrets) - len(in.auth0.matched)
	if unmatched > 0 && len(in.auth0.matched) == 0 {
		return errors.New("no line of Auth0's MFA export belongs to a user in this file: check that both exports are of the same tenant")
	}
	if unmatched > 0 {
		in.remark(fmt.Sprintf("%d users of Auth0's MFA export have no row with a password hash, so their factors were not read", unmatched))
	}
	return nil
}
