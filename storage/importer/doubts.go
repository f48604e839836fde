package importer

import (
	"fmt"
	"regexp"
	"strings"
)

var (
	wordStart = regexp.MustCompile(`([a-z0-9])([A-Z])|[^a-zA-Z0-9]+`)
	// stateWord matches a column that may say whether a user can log in. Short words must stand alone.
	stateWord = regexp.MustCompile(`disabl|banned|blocked|locked|lockout|suspen|activat|inactive|deleted|status|archived|frozen|blacklist|` +
		`\b(state|active|enabled?|ban|block|lock|removed|closed|approved|expired|revoked|terminated|cancell?ed|discarded|trashed|spam|can log ?in)\b`)
	// otherWord shows that it is about something else, or only a remark on the state.
	otherWord = regexp.MustCompile(`\b(last|reason|by|token|key|code|version|count|message|marital|factor|t?otp|mfa|2fa|` +
		`notifications?|newsletter|credential types|lockout enabled)\b`)
)

// doubtAbout returns an error for an unread column that could decide who logs in, and with what.
func doubtAbout(name string) error {
	words := strings.ToLower(wordStart.ReplaceAllString(name, "$1 $2"))
	switch {
	case strings.Contains(words, "salt") && !strings.Contains(words, "token") || strings.Contains(words, "pepper"):
		return fmt.Errorf("the column %q looks like a salt: read it with --column salt=%[1]q and --hash, or ignore it with --column %[1]q=", name)
	case stateWord.MatchString(words) && !otherWord.MatchString(words):
		return fmt.Errorf("the column %q looks like a user's state: read it with --column disabled=%[1]q "+
			"(or as active, status, deleted_at or locked_until), or ignore it with --column %[1]q=", name)
	}
	return nil
}
