package importer

import (
	"fmt"
	"regexp"
	"strings"
)

var (
	wordStart = regexp.MustCompile(`([a-z0-9])([A-Z])|[^a-zA-Z0-9]+`)
	// stateWord matches a column that may say whether a user can log in. Short words must stand alone.
	stateWord = regexp.MustCompile(`disabl|banned|blocked|locked|lockout|suspen|activat|active|enabled|approv|deleted|status|state$|archived|frozen|` +
		`blacklist|revoked|account ?expir|^expir|is ?valid|valid ?(until|to)|(login|access) ?allowed|allow ?login|can ?log ?in|` +
		`\b(state|enable|ban|block|lock|del|delete|removed|closed|expired|terminated|cancell?ed|discarded|trashed|spam)\b`)
	// otherWord shows that it is about something else, or only a remark on the state.
	otherWord = regexp.MustCompile(`\b(last|reason|token|key|version|count|message|marital|t?otp|mfa|2fa|notifications?|newsletter|by( id)?$)\b|` +
		`two ?factor|lockout ?enabled|lastactiv|activation ?code`)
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
