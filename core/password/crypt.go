package password

import (
	"cmp"
	"crypto/md5"
	"crypto/sha256"
	"crypto/sha512"
	"crypto/subtle"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/go-crypt/x/crypt"
)

const (
	cryptAlphabet     = "./0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"
	phpassMaxLog2     = 20
	shaCryptMaxRounds = 1_000_000
)

var (
	phpassStart     = regexp.MustCompile(`^U?\$[PHS]\$`)
	phpassPattern   = regexp.MustCompile(`^U?\$([PH]\$[./0-9A-Za-z]{31}|S\$[./0-9A-Za-z]{52})$`)
	shaCryptPattern = regexp.MustCompile(`^\$([56])\$(?:rounds=(\d+)\$)?([!-#%-~]{0,16})\$([./0-9A-Za-z]+)$`)
)

// parsePhpass reads WordPress's and phpBB's hashes, and Drupal 7's, which differ in using SHA-512.
// Drupal puts a U before one that it made of an older MD5 hash.
func parsePhpass(text string) (parsed, error) {
	if !phpassPattern.MatchString(text) {
		return parsed{}, errors.New("malformed phpass or Drupal hash")
	}
	text, overMD5 := strings.CutPrefix(text, "U")
	kind, newHash := "phpass", md5.New
	if text[1] == 'S' {
		kind, newHash = "drupal7", sha512.New
	}
	log2, salt, want := strings.IndexByte(cryptAlphabet, text[3]), text[4:12], text[12:]
	if log2 < 7 || log2 > phpassMaxLog2 {
		return parsed{}, fmt.Errorf("the %s cost is out of range: 2^7 to 2^%d rounds", kind, phpassMaxLog2)
	}
	return parsed{kind: kind, matches: func(password string) bool {
		if overMD5 {
			password = weakDigest{algorithm: "md5"}.of(password)
		}
		h, sum, plain := newHash(), []byte(salt), []byte(password)
		for range 1<<log2 + 1 {
			h.Reset()
			h.Write(sum)
			h.Write(plain)
			sum = h.Sum(sum[:0])
		}
		return subtle.ConstantTimeCompare(phpassEncode(sum)[:len(want)], []byte(want)) == 1
	}}, nil
}

// phpassEncode is base64 that takes the low bits first.
func phpassEncode(sum []byte) (text []byte) {
	var value, bits uint
	for _, b := range sum {
		for value, bits = value|uint(b)<<bits, bits+8; bits >= 6; value, bits = value>>6, bits-6 {
			text = append(text, cryptAlphabet[value&63])
		}
	}
	if bits > 0 {
		text = append(text, cryptAlphabet[value])
	}
	return text
}

func parseSHACrypt(text string) (parsed, error) {
	kind, newHash, length := "sha256_crypt", sha256.New, 43
	if text[1] == '6' {
		kind, newHash, length = "sha512_crypt", sha512.New, 86
	}
	m := shaCryptPattern.FindStringSubmatch(text)
	if m == nil || len(m[4]) != length {
		return parsed{}, fmt.Errorf("malformed %s hash", kind)
	}
	rounds := cost(cmp.Or(m[2], "5000"))
	if rounds < 1000 || rounds > shaCryptMaxRounds {
		return parsed{}, fmt.Errorf("the %s cost is out of range: 1000 to %d rounds", kind, shaCryptMaxRounds)
	}
	return parsed{kind: kind, matches: func(password string) bool {
		return subtle.ConstantTimeCompare(crypt.KeySHACrypt(newHash, []byte(password), []byte(m[3]), rounds), []byte(m[4])) == 1
	}}, nil
}
