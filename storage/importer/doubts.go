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
	otherWord = regexp.MustCompile(`\b(last|reason|token|key|version|count|message|marital|notifications?|newsletter|by( id)?$)\b|` +
		`lockout ?enabled|lastactiv|activation ?code|(email|phone) ?change`)

	factorWord = regexp.MustCompile(`\b([th]?otp|mfa|tfa|2 ?fa|2 ?sv|u2f|yubikey)\b|(2|two) ?fa\b|(two|second|multi) ?factor|(two|2) ?step|authenticator|` +
		`([th]?otp|mfa|tfa|(2|two) ?fa|\bg ?auth|google ?auth) ?(secret|key|seed)|\b(ga|google) (secret|seed)$|\bgauth enabled`)
	// factorSecret matches the names of secrets that factorDetail would excuse. Nobody stores the codes of an authenticator app.
	factorSecret = regexp.MustCompile(`(code|token) (secret|seed)$|(totp|authenticator) (code|token)$|^otp token$`)
	// factorDetail matches what a user can have without a second factor, or has only beside another column.
	factorDetail = regexp.MustCompile(`\b(backup|recovery|iv|salt|last|sent|attempts?|count|counter|codes?|token|expires?|expiry|grace|timestamp)\b`)

	confirmedWord = regexp.MustCompile(`confirmed|verified`)
	// otherConfirmed matches Devise's next address, a telephone, and what Supabase's users may write themselves.
	otherConfirmed = regexp.MustCompile(`^unconfirmed ?email$|phone|mobile|sms|user ?meta ?data|\bby( id)?$`)
)

// wordsOf returns "is locked" for "isLocked" and for "is_locked".
func wordsOf(name string) string {
	return strings.ToLower(wordStart.ReplaceAllString(name, "$1 $2"))
}

// isFactorName is true of a column that may hold a second factor, or say who has one.
func isFactorName(name string) bool {
	words := wordsOf(name)
	return factorWord.MatchString(words) && (!factorDetail.MatchString(words) || factorSecret.MatchString(words))
}

// doubtAbout returns an error for an unread column that could decide who logs in, and with what.
// It never guesses which way round a column is meant: advice that is pasted would swap good and locked users.
func doubtAbout(name string) error {
	words := wordsOf(name)
	var looksLike, advice string
	switch {
	case isFactorName(name):
		looksLike = "a second factor"
		advice = "totp_secret if it holds an authenticator app's secret, second_factor if true means that a user has one, or second_factors if any value does"
	case factorWord.MatchString(words):
		return nil
	case strings.Contains(words, "salt") && !strings.Contains(words, "token") || strings.Contains(words, "pepper"):
		return fmt.Errorf("the column %q looks like a salt: read it with --column salt=%[1]q and --hash, or ignore it with --column %[1]q=", name)
	case stateWord.MatchString(words) && !otherWord.MatchString(words):
		looksLike = "a user's state"
		advice = "active if true lets a user log in, disabled if true shuts them out, status for words, or deleted_at or locked_until for dates"
	case confirmedWord.MatchString(words) && !otherConfirmed.MatchString(words):
		looksLike = "the confirmation of an address"
		advice = "confirmed if true or a date means that it was confirmed, or disabled if true shuts a user out"
	default:
		return nil
	}
	return fmt.Errorf("the column %q looks like %s: read it with --column FIELD=%[1]q, where FIELD is %[3]s; or ignore it with --column %[1]q=",
		name, looksLike, advice)
}
