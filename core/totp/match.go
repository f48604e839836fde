package totp

import (
	"crypto/subtle"
	"strings"
	"time"
)

// Secrets are those of one user, who may have several devices. A code of any of them counts.
type Secrets []Secret

// Match says whether a code is good one step either side of now. It returns the code
// without the spaces that apps show in it, which is the form that must not be used again.
func (list Secrets) Match(typed string, now time.Time) (code string, matches bool) {
	code = strings.ReplaceAll(typed, " ", "")
	for _, secret := range list {
		matches = secret.matches(code, now) || matches
	}
	return code, matches
}

func (s Secret) matches(code string, now time.Time) bool {
	found := 0
	for _, at := range []time.Time{now.Add(-s.step()), now, now.Add(s.step())} {
		found |= subtle.ConstantTimeCompare([]byte(s.Code(at)), []byte(code))
	}
	return found == 1 && code != ""
}

// Cut takes a good code off the end of a password. If there is none, code is empty and the password is all that was typed.
func (list Secrets) Cut(typed string, now time.Time) (password, code string) {
	password = typed
	for _, secret := range list {
		start := len(typed) - secret.Digits
		if start >= 0 && secret.matches(typed[start:], now) {
			password, code = typed[:start], typed[start:]
		}
	}
	return password, code
}

// Window is the longest time for which one code is good.
func (list Secrets) Window() (longest time.Duration) {
	for _, secret := range list {
		longest = max(longest, 3*secret.step())
	}
	return longest
}
