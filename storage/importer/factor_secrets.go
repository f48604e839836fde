package importer

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"regexp"
	"slices"
	"strings"

	"github.com/authglot/authglot/core/totp"
)

// This file reads the secrets of one-time codes from a user's own columns.

// The reasons for which a user is left without a secret. None holds any part of one.
var (
	errEncrypted   = errors.New("the secret is encrypted, as devise-two-factor and Laravel Fortify store it, or is in another encoding than base32")
	errCounted     = errors.New("the codes are counted (HOTP), and not based on the time")
	errOtherKind   = errors.New("the source has no secret of an authenticator app for them, as with SMS, e-mail, recovery codes or a security key")
	errRemoved     = errors.New("the source's secret is one that was removed here")
	errOtherColumn = errors.New("the column that --column names for the secret is empty, and only another one has a value")
	errNoSecrets   = errors.New("the source only says that they have one, and does not hold its secret")
)

// shortestCipher is less than any secret takes once it is encrypted and written as text.
const shortestCipher = 20

var onlyHex = regexp.MustCompile(`^(\\x|0x)?[[:xdigit:]]+$`)

// foundSecrets is what a source holds of one user's secrets.
type foundSecrets struct {
	usable totp.Secrets
	// problem says why a secret was left out. Of several reasons it is the first.
	problem error
	// isReadable is true if the source shows this user's secrets, so that one which is not there is gone.
	isReadable bool
	// hasDrift is true if the old system has made up for the clock of a device.
	hasDrift bool
}

// add takes a secret, or the reason why it could not be read.
func (f *foundSecrets) add(secret totp.Secret, err error) {
	if err == nil {
		err = secret.Validate()
	}
	if err != nil {
		f.problem = cmp.Or(f.problem, err)
		return
	}
	f.usable = append(f.usable, secret)
}

func (f *foundSecrets) merge(other foundSecrets) {
	f.usable = append(f.usable, other.usable...)
	f.problem = cmp.Or(f.problem, other.problem)
	f.isReadable = f.isReadable || other.isReadable
	f.hasDrift = f.hasDrift || other.hasDrift
}

// whyNone is for a user who needs a factor, and has no usable secret.
func (f *foundSecrets) whyNone() error {
	switch {
	case len(f.usable) > 0:
		return errRemoved
	case f.problem != nil:
		return f.problem
	case f.isReadable:
		return errOtherKind
	}
	return errNoSecrets
}

// sealed returns the text to store. The secrets are sorted, so that the source's order makes no difference to a sync.
func (f *foundSecrets) sealed(vault totp.Vault) string {
	if len(f.usable) == 0 {
		return ""
	}
	sorted := slices.SortedFunc(slices.Values(f.usable), compareSecrets)
	distinct := slices.CompactFunc(sorted, func(a, b totp.Secret) bool { return compareSecrets(a, b) == 0 })
	return vault.Seal(distinct)
}

func compareSecrets(a, b totp.Secret) int {
	return cmp.Or(bytes.Compare(a.Key, b.Key), cmp.Compare(a.Digits, b.Digits), cmp.Compare(a.Period, b.Period), cmp.Compare(a.Algorithm, b.Algorithm))
}

// secrets returns those of a user's devices, and those in their columns.
func (r *record) secrets() (found foundSecrets) {
	found.merge(r.devices)
	if !r.cells[fieldFactorList].onlyMarks {
		found.merge(auth0Secrets(r.text(fieldFactorList)))
	}
	isOn, _ := parseBool(r.text(fieldFactor)) // the cell itself reports a fault
	isSwitchedOff := r.text(fieldFactor) != "" && !isOn
	switch {
	case !r.has(fieldFactorSecret):
	case isSwitchedOff:
		found.isReadable = true
	default:
		found.merge(secretsInCell(r.cells[fieldFactorSecret]))
	}
	return found
}

// secretsInCell reads one secret, or a JSON list of them.
func secretsInCell(c cell) foundSecrets {
	if !holdsSomething(c.text) {
		return foundSecrets{isReadable: !c.isEncrypted}
	}
	if c.isEncrypted {
		return foundSecrets{problem: errEncrypted}
	}
	if c.onlyMarks {
		return foundSecrets{problem: errOtherColumn, isReadable: true}
	}
	var found foundSecrets
	var texts []string
	if !strings.HasPrefix(c.text, "[") || json.Unmarshal([]byte(c.text), &texts) != nil {
		texts = []string{c.text}
	}
	for _, text := range texts {
		found.add(parseSecret(text))
	}
	found.isReadable = !errors.Is(found.problem, errEncrypted)
	return found
}

// parseSecret is stricter than [totp.Parse], since base64 and hex can happen to have only the characters of base32.
func parseSecret(text string) (totp.Secret, error) {
	lower := strings.ToLower(text)
	hasBothCases := text != lower && text != strings.ToUpper(text)
	switch {
	case strings.HasPrefix(lower, "otpauth://hotp"):
		return totp.Secret{}, errCounted
	case strings.HasPrefix(lower, "otpauth:"):
	case len(text) >= shortestCipher && (hasBothCases || onlyHex.MatchString(text)):
		return totp.Secret{}, errEncrypted
	case hasBothCases:
		return totp.Secret{}, errors.New("the secret has both upper and lower case, so it is not base32")
	}
	return totp.Parse(text)
}

// auth0Secrets reads Auth0's mfa_factors, where each object is one factor. Any other list shows no secrets.
func auth0Secrets(list string) (found foundSecrets) {
	var factors []object
	if !strings.HasPrefix(list, "[") || json.Unmarshal([]byte(list), &factors) != nil {
		return found
	}
	for _, factor := range factors {
		if factor["phone"] != nil || factor["email"] != nil {
			found.isReadable = true
		}
		if factor["totp"] == nil {
			continue
		}
		var app struct{ Secret string }
		_ = json.Unmarshal(factor["totp"], &app) // an empty secret is refused below
		found.isReadable = true
		found.add(parseSecret(app.Secret))
	}
	return found
}

// hasReadableSecrets reads the file until it meets a user with a usable secret.
func (in *input) hasReadableSecrets() bool {
	errFound := errors.New("found")
	err := in.again().rows(in.fromStart(), func(r *record) error {
		if found := r.secrets(); r.isUser() && len(found.usable) > 0 {
			return errFound
		}
		return nil
	})
	return errors.Is(err, errFound) // the import itself meets any fault, and reports it
}
