// Package signing holds the keys of JWTs, and sees to it that a key serves only the algorithm that it was made for.
package signing

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/hex"
	"encoding/pem"
	"fmt"
)

// Kind is what an algorithm needs for a key. Its text is for messages.
type Kind string

// The kinds of key.
const (
	Secret Kind = "a shared secret"
	RSA    Kind = "an RSA key"
	P256   Kind = "an EC key on P-256"
	P384   Kind = "an EC key on P-384"
	P521   Kind = "an EC key on P-521"
)

var curves = map[Kind]elliptic.Curve{P256: elliptic.P256(), P384: elliptic.P384(), P521: elliptic.P521()}

// leastRSABits is what RFC 7518 asks for.
const leastRSABits = 2048

// Key is a shared secret, a key pair, or the public half of one. The zero Key is of no kind, and no algorithm takes it.
type Key struct {
	kind    Kind
	secret  []byte        // the shared secret, or else the private key in PKCS #8
	private crypto.Signer // nil for a shared secret, and for a public half
	public  crypto.PublicKey
}

// Kind returns the key's kind.
func (k Key) Kind() Kind { return k.kind }

// Public returns an *rsa.PublicKey or an *ecdsa.PublicKey, or nil for a shared secret.
func (k Key) Public() crypto.PublicKey { return k.public }

// Equal says whether one key verifies what the other signs.
func (k Key) Equal(other Key) bool {
	if public, isPair := k.public.(interface{ Equal(crypto.PublicKey) bool }); isPair {
		return public.Equal(other.public)
	}
	return k.kind == Secret && other.kind == Secret && string(k.secret) == string(other.secret)
}

// Generate returns a new key, as text that [Stored] reads.
func Generate(kind Kind) (string, error) {
	var private any
	var err error
	switch kind {
	case RSA:
		private, err = rsa.GenerateKey(rand.Reader, leastRSABits)
	case P256, P384, P521:
		private, err = ecdsa.GenerateKey(curves[kind], rand.Reader)
	default:
		raw := make([]byte, 32)
		rand.Read(raw)
		return hex.EncodeToString(raw), nil
	}
	if err != nil {
		return "", fmt.Errorf("generate %s: %w", kind, err)
	}
	der, err := x509.MarshalPKCS8PrivateKey(private)
	if err != nil {
		return "", fmt.Errorf("encode %s: %w", kind, err)
	}
	return string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: der})), nil
}

// Stored reads what [Generate] returned. For damaged text it returns the zero Key.
func Stored(text string) Key {
	if !isPEM(text) {
		return Key{kind: Secret, secret: []byte(text)}
	}
	keys, err := parsePEM(text)
	if err != nil {
		return Key{}
	}
	return keys[0]
}
