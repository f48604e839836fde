package password

import (
	"crypto/md5"
	"crypto/sha1"
	"encoding/hex"
	"errors"
	"fmt"
	"strings"
)

// wrappedPrefix starts "wrapped$ALGORITHM$SALT$argon2id$…": Argon2id over the
// lower-case hex digest of salt and password.
const wrappedPrefix = "wrapped$"

// weakDigest is a single round of MD5 or SHA-1 over salt and password.
type weakDigest struct{ algorithm, salt, hex string }

func (d weakDigest) of(password string) string {
	if d.algorithm == "md5" {
		sum := md5.Sum([]byte(d.salt + password))
		return hex.EncodeToString(sum[:])
	}
	sum := sha1.Sum([]byte(d.salt + password))
	return hex.EncodeToString(sum[:])
}

// parseWeak gives no matches function: a weak hash is only ever checked wrapped.
func parseWeak(algorithm, salt, digest string) (parsed, error) {
	weak := weakDigest{algorithm, salt, strings.ToLower(digest)}
	if _, err := hex.DecodeString(digest); err != nil || len(digest) != len(weak.of("")) || len(salt) > 128 {
		return parsed{}, fmt.Errorf("malformed %s hash", algorithm)
	}
	return parsed{kind: algorithm, weak: &weak}, nil
}

func parseWrapped(text string) (parsed, error) {
	f := strings.SplitN(text, "$", 3)
	if len(f) != 3 || f[0] != "md5" && f[0] != "sha1" {
		return parsed{}, errors.New("malformed wrapped hash")
	}
	outer, err := parseArgon2("$" + f[2])
	if err != nil {
		return parsed{}, err
	}
	inner := weakDigest{algorithm: f[0], salt: f[1]}
	return parsed{kind: "wrapped_" + f[0], memory: outer.memory, matches: func(password string) bool {
		return outer.matches(inner.of(password))
	}}, nil
}
