package password

import (
	"crypto/pbkdf2"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"crypto/subtle"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"fmt"
	"hash"
	"strings"

	"golang.org/x/crypto/scrypt"
)

const (
	pbkdf2MaxIterations = 10_000_000
	scryptMaxWork       = 1 << 23 // N times r times p
	scryptSumBytes      = 64
)

var pbkdf2Digests = map[string]struct {
	new  func() hash.Hash
	size int
}{
	"sha1":   {sha1.New, sha1.Size},
	"sha224": {sha256.New224, sha256.Size224},
	"sha256": {sha256.New, sha256.Size},
	"sha384": {sha512.New384, sha512.Size384},
	"sha512": {sha512.New, sha512.Size},
}

// parseDjangoPBKDF2 reads "iterations$salt$base64".
func parseDjangoPBKDF2(digest, text string) (parsed, error) {
	if f := strings.Split(text, "$"); len(f) == 3 {
		if sum, err := base64.StdEncoding.DecodeString(f[2]); err == nil {
			return newPBKDF2(digest, cost(f[0]), f[1], sum)
		}
	}
	return parsed{}, errors.New("malformed Django PBKDF2 hash")
}

// parseDjangoScrypt reads "N$salt$r$p$base64".
func parseDjangoScrypt(text string) (parsed, error) {
	if f := strings.Split(text, "$"); len(f) == 5 {
		if sum, err := base64.StdEncoding.DecodeString(f[4]); err == nil {
			return newScrypt(cost(f[0]), cost(f[2]), cost(f[3]), f[1], sum)
		}
	}
	return parsed{}, errors.New("malformed Django scrypt hash")
}

// parseWerkzeug reads "pbkdf2:digest:iterations" or "scrypt:N:r:p", then "salt$hex".
func parseWerkzeug(method, text string) (parsed, error) {
	salt, digest, _ := strings.Cut(text, "$")
	sum, err := hex.DecodeString(digest)
	switch f := strings.Split(method, ":"); {
	case err == nil && f[0] == "pbkdf2" && len(f) == 3:
		return newPBKDF2(f[1], cost(f[2]), salt, sum)
	case err == nil && f[0] == "scrypt" && len(f) == 4:
		return newScrypt(cost(f[1]), cost(f[2]), cost(f[3]), salt, sum)
	}
	return parsed{}, errors.New("malformed Werkzeug hash, or one that does not state its cost")
}

func newPBKDF2(name string, iterations int, salt string, sum []byte) (parsed, error) {
	if len(sum) != pbkdf2Digests[name].size {
		sum = nil
	}
	return newPBKDF2Key(name, iterations, salt, sum)
}

// newPBKDF2Key takes a key of any length. Each digest's worth of it costs all the iterations again.
func newPBKDF2Key(name string, iterations int, salt string, sum []byte) (parsed, error) {
	digest, known := pbkdf2Digests[name]
	if !known || len(sum) < sha1.Size {
		return parsed{}, errors.New("malformed PBKDF2 hash: its digest is unknown or has the wrong length")
	}
	if most := pbkdf2MaxIterations / ((len(sum)-1)/digest.size + 1); iterations < 1 || iterations > most {
		return parsed{}, fmt.Errorf("the PBKDF2 cost is out of range: 1 to %d iterations", most)
	}
	return parsed{kind: "pbkdf2_" + name, matches: func(password string) bool {
		got, err := pbkdf2.Key(digest.new, password, []byte(salt), iterations, len(sum))
		return err == nil && subtle.ConstantTimeCompare(got, sum) == 1
	}}, nil
}

func newScrypt(n, r, p int, salt string, sum []byte) (parsed, error) {
	if len(sum) != scryptSumBytes {
		return parsed{}, errors.New("malformed scrypt hash: its digest has the wrong length")
	}
	return newScryptKey(n, r, p, salt, sum)
}

func newScryptKey(n, r, p int, salt string, sum []byte) (parsed, error) {
	if n < 2 || n&(n-1) != 0 || r < 1 || r > 64 || p < 1 || p > 64 || n > scryptMaxWork/(r*p) {
		return parsed{}, errors.New("the scrypt cost is out of range: N a power of two, r and p 1 to 64, their product at most 2^23")
	}
	return parsed{kind: "scrypt", memory: 128 * int64(n) * int64(r), matches: func(password string) bool {
		got, err := scrypt.Key([]byte(password), []byte(salt), n, r, p, len(sum))
		return err == nil && subtle.ConstantTimeCompare(got, sum) == 1
	}}, nil
}
