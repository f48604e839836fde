package password

import (
	"crypto/subtle"
	"encoding/base64"
	"errors"
	"fmt"
	"regexp"

	"golang.org/x/crypto/argon2"
)

type argon2Hash struct {
	variant                  string
	memoryKiB, passes, lanes int
	salt, sum                []byte
}

var argon2Pattern = regexp.MustCompile(
	`^\$(argon2id|argon2i)\$v=19\$m=(\d+),t=(\d+),p=(\d+)\$([A-Za-z0-9+/]+)\$([A-Za-z0-9+/]+)$`)

func parseArgon2(text string) (parsed, error) {
	m := argon2Pattern.FindStringSubmatch(text)
	if m == nil {
		return parsed{}, errors.New("malformed Argon2 hash: only argon2i and argon2id of version 19 are read")
	}
	hash := argon2Hash{variant: m[1], memoryKiB: cost(m[2]), passes: cost(m[3]), lanes: cost(m[4])}
	if err := checkArgon2Cost(hash.memoryKiB, hash.passes, hash.lanes); err != nil {
		return parsed{}, err
	}
	var saltErr, sumErr error
	hash.salt, saltErr = base64.RawStdEncoding.DecodeString(m[5])
	hash.sum, sumErr = base64.RawStdEncoding.Strict().DecodeString(m[6])
	if saltErr != nil || sumErr != nil || len(hash.salt) < 8 || len(hash.sum) < 16 {
		return parsed{}, errors.New("malformed Argon2 hash: its salt or digest is cut short")
	}
	return parsed{kind: hash.variant, memory: hash.memoryBytes(), matches: func(password string) bool {
		return subtle.ConstantTimeCompare(hash.derive(password, len(hash.sum)), hash.sum) == 1
	}}, nil
}

func checkArgon2Cost(memoryKiB, passes, lanes int) error {
	const maxWorkKiB = 4 << 20 // some seconds of one core
	if lanes < 1 || lanes > 64 || passes < 1 || passes > 64 || memoryKiB < 8*lanes || memoryKiB > maxWorkKiB/passes {
		return errors.New("the Argon2 cost is out of range: 1 to 64 lanes and passes, " +
			"8 KiB a lane at least, and memory times passes at most 4 GiB")
	}
	return nil
}

func (h argon2Hash) memoryBytes() int64 { return int64(h.memoryKiB) << 10 }

func (h argon2Hash) derive(password string, length int) []byte {
	key := argon2.IDKey
	if h.variant == "argon2i" {
		key = argon2.Key
	}
	return key([]byte(password), h.salt, uint32(h.passes), uint32(h.memoryKiB), uint8(h.lanes), uint32(length))
}

func argon2Prefix(variant string, memoryKiB, passes, lanes int) string {
	return fmt.Sprintf("$%s$v=19$m=%d,t=%d,p=%d$", variant, memoryKiB, passes, lanes)
}

func (h argon2Hash) String() string {
	return argon2Prefix(h.variant, h.memoryKiB, h.passes, h.lanes) +
		base64.RawStdEncoding.EncodeToString(h.salt) + "$" + base64.RawStdEncoding.EncodeToString(h.sum)
}
