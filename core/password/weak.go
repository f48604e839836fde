package password

import (
	"crypto/md5"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"fmt"
	"hash"
	"strings"
)

const (
	// wrappedPrefix starts "wrapped$ALGORITHM$SALT$argon2id$…": Argon2id over the
	// lower-case hex digest of salt and password.
	wrappedPrefix = "wrapped$"
	// framedPrefix, before the algorithm, says that SALT is "BEFORE.AFTER": what goes on either
	// side of the password, in URL-safe base64. Before it is wrapped, that is "salted_ALGORITHM$SALT$HEX".
	framedPrefix = "salted_"
	maxSaltBytes = 256
)

// weakDigest is a single round of MD5 or SHA over a password and what stands around it.
type weakDigest struct{ algorithm, before, after, hex string }

func weakAlgorithm(name string) func() hash.Hash {
	if name == "md5" {
		return md5.New
	}
	return pbkdf2Digests[name].new
}

func (d weakDigest) of(password string) string {
	h := weakAlgorithm(d.algorithm)()
	h.Write([]byte(d.before + password + d.after))
	return hex.EncodeToString(h.Sum(nil))
}

// recipe spells "ALGORITHM$SALT", in the short form where that can hold it.
func (d weakDigest) recipe() string {
	awkward := func(r rune) bool { return r <= ' ' || r > '~' || r == '$' }
	if (d.algorithm == "md5" || d.algorithm == "sha1") && d.after == "" && !strings.ContainsFunc(d.before, awkward) {
		return d.algorithm + "$" + d.before
	}
	encode := base64.RawURLEncoding.EncodeToString
	return framedPrefix + d.algorithm + "$" + encode([]byte(d.before)) + "." + encode([]byte(d.after))
}

func parseRecipe(name, salt string) (weakDigest, error) {
	algorithm, framed := strings.CutPrefix(name, framedPrefix)
	d, ok := weakDigest{algorithm: algorithm, before: salt}, weakAlgorithm(algorithm) != nil
	if framed {
		first, second, found := strings.Cut(salt, ".")
		before, beforeErr := base64.RawURLEncoding.DecodeString(first)
		after, afterErr := base64.RawURLEncoding.DecodeString(second)
		d.before, d.after, ok = string(before), string(after), ok && found && beforeErr == nil && afterErr == nil
	}
	if !ok {
		return d, errors.New("malformed salted hash")
	}
	return d, nil
}

// parseWeak gives no matches function: a weak hash is only ever checked wrapped.
func parseWeak(name, salt, digest string) (parsed, error) {
	weak, err := parseRecipe(name, salt)
	if err != nil {
		return parsed{}, err
	}
	return weak.with(digest)
}

func (d weakDigest) with(digest string) (parsed, error) {
	if sum, err := hex.DecodeString(digest); err != nil || len(sum) != weakAlgorithm(d.algorithm)().Size() {
		return parsed{}, fmt.Errorf("malformed %s hash", d.algorithm)
	}
	if len(d.before+d.after) > maxSaltBytes {
		return parsed{}, fmt.Errorf("malformed %s hash: its salt is longer than %d bytes", d.algorithm, maxSaltBytes)
	}
	d.hex = strings.ToLower(digest)
	return parsed{kind: d.algorithm, weak: &d}, nil
}

// splitWrapped reads what follows [wrappedPrefix].
func splitWrapped(text string) (inner weakDigest, outer parsed, err error) {
	f := strings.SplitN(text, "$", 3)
	if len(f) != 3 {
		return inner, outer, errors.New("malformed wrapped hash")
	}
	if inner, err = parseRecipe(f[0], f[1]); err == nil {
		outer, err = parseArgon2("$" + f[2])
	}
	return inner, outer, err
}

func parseWrapped(text string) (parsed, error) {
	inner, outer, err := splitWrapped(text)
	if err != nil {
		return parsed{}, err
	}
	return parsed{kind: "wrapped_" + inner.algorithm, memory: outer.memory, matches: func(password string) bool {
		return outer.matches(inner.of(password))
	}}, nil
}
