// Package mail sends the engine's mail by SMTP.
package mail

import (
	"context"
	"errors"
	"fmt"
	"net/mail"
	"net/netip"

	gomail "github.com/wneessen/go-mail"

	"github.com/authglot/authglot/core"
)

// Config names an SMTP server. It is a [core.Mailer] if Host is set.
type Config struct {
	Host     string `key:"host" help:"SMTP server for reset mail; none is sent if unset"`
	Port     int    `key:"port" help:"SMTP port"`
	Security string `key:"security" help:"starttls, tls or none; if unset, none on loopback, tls on port 465, else starttls"`
	Username string `key:"username" help:"SMTP user"`
	Password string `key:"password" secret:"true" help:"SMTP password"`
	From     string `key:"from" help:"sender of reset mail"`
}

// Validate reports every value that cannot work.
func (c Config) Validate() error {
	if c.Host == "" {
		return nil
	}
	_, err := c.client()
	if _, fromErr := mail.ParseAddress(c.From); fromErr != nil {
		err = errors.Join(err, errors.New("from must be an e-mail address"))
	}
	return err
}

func (c Config) security() string {
	address, _ := netip.ParseAddr(c.Host)
	switch {
	case c.Security != "":
		return c.Security
	case c.Host == "localhost" || address.IsLoopback():
		return "none"
	case c.Port == 465:
		return "tls"
	}
	return "starttls"
}

func (c Config) client() (*gomail.Client, error) {
	options := []gomail.Option{gomail.WithPort(c.Port)}
	auth := gomail.SMTPAuthAutoDiscover
	switch c.security() {
	case "starttls":
		options = append(options, gomail.WithTLSPolicy(gomail.TLSMandatory))
	case "tls":
		options = append(options, gomail.WithSSL())
	case "none":
		// The library sends a plain password without TLS only to localhost.
		options, auth = append(options, gomail.WithTLSPolicy(gomail.NoTLS)), gomail.SMTPAuthPlain
	default:
		return nil, fmt.Errorf("security is %q: use starttls, tls or none", c.Security)
	}
	if c.Username != "" {
		options = append(options, gomail.WithSMTPAuth(auth), gomail.WithUsername(c.Username), gomail.WithPassword(c.Password))
	}
	return gomail.NewClient(c.Host, options...)
}

// Send implements [core.Mailer].
func (c Config) Send(ctx context.Context, m core.Mail) error {
	// Parsed as a header, "Name <other@example.org>" would reach someone else.
	to, err := mail.ParseAddress("<" + m.To + ">")
	if err != nil {
		return errors.New("the user's address cannot be mailed to")
	}
	// Quoted-printable would break a long link across lines, for whoever reads the raw text.
	message := gomail.NewMsg(gomail.WithEncoding(gomail.NoEncoding), gomail.WithNoDefaultUserAgent())
	if err := message.From(c.From); err != nil {
		return err
	}
	message.ToMailAddress(to)
	message.Subject(m.Subject)
	message.SetBodyString(gomail.TypeTextPlain, m.Text, gomail.WithPartEncoding(gomail.NoEncoding))
	message.SetEncoding(gomail.EncodingUSASCII) // or the library refuses servers without 8BITMIME
	client, err := c.client()
	if err != nil {
		return err
	}
	return client.DialAndSendWithContext(ctx, message)
}
