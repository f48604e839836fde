package importer

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"strings"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/core/textfile"
)

// The models of second factors, beside the devices of django-otp.
const (
	allauthModel = "mfa.authenticator"
	mfa2Model    = "mfa.user_keys"
	trenchModel  = "trench.mfamethod"
)

// The models of simplejwt's blacklist.
const (
	blacklistedModel = "token_blacklist.blacklistedtoken"
	outstandingModel = "token_blacklist.outstandingtoken"
)

// djangoSide holds what the other models of a dump say of its users. They can stand before or after them.
type djangoSide struct {
	collecting  bool
	groups      map[string]string // names by pk
	blacklisted map[string]bool   // the pks of simplejwt's outstanding tokens that are
	hasDevices  bool
	// withDevice holds users by their folded reference: a pk, or a natural key in brackets.
	withDevice map[string]bool
	// hasDjangoOTP is true if the dump has any device of django-otp, so that it would have the TOTP devices too.
	hasDjangoOTP bool
	secrets      secretsByOwner
}

// readDjangoSide reads the whole dump once more, but only if there can be something to find.
func (in *input) readDjangoSide() error {
	in.side = &djangoSide{groups: map[string]string{}, blacklisted: map[string]bool{}, withDevice: map[string]bool{}, secrets: secretsByOwner{}}
	if !in.columns.isClaimed("groups") && !mentions(in.fromStart(), "device", allauthModel, mfa2Model, trenchModel, blacklistedModel) {
		return nil
	}
	again := in.again()
	again.side = in.side
	in.side.collecting = true
	err := again.rows(in.fromStart(), func(*record) error { return nil })
	in.side.collecting = false
	return err
}

// mentions is true if a file has one of some short words, or cannot be read.
func mentions(file io.Reader, words ...string) bool {
	const overlap = 64
	text, _ := textfile.NewReader(file)
	window := make([]byte, headBytes)
	for {
		n, err := io.ReadFull(text, window[overlap:])
		for _, word := range words {
			if bytes.Contains(window[:overlap+n], []byte(word)) {
				return true
			}
		}
		if err != nil {
			return !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF)
		}
		copy(window, window[len(window)-overlap:])
	}
}

// mayBeDjangoSide spares the second pass from parsing each user.
func mayBeDjangoSide(raw []byte) bool {
	has := func(text string) bool { return bytes.Contains(raw, []byte(text)) }
	return has(`device"`) || has(`"auth.group"`) || has(allauthModel) || has(mfa2Model) || has(trenchModel) || has(blacklistedModel)
}

// collect notes a group, a revoked token or a second factor.
func (s *djangoSide) collect(model string, pk json.RawMessage, fields object) {
	if model == "auth.group" && pk != nil {
		s.groups[reference(pk)] = reference(fields["name"])
	}
	if model == blacklistedModel {
		s.blacklisted[reference(fields["token"])] = true
	}
	owner, inUse := djangoFactor(model, fields)
	if owner == "" {
		return
	}
	s.hasDevices = true
	s.hasDjangoOTP = s.hasDjangoOTP || strings.HasSuffix(model, "device")
	if inUse {
		s.withDevice[core.Fold(owner)] = true
	}
	if inUse && model == totpDeviceModel {
		s.secrets.add(owner, dumpedDevice(fields))
	}
}

// djangoFactor returns the reference to a second factor's user, or "" if the object is no factor that we know.
func djangoFactor(model string, fields object) (owner string, inUse bool) {
	isOn := func(flag string) bool { return string(fields[flag]) != "false" }
	switch {
	case model == mfa2Model && fields["username"] != nil:
		return "[" + reference(fields["username"]) + "]", isOn("enabled")
	case model == trenchModel:
		return reference(fields["user"]), isOn("is_active")
	case model == allauthModel, strings.HasSuffix(model, "device") && fields["confirmed"] != nil:
		return reference(fields["user"]), isOn("confirmed")
	}
	return "", false
}

// reference spells a pk or a natural key in one way, however the dump has escaped or indented it.
func reference(value json.RawMessage) string {
	var text string
	var natural []string
	switch {
	case json.Unmarshal(value, &text) == nil:
		return text
	case json.Unmarshal(value, &natural) == nil:
		return "[" + strings.Join(natural, ",") + "]"
	}
	return string(value)
}

// addDjangoSide gives a user's record their devices, and replaces their groups by the names.
func (in *input) addDjangoSide(r *record, fields object) error {
	if in.side.hasDevices {
		has := in.side.withDevice[core.Fold(reference(fields["pk"]))]
		for name, value := range fields {
			// The natural key is the field that the model logs in by, and the dump does not say which that is.
			if in.columns.isName(name) {
				has = has || in.side.withDevice[core.Fold("["+reference(value)+"]")]
			}
		}
		r.setDevices(has)
		if has {
			r.devices = in.dumpedSecrets(fields)
		}
	}
	var groups []json.RawMessage
	if !in.columns.isClaimed("groups") || json.Unmarshal(fields["groups"], &groups) != nil {
		return nil //nolint:nilerr // the model has no such list
	}
	names := make([]string, len(groups))
	size := 0
	for i, group := range groups {
		var natural []string
		if json.Unmarshal(group, &natural) == nil && len(natural) == 1 {
			names[i] = natural[0]
			continue
		}
		name, known := in.side.groups[reference(group)]
		if !known {
			return errors.New("the dump lacks the names of the groups: dump auth.group too, or use --natural-foreign")
		}
		size += len(name)
		if size > headBytes { // a short list can refer to one long name many times
			r.fault = errors.New("the names of its groups are too long for a claim")
			return nil
		}
		names[i] = name
	}
	fields["groups"] = namesClaim(names)
	return nil
}
