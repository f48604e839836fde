package signing

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/rsa"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"slices"
	"strings"
)

const pemStart = "-----BEGIN "

func isPEM(text string) bool { return strings.Contains(text, pemStart) }

// Supplied reads the operator's secrets for an algorithm. The first key that it returns signs. Its errors show no part of a secret.
func (a Algorithm) Supplied(secrets []string) ([]Key, error) {
	var all []Key
	for i, text := range secrets {
		setting := "previous_secrets"
		if i == 0 {
			setting = "secret"
		}
		keys, err := a.read(text)
		if err == nil && i == 0 {
			keys, err = onlySigner(keys)
		}
		if err != nil {
			return nil, fmt.Errorf("%s %w", setting, err)
		}
		all = append(all, keys...)
	}
	return all, nil
}

func (a Algorithm) read(text string) ([]Key, error) {
	switch {
	case a.kind == Secret && isPEM(text):
		return nil, fmt.Errorf("holds a key in PEM, but the tokens are %s, which takes %s: a key pair needs a dialect file with the alg RS256 or ES256", a.Name(), Secret)
	case a.kind == Secret:
		return []Key{{kind: Secret, secret: []byte(text)}}, nil
	case !isPEM(text):
		return nil, fmt.Errorf("is not in PEM, but the tokens are %s, which takes %s: the path of a key's file goes into the setting that ends in _file", a.Name(), a.kind)
	}
	keys, err := parsePEM(text)
	if err != nil {
		return nil, err
	}
	for _, key := range keys {
		if key.kind != a.kind {
			return nil, fmt.Errorf("holds %s, but the tokens are %s, which takes %s", key.kind, a.Name(), a.kind)
		}
	}
	return keys, nil
}

// onlySigner lets a private key come with its own public half or certificate, as it does in many files.
func onlySigner(keys []Key) ([]Key, error) {
	i := slices.IndexFunc(keys, func(key Key) bool { return key.secret != nil })
	if i < 0 {
		return nil, errors.New("holds only a public key, which cannot sign: set the private key, or set a new one and put this one in previous_secrets")
	}
	if slices.ContainsFunc(keys, func(key Key) bool { return !key.Equal(keys[i]) }) {
		return nil, errors.New("holds several keys: keep the one that signs, and put the others in previous_secrets")
	}
	return keys[i : i+1], nil
}

// parsePEM returns at least one key.
func parsePEM(text string) ([]Key, error) {
	// A variable in a .env file has \n for its line ends.
	text = strings.ReplaceAll(text, `\n`, "\n")
	parts := strings.Split(text, pemStart)
	stray := parts[0]
	var keys []Key
	for _, part := range parts[1:] {
		block, rest := pem.Decode([]byte(pemStart + part))
		if block == nil {
			return nil, errors.New("holds damaged PEM: a line or a line end is missing")
		}
		stray += string(rest)
		if block.Type == "EC PARAMETERS" { // openssl ecparam writes them before the key
			continue
		}
		key, err := parseBlock(block)
		if err != nil {
			return nil, err
		}
		keys = append(keys, key)
	}
	if strings.TrimSpace(stray) != "" || len(keys) == 0 {
		return nil, errors.New("must hold keys in PEM and nothing else")
	}
	return keys, nil
}

func parseBlock(block *pem.Block) (Key, error) {
	if block.Type == "ENCRYPTED PRIVATE KEY" || block.Headers["DEK-Info"] != "" {
		return Key{}, errors.New("holds a key with a passphrase: take that off with openssl pkey")
	}
	var parsed any
	var err error
	switch block.Type {
	case "PRIVATE KEY":
		parsed, err = x509.ParsePKCS8PrivateKey(block.Bytes)
	case "RSA PRIVATE KEY":
		parsed, err = x509.ParsePKCS1PrivateKey(block.Bytes)
	case "EC PRIVATE KEY":
		parsed, err = x509.ParseECPrivateKey(block.Bytes)
	case "PUBLIC KEY":
		parsed, err = x509.ParsePKIXPublicKey(block.Bytes)
	case "RSA PUBLIC KEY":
		parsed, err = x509.ParsePKCS1PublicKey(block.Bytes)
	case "CERTIFICATE":
		parsed, err = keyOfCertificate(block.Bytes)
	default:
		return Key{}, errors.New("holds PEM that is no key in PKCS #1, PKCS #8 or SEC 1, no public key and no certificate")
	}
	if err != nil { // the parser's own words may quote the key
		return Key{}, errors.New("holds a key that is damaged, or is neither RSA nor EC on P-256, P-384 or P-521")
	}
	return keyOf(parsed)
}

func keyOfCertificate(der []byte) (crypto.PublicKey, error) {
	certificate, err := x509.ParseCertificate(der)
	if err != nil {
		return nil, err
	}
	return certificate.PublicKey, nil
}

func keyOf(parsed any) (Key, error) {
	key := Key{public: parsed}
	if private, signs := parsed.(crypto.Signer); signs {
		der, err := x509.MarshalPKCS8PrivateKey(private)
		if err != nil {
			return Key{}, errors.New("holds a key that is damaged")
		}
		key = Key{secret: der, private: private, public: private.Public()}
	}
	switch public := key.public.(type) {
	case *rsa.PublicKey:
		if bits := public.N.BitLen(); bits < leastRSABits {
			return Key{}, fmt.Errorf("holds an RSA key of %d bits, which can be broken: it needs at least %d", bits, leastRSABits)
		}
		key.kind = RSA
	case *ecdsa.PublicKey:
		for kind, curve := range curves {
			if curve == public.Curve {
				key.kind = kind
			}
		}
	}
	if key.kind == "" {
		return Key{}, errors.New("holds a key that is neither RSA nor EC on P-256, P-384 or P-521")
	}
	return key, nil
}
