package importer

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
)

type keycloakCredential struct {
	Type string `json:"type"`
	// Both hold JSON.
	SecretData     string `json:"secretData"`
	CredentialData string `json:"credentialData"`
	// These took the place of those two before Keycloak 8.
	HashedSaltedValue, Salt, Algorithm string
	HashIterations, Digits, Period     int
}

func (c keycloakCredential) isLegacy() bool { return c.SecretData == "" && c.HashedSaltedValue != "" }

// keycloakRecord reads a user of a realm export.
func (in *input) keycloakRecord(line int, members object) (*record, error) {
	r := &record{line: line, other: members["serviceAccountClientId"] != nil}
	var credentials []keycloakCredential
	if list := members["credentials"]; list != nil && json.Unmarshal(list, &credentials) != nil {
		r.fault = errors.New("its credentials are malformed")
	}
	user := object{"password": []byte(`""`), "enabled": []byte("false")}
	for _, c := range credentials {
		if c.Type == "password" {
			hash, err := c.hash()
			user["password"], _ = json.Marshal(hash) // a string always can be
			r.fault = cmp.Or(r.fault, err)
		} else if c.Type != "password-history" {
			r.setDevices(true)
		}
		if c.isOTP() {
			r.devices.add(c.secret())
		}
	}
	r.devices.isReadable = true
	// Keycloak lets no one who has this action pending in with a password alone.
	r.setDevices(bytes.Contains(members["requiredActions"], []byte("CONFIGURE_TOTP")))
	r.hasNoAddress = members["email"] == nil
	if !r.hasNoAddress && members["emailVerified"] != nil {
		user["emailVerified"] = members["emailVerified"]
	}
	in.takeClaims(r, members)
	if bytes.Contains(members["requiredActions"], []byte("UPDATE_PASSWORD")) {
		in.remark("some users have a temporary password in Keycloak; here nothing makes them change it")
	}
	for _, name := range []string{"id", "username", "email", "firstName", "lastName", "enabled", "createdTimestamp"} {
		if members[name] != nil {
			user[name] = members[name]
		}
	}
	return r, in.fill(r, user, jsonString)
}

// hash spells a credential as one PHC string.
func (c keycloakCredential) hash() (string, error) {
	var secret struct{ Value, Salt string }
	var how struct {
		Algorithm            string
		HashIterations       int
		AdditionalParameters map[string][]string
	}
	if c.isLegacy() {
		secret.Value, secret.Salt = c.HashedSaltedValue, c.Salt
		how.Algorithm, how.HashIterations = c.Algorithm, c.HashIterations
	} else if json.Unmarshal([]byte(c.SecretData), &secret) != nil || json.Unmarshal([]byte(c.CredentialData), &how) != nil {
		return "", errors.New("its password has no secretData and credentialData: export with kc.sh export")
	}
	tail := "$" + strings.TrimRight(secret.Salt, "=") + "$" + strings.TrimRight(secret.Value, "=")
	parameter := func(name string) string { return strings.Join(how.AdditionalParameters[name], "") }
	switch {
	case how.Algorithm == "pbkdf2":
		return fmt.Sprint("$pbkdf2-sha1$i=", how.HashIterations, tail), nil
	case strings.HasPrefix(how.Algorithm, "pbkdf2-"):
		return fmt.Sprint("$", how.Algorithm, "$i=", how.HashIterations, tail), nil
	case how.Algorithm == "argon2" && parameter("version") == "1.3":
		return fmt.Sprintf("$argon2%s$v=19$m=%s,t=%d,p=%s%s", parameter("type"), parameter("memory"), how.HashIterations, parameter("parallelism"), tail), nil
	case how.Algorithm == "bcrypt":
		return secret.Value, nil
	}
	return "", errors.New("its password hash is in no known format: " + useLead)
}
