// Package mail sends the engine's mail by SMTP.
package mail

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"net/textproto"
	"os"
	"slices"
	"strings"
	"time"

	gomail "github.com/wneessen/go-mail"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/core/panics"
)

// stepTimeout is for greeting the server, and again for handing over the message.
const stepTimeout = 25 * time.Second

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
	if _, fromErr := c.sender(); fromErr != nil {
		err = errors.Join(err, errors.New("from must be an e-mail address"))
	}
	if c.Username != "" && c.security() == "none" && !slices.Contains([]string{"localhost", "127.0.0.1", "::1"}, c.Host) {
		err = errors.Join(err, errors.New("a password goes without TLS only to localhost: set security to starttls or tls"))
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

func (c Config) client(options ...gomail.Option) (*gomail.Client, error) {
	options = append(options, gomail.WithPort(c.Port), gomail.WithTimeout(stepTimeout), gomail.WithoutNoop(), gomail.WithoutRset())
	auth := gomail.SMTPAuthAutoDiscover
	switch c.security() {
	case "starttls":
		options = append(options, gomail.WithTLSPolicy(gomail.TLSMandatory))
	case "tls":
		options = append(options, gomail.WithSSL())
	case "none":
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
	done := make(chan error, 1) // the library heeds the context only while it connects
	go func() { done <- panics.Catch(func() error { return c.send(ctx, m) }) }()
	select {
	case err := <-done:
		if err == nil {
			return nil
		}
		return sendError{err}
	case <-ctx.Done():
		return sendError{ctx.Err()}
	}
}

func (c Config) send(ctx context.Context, m core.Mail) error {
	from, fromErr := c.sender()
	to, toErr := recipient(m.To)
	if err := errors.Join(fromErr, toErr); err != nil {
		return err
	}
	// RFC 5321 asks for a full name, and a container has only a short one.
	name, _ := os.Hostname()
	if !strings.Contains(name, ".") {
		name = domainOf(from)
	}
	client, err := c.client(gomail.WithHELO(name))
	if err != nil {
		return err
	}
	session, err := client.DialToSMTPClientWithContext(ctx)
	if err != nil {
		return err
	}
	defer func() { _, _ = session.Quit(), session.Close() }() // the message's fate is decided by then
	plain := isASCII(from.Address + to.Address)
	if offered, _ := session.Extension("SMTPUTF8"); !plain && !offered {
		return errors.New("an address is not ASCII before its @, and the SMTP server does not offer SMTPUTF8")
	}
	session.SkipSMTPUTF8(plain) // or every server further on would have to know it too
	return client.SendWithSMTPClient(session, compose(from, to, m))
}

// sendError tells the engine whether to try again.
type sendError struct{ error }

// Temporary is true for a 4xx reply, and for a connection that failed.
func (e sendError) Temporary() bool {
	if sending, ok := errors.AsType[*gomail.SendError](e.error); ok {
		return sending.ErrorCode() < 500 // 0 if there was no reply
	}
	if reply, ok := errors.AsType[*textproto.Error](e.error); ok {
		return reply.Code < 500
	}
	_, network := errors.AsType[net.Error](e.error)
	return network || errors.Is(e.error, io.EOF)
}
