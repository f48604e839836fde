package password

import (
	"errors"
	"math"
	"strconv"
	"strings"
)

// The kinds of hash that are not legacy.
const (
	Current = "argon2id"
	None    = "none"
)

const maxHashBytes = 512

var errUnknownFormat = errors.New("the password hash is in no known format: --hash describes a plain or salted MD5 or SHA, " +
	"and for any other format use the lead stage, which asks the old server and needs no hashes")

// parsed is a stored hash, ready to be checked. Errors of the parsers never
// quote their input: a column of hashes sometimes holds a password.
type parsed struct {
	kind      string
	memory    int64                      // bytes that one check needs
	matches   func(password string) bool // nil if no password matches
	truncates bool                       // only the first 72 bytes count
	peppered  bool                       // Devise may have made it
	weak      *weakDigest
}

// Kind names the algorithm of a stored hash, such as "argon2id" or "bcrypt".
func Kind(stored string) string {
	hash, err := parse(stored)
	if err != nil {
		return "unreadable"
	}
	return hash.kind
}

func parse(stored string) (parsed, error) {
	if len(stored) > maxHashBytes {
		return parsed{}, errors.New("the password hash is too long to be one")
	}
	scheme, rest, _ := strings.Cut(stored, "$")
	switch {
	case stored == "" || stored[0] == '!':
		return parsed{kind: None}, nil
	case strings.HasPrefix(stored, "$argon2"):
		return parseArgon2(stored)
	case strings.HasPrefix(stored, "$2"):
		hash, err := parseBcrypt(stored)
		hash.peppered = true
		return hash, err
	case strings.HasPrefix(stored, "$wp$"):
		return parseWordPress(strings.TrimPrefix(stored, "$wp"))
	case scheme == "argon2":
		hash, err := parseArgon2("$" + rest)
		hash.kind = "django_argon2"
		return hash, err
	case scheme == "bcrypt":
		return parseBcrypt(rest)
	case scheme == "bcrypt_sha256":
		return parseBcryptSHA256(rest)
	case scheme == "pbkdf2_sha256" || scheme == "pbkdf2_sha1":
		return parseDjangoPBKDF2(strings.TrimPrefix(scheme, "pbkdf2_"), rest)
	case scheme == "scrypt":
		return parseDjangoScrypt(rest)
	case strings.HasPrefix(scheme, "pbkdf2:") || strings.HasPrefix(scheme, "scrypt:"):
		return parseWerkzeug(scheme, rest)
	case scheme == "md5" || scheme == "sha1" || strings.HasPrefix(scheme, framedPrefix):
		salt, digest, _ := strings.Cut(rest, "$")
		return parseWeak(scheme, salt, digest)
	case strings.HasPrefix(stored, wrappedPrefix):
		return parseWrapped(rest)
	case phpassStart.MatchString(stored):
		return parsePhpass(stored)
	case strings.HasPrefix(stored, "$5$") || strings.HasPrefix(stored, "$6$"):
		return parseSHACrypt(stored)
	case strings.HasPrefix(stored, "$pbkdf2-") && strings.Contains(stored, "$i="):
		return parsePHCPBKDF2(stored)
	case stored[0] == '{':
		return parseSpring(stored)
	}
	if hash, recognised, err := parseASPNET(stored); recognised {
		return hash, err
	}
	if hash, err := parseWeak("md5", "", stored); err == nil {
		return hash, nil
	}
	return parsed{}, errUnknownFormat
}

// cost reads a cost parameter. What is no number becomes one that every range check refuses.
func cost(text string) int {
	n, err := strconv.ParseUint(text, 10, 31)
	if err != nil {
		return math.MaxInt32
	}
	return int(n)
}
