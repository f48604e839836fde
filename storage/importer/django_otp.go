package importer

import (
	"context"
	"database/sql"
	"encoding/hex"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/authglot/authglot/core/totp"
)

// This file reads the secrets of django-otp's TOTP devices, from its table or from a dump.

const (
	totpDeviceTable = "otp_totp_totpdevice"
	totpDeviceModel = "otp_totp.totpdevice"
)

var (
	errOtherStart   = errors.New("the device counts its steps from another time than 1970 (t0), which is not carried over")
	errUnclearOwner = errors.New("the dump names the device's user by a natural key that may be another's")
)

// totpDevice holds the fields of a device as text.
type totpDevice struct{ key, step, digits, t0, drift string }

func (d totpDevice) secret() (totp.Secret, error) {
	key, err := hex.DecodeString(d.key)
	if err != nil {
		return totp.Secret{}, errors.New("the device's key is not hex")
	}
	if d.t0 != "0" {
		return totp.Secret{}, errOtherStart
	}
	secret := totp.WithKey(key)
	// What is no number becomes zero, which no secret may have.
	secret.Period, _ = strconv.Atoi(d.step)
	secret.Digits, _ = strconv.Atoi(d.digits)
	return secret, nil
}

// secretsByOwner holds the secrets of confirmed devices by the id or natural key of their user, spelled exactly.
type secretsByOwner map[string]foundSecrets

func (s secretsByOwner) add(owner string, device totpDevice) {
	found := s[owner]
	before := len(found.usable)
	found.add(device.secret())
	if len(found.usable) > before && device.drift != "0" {
		found.hasDrift = true
	}
	s[owner] = found
}

// totpDevicesQuery returns the query for the confirmed devices, or "" if there is no such table.
func (d *database) totpDevicesQuery(s schema) string {
	columns := []string{"user_id", "key", "step", "digits", "t0", "drift"}
	if !s.isDjango() || !s.has(totpDeviceTable, "confirmed") || !s.has(totpDeviceTable, columns...) {
		return ""
	}
	for i, column := range columns {
		columns[i] = "f." + d.quote(column)
	}
	return "SELECT " + strings.Join(columns, ", ") + " FROM " + s.prefix + d.quote(totpDeviceTable) + " f WHERE f.confirmed ORDER BY 1, 2"
}

// readTOTPDevices returns no secrets if the database has no table of them.
func (d *database) readTOTPDevices(ctx context.Context, tx *sql.Tx) (secretsByOwner, error) {
	secrets := secretsByOwner{}
	if d.totpDevices == "" {
		return secrets, nil
	}
	rows, err := tx.QueryContext(ctx, d.totpDevices)
	if err != nil {
		return nil, fmt.Errorf("the table %q: %w", totpDeviceTable, withAdvice(err))
	}
	defer rows.Close()
	for rows.Next() {
		var owner, key, step, digits, t0, drift any
		if err := rows.Scan(&owner, &key, &step, &digits, &t0, &drift); err != nil {
			return nil, err
		}
		text := func(value any) string { return d.text(value, "", true) }
		secrets.add(text(owner), totpDevice{key: text(key), step: text(step), digits: text(digits), t0: text(t0), drift: text(drift)})
	}
	return secrets, rows.Err()
}

// dumpedDevice reads a device of a dump. A field that is left out has Django's default.
func dumpedDevice(fields object) totpDevice {
	text := func(name, usual string) string {
		if fields[name] == nil {
			return usual
		}
		return reference(fields[name])
	}
	return totpDevice{key: text("key", ""), step: text("step", "30"), digits: text("digits", "6"), t0: text("t0", "0"), drift: text("drift", "0")}
}

// dumpedSecrets returns those of a user of a dump, whose devices refer to them by pk or by natural key.
func (in *input) dumpedSecrets(fields object) foundSecrets {
	found := foundSecrets{isReadable: in.side.hasDjangoOTP}
	found.merge(in.side.secrets[reference(fields["pk"])])
	names := map[string]bool{}
	for column, value := range fields {
		mayBeKey := in.columns.isName(column) && (in.userModel != "auth.user" || column == "username")
		if mayBeKey {
			names[reference(value)] = true
		}
	}
	for name := range names {
		theirs, has := in.side.secrets["["+name+"]"]
		// One user's address can be another's username, and the dump does not say which of the two its keys are.
		if has && len(names) > 1 && strings.Contains(name, "@") {
			return foundSecrets{problem: errUnclearOwner}
		}
		found.merge(theirs)
	}
	return found
}
