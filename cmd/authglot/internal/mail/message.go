package mail

import (
	"crypto/rand"
	"errors"
	"net/mail"
	"net/netip"
	"strings"
	"unicode"

	gomail "github.com/wneessen/go-mail"
	"golang.org/x/net/idna"

	"github.com/authglot/authglot/core"
)

// maxLineBytes is RFC 5321's limit, without the line's end.
const maxLineBytes = 998

var errAddress = errors.New("the address cannot be mailed to")

func isASCII(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return r > unicode.MaxASCII })
}

func domainOf(address *mail.Address) string {
	return address.Address[strings.LastIndexByte(address.Address, '@')+1:]
}

// respell writes an address's domain as every server takes it: a name in Punycode, an IPv6 address with its tag.
func respell(address *mail.Address, domain string) (_ *mail.Address, err error) {
	if literal, isLiteral := strings.CutPrefix(domain, "["); isLiteral {
		ip, err := netip.ParseAddr(strings.TrimPrefix(strings.TrimSuffix(literal, "]"), "IPv6:"))
		if err != nil || ip.Zone() != "" {
			return nil, errAddress
		}
		if domain = "[" + ip.String() + "]"; ip.Is6() {
			domain = "[IPv6:" + domain[1:]
		}
	} else if !isASCII(domain) {
		if domain, err = idna.Lookup.ToASCII(domain); err != nil {
			return nil, errAddress
		}
	}
	return &mail.Address{Name: address.Name, Address: strings.TrimSuffix(address.Address, domainOf(address)) + domain}, nil
}

func (c Config) sender() (*mail.Address, error) {
	from, err := mail.ParseAddress(c.From)
	if err != nil {
		return nil, err
	}
	return respell(from, domainOf(from))
}

func recipient(address string) (*mail.Address, error) {
	at := strings.LastIndexByte(address, '@')
	local, domain := address[:at+1], address[at+1:]
	parsed := domain
	if strings.HasPrefix(domain, "[") {
		parsed = "literal.invalid"
	}
	// Parsed as a header, "Name <other@example.org>" would reach someone else.
	to, err := mail.ParseAddress("<" + local + parsed + ">")
	if err != nil || domainOf(to) != parsed {
		return nil, errAddress
	}
	return respell(to, domain)
}

func compose(from, to *mail.Address, m core.Mail) *gomail.Msg {
	// Quoted-printable breaks a long link across lines, for whoever reads the raw text. So it is only for what needs it.
	encoding := gomail.NoEncoding
	for line := range strings.Lines(m.Text) {
		if !isASCII(line) || len(line) > maxLineBytes {
			encoding = gomail.EncodingQP
		}
	}
	message := gomail.NewMsg(gomail.WithNoDefaultUserAgent())
	message.FromMailAddress(from)
	message.ToMailAddress(to)
	message.Subject(m.Subject)
	message.SetMessageIDWithValue(rand.Text() + "@" + domainOf(from))
	message.SetGenHeader("Auto-Submitted", "auto-generated") // RFC 3834: an absence reply would quote the link
	message.SetBodyString(gomail.TypeTextPlain, m.Text, gomail.WithPartEncoding(encoding))
	return message
}
