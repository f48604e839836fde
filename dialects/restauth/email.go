package restauth

import (
	"net/netip"
	"regexp"
	"strings"

	"golang.org/x/net/idna"
)

const maxEmailLength = 254

var (
	dotAtom = regexp.MustCompile("^[\\w!#$%&'*+/=?^`{|}~-]+(\\.[\\w!#$%&'*+/=?^`{|}~-]+)*$")
	// Django also lets control characters be quoted. An address goes into headers, so we do not.
	quotedLocal = regexp.MustCompile(`^"([!#-\[\]-~]|\\[ -~])*"$`)
	hostName    = regexp.MustCompile(`^([[:alnum:]]([[:alnum:]-]{0,61}[[:alnum:]])?\.)+[[:alnum:]-]{1,62}[[:alnum:]]$`)
)

// validEmail accepts what Django's EmailValidator accepts.
func validEmail(address string) bool {
	at := strings.LastIndexByte(address, '@')
	if at < 0 || len(address) > 4*maxEmailLength {
		return false
	}
	local, domain := address[:at], address[at+1:]
	if !dotAtom.MatchString(local) && !quotedLocal.MatchString(local) {
		return false
	}
	if strings.HasPrefix(domain, "[") && strings.HasSuffix(domain, "]") {
		ip, err := netip.ParseAddr(domain[1 : len(domain)-1])
		return err == nil && ip.Zone() == ""
	}
	if domain == "localhost" || hostName.MatchString(domain) {
		return true
	}
	ascii, err := idna.Lookup.ToASCII(domain)
	return err == nil && hostName.MatchString(ascii)
}
