package password

import (
	"crypto/sha256"
	"crypto/subtle"
	"encoding/base64"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var (
	phcPBKDF2    = regexp.MustCompile(`^\$pbkdf2-(sha\d+)\$i=(\d+)\$([A-Za-z0-9+/]*)\$([A-Za-z0-9+/]+)$`)
	springScrypt = regexp.MustCompile(`^\$([0-9a-f]{5,6})\$([A-Za-z0-9+/=]+)\$([A-Za-z0-9+/=]+)$`)
	springSalted = regexp.MustCompile(`^(\{[^}]*\})?(.*)$`)
)

// parsePHCPBKDF2 reads "$pbkdf2-DIGEST$i=N$SALT$KEY", which is how we keep Keycloak's hashes.
func parsePHCPBKDF2(text string) (parsed, error) {
	if m := phcPBKDF2.FindStringSubmatch(text); m != nil {
		salt, saltErr := base64.RawStdEncoding.DecodeString(m[3])
		if sum, err := base64.RawStdEncoding.DecodeString(m[4]); err == nil && saltErr == nil {
			return newPBKDF2Key(m[1], cost(m[2]), string(salt), sum)
		}
	}
	return parsed{}, errors.New("malformed PBKDF2 hash")
}

// parseASPNET reads ASP.NET Identity's two versions, which have no name but their first byte.
func parseASPNET(text string) (hash parsed, recognised bool, err error) {
	const saltBytes, v2Bytes, v3Header = 16, 49, 13
	raw, err := base64.StdEncoding.DecodeString(text)
	switch {
	case err != nil || len(raw) < v3Header+2*saltBytes:
		return parsed{}, false, nil //nolint:nilerr // it is something else
	case raw[0] == 0 && len(raw) == v2Bytes:
		hash, err = newPBKDF2Key("sha1", 1000, string(raw[1:1+saltBytes]), raw[1+saltBytes:])
		hash.kind = "aspnet_v2"
		return hash, true, err
	case string(raw[:4]) != "\x01\x00\x00\x00":
		return parsed{}, false, nil
	}
	digest, iterations, salted, rest := raw[4], binary.BigEndian.Uint32(raw[5:]), binary.BigEndian.Uint32(raw[9:]), raw[v3Header:]
	// Identity's keys have 32 bytes. One that a narrow column has cut would still match.
	if digest > 2 || salted < saltBytes || int64(salted)+32 > int64(len(rest)) {
		return parsed{}, true, errors.New("malformed ASP.NET Identity hash")
	}
	hash, err = newPBKDF2Key([]string{"sha1", "sha256", "sha512"}[digest], int(iterations), string(rest[:salted]), rest[salted:])
	hash.kind = "aspnet_v3"
	return hash, true, err
}

// parseSpring reads what Spring Security's DelegatingPasswordEncoder stores: "{id}" and a hash.
func parseSpring(text string) (parsed, error) {
	id, rest, _ := strings.Cut(text[1:], "}")
	raw, hexErr := hex.DecodeString(rest)
	id, _, versioned := strings.Cut(id, "@")
	switch {
	case id == "bcrypt":
		return parseBcrypt(rest)
	case id == "argon2":
		hash, err := parseArgon2(rest)
		hash.kind = "spring_argon2"
		return hash, err
	case id == "scrypt":
		return parseSpringScrypt(rest)
	// These two do not state their cost. The salt's length tells Spring's two defaults apart.
	case id == "pbkdf2" && !versioned && hexErr == nil && len(raw) == 8+32:
		return newPBKDF2Key("sha1", 185_000, string(raw[:8]), raw[8:])
	case id == "pbkdf2" && hexErr == nil && len(raw) == 16+32:
		return newPBKDF2Key("sha256", 310_000, string(raw[:16]), raw[16:])
	case id == "sha256" && hexErr == nil && len(raw) == 8+sha256.Size:
		return parsed{kind: "spring_sha256", matches: func(password string) bool {
			sum := sha256.Sum256(slices.Concat(raw[:8], []byte(password)))
			for range 1023 {
				sum = sha256.Sum256(sum[:])
			}
			return subtle.ConstantTimeCompare(sum[:], raw[8:]) == 1
		}}, nil
	case id == "pbkdf2" || id == "sha256":
		return parsed{}, errors.New("malformed Spring hash, or one that was not made with Spring's defaults")
	case id == "MD5" || id == "SHA-1" || id == "SHA-256":
		if m := springSalted.FindStringSubmatch(rest); m != nil {
			return weakDigest{algorithm: strings.ToLower(strings.Replace(id, "-", "", 1)), after: m[1]}.with(m[2])
		}
	case id == "noop" && rest != "":
		plain := weakDigest{algorithm: "sha256"}
		return plain.with(plain.of(rest))
	}
	return parsed{}, errUnknownFormat
}

func parseSpringScrypt(text string) (parsed, error) {
	if m := springScrypt.FindStringSubmatch(text); m != nil {
		costs, _ := strconv.ParseUint(m[1], 16, 24) // the pattern has matched hex digits
		salt, saltErr := base64.StdEncoding.DecodeString(m[2])
		if sum, err := base64.StdEncoding.DecodeString(m[3]); err == nil && saltErr == nil && len(sum) >= 32 {
			return newScryptKey(1<<min(costs>>16, 30), int(costs>>8&255), int(costs&255), string(salt), sum)
		}
	}
	return parsed{}, errors.New("malformed Spring scrypt hash")
}
