package totp

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"strings"
)

const sealedPrefix = "sealed:"

// ErrOtherKey means that stored secrets are encrypted, and that none of the vault's keys opens them.
var ErrOtherKey = errors.New("the secret is encrypted with a key that is not in the settings")

// Vault turns secrets into the text that is stored, and back. The zero value has no key, and stores them as they are.
//
// Equal secrets give equal text under one key, so that a changed one can be told without opening it.
type Vault struct{ current, previous *sealer }

// NewVault returns a vault that encrypts with one key, and also opens what an earlier one has encrypted. Either may be empty.
func NewVault(key, previousKey string) Vault {
	return Vault{current: newSealer(key), previous: newSealer(previousKey)}
}

// Seal returns the text to store, which is empty for no secrets.
func (v Vault) Seal(secrets Secrets) string {
	uris := make([]string, len(secrets))
	for i, secret := range secrets {
		uris[i] = "otpauth://totp/?" + secret.parameters()
	}
	plain := strings.Join(uris, " ")
	if v.current == nil || plain == "" {
		return plain
	}
	return sealedPrefix + base64.RawURLEncoding.EncodeToString(v.current.seal([]byte(plain)))
}

// Open returns the secrets in a stored text.
func (v Vault) Open(stored string) (Secrets, error) {
	plain, err := v.decrypt(stored)
	if err != nil {
		return nil, err
	}
	var secrets Secrets
	for uri := range strings.FieldsSeq(plain) {
		secret, err := parseURI(uri)
		if err != nil {
			return nil, err
		}
		secrets = append(secrets, secret)
	}
	return secrets, nil
}

func (v Vault) decrypt(stored string) (string, error) {
	encoded, isSealed := strings.CutPrefix(stored, sealedPrefix)
	if !isSealed {
		return stored, nil
	}
	sealed, err := base64.RawURLEncoding.DecodeString(encoded)
	if err != nil {
		return "", errors.New("the encrypted secret is damaged")
	}
	for _, key := range []*sealer{v.current, v.previous} {
		if plain, opens := key.open(sealed); opens {
			return string(plain), nil
		}
	}
	return "", ErrOtherKey
}

// sealer is AES-256-GCM with a nonce that is a keyed hash of the text, so two texts never share one.
type sealer struct {
	cipher   cipher.AEAD
	nonceKey []byte
}

func newSealer(key string) *sealer {
	if key == "" {
		return nil
	}
	// Neither call can fail with a key of 32 bytes.
	block, _ := aes.NewCipher(keyedHash([]byte(key), []byte("authglot factor cipher")))
	gcm, _ := cipher.NewGCM(block)
	return &sealer{cipher: gcm, nonceKey: keyedHash([]byte(key), []byte("authglot factor nonce"))}
}

func keyedHash(key, text []byte) []byte {
	mac := hmac.New(sha256.New, key)
	mac.Write(text)
	return mac.Sum(nil)
}

func (s *sealer) seal(plain []byte) []byte {
	nonce := keyedHash(s.nonceKey, plain)[:s.cipher.NonceSize()]
	return append(nonce, s.cipher.Seal(nil, nonce, plain, nil)...)
}

func (s *sealer) open(sealed []byte) (plain []byte, opens bool) {
	if s == nil || len(sealed) < s.cipher.NonceSize() {
		return nil, false
	}
	size := s.cipher.NonceSize()
	plain, err := s.cipher.Open(nil, sealed[:size], sealed[size:], nil)
	return plain, err == nil
}
