package password

import (
	"crypto/hmac"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"fmt"
	"regexp"

	"golang.org/x/crypto/bcrypt"
)

const (
	bcryptMaxBytes = 72
	bcryptMaxCost  = 16
)

var bcryptPattern = regexp.MustCompile(`^\$2[aby]\$\d\d\$[./A-Za-z0-9]+$`)

func parseBcrypt(text string) (parsed, error) {
	if len(text) != 60 || !bcryptPattern.MatchString(text) {
		return parsed{}, errors.New("malformed bcrypt hash: want 60 characters that start with $2a$, $2b$ or $2y$")
	}
	if n := cost(text[4:6]); n < bcrypt.MinCost || n > bcryptMaxCost {
		return parsed{}, fmt.Errorf("the bcrypt cost %d is out of range: %d to %d", n, bcrypt.MinCost, bcryptMaxCost)
	}
	return parsed{kind: "bcrypt", truncates: true, matches: func(password string) bool {
		checked := password[:min(len(password), bcryptMaxBytes)]
		return bcrypt.CompareHashAndPassword([]byte(text), []byte(checked)) == nil
	}}, nil
}

// parseWordPress reads the bcrypt of WordPress 6.8 and later, which is of a keyed digest of the password.
func parseWordPress(text string) (parsed, error) {
	inner, err := parseBcrypt(text)
	if err != nil {
		return parsed{}, err
	}
	return parsed{kind: "wordpress", matches: func(password string) bool {
		digest := hmac.New(sha512.New384, []byte("wp-sha384"))
		digest.Write([]byte(password))
		return inner.matches(base64.StdEncoding.EncodeToString(digest.Sum(nil)))
	}}, nil
}

func parseBcryptSHA256(text string) (parsed, error) {
	inner, err := parseBcrypt(text)
	if err != nil {
		return parsed{}, err
	}
	return parsed{kind: "bcrypt_sha256", matches: func(password string) bool {
		sum := sha256.Sum256([]byte(password))
		return inner.matches(hex.EncodeToString(sum[:]))
	}}, nil
}
