package importer

import (
	"encoding/json"
	"errors"
	"strings"

	"github.com/authglot/authglot/core/totp"
)

// keycloakOTP is how a credential's codes are made.
type keycloakOTP struct {
	SubType, Algorithm, SecretEncoding string
	Digits, Period                     int
}

// isOTP also knows the two types that Keycloak had before its version 8.
func (c keycloakCredential) isOTP() bool {
	return c.Type == "otp" || c.Type == "totp" || c.Type == "hotp"
}

// otp returns a credential's secret as Keycloak spells it, and its settings.
func (c keycloakCredential) otp() (value string, how keycloakOTP, err error) {
	if c.isLegacy() {
		return c.HashedSaltedValue, keycloakOTP{SubType: c.Type, Algorithm: c.Algorithm, Digits: c.Digits, Period: c.Period}, nil
	}
	var secret struct{ Value string }
	if json.Unmarshal([]byte(c.SecretData), &secret) != nil || json.Unmarshal([]byte(c.CredentialData), &how) != nil {
		return "", how, errors.New("the credential has no secretData and credentialData that can be read")
	}
	return secret.Value, how, nil
}

func (c keycloakCredential) secret() (totp.Secret, error) {
	value, how, err := c.otp()
	if err != nil {
		return totp.Secret{}, err
	}
	var secret totp.Secret
	switch {
	case how.SubType == "hotp":
		err = errCounted
	case how.SubType != "totp":
		err = errors.New("the credential's subType is not totp")
	case how.SecretEncoding == "": // the text itself is the key, however much it may look like base32
		secret.Key = []byte(value)
	case strings.EqualFold(how.SecretEncoding, "BASE32"):
		secret, err = totp.Parse(value)
	default:
		err = errors.New("the credential's secretEncoding is not BASE32")
	}
	secret.Digits, secret.Period = how.Digits, how.Period
	secret.Algorithm = strings.TrimPrefix(strings.ToUpper(how.Algorithm), "HMAC")
	return secret, err
}
