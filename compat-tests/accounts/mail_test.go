package accounts

import (
	"io"
	"mime/quotedprintable"
	"net"
	"net/mail"
	"strings"
	"testing"

	"github.com/emersion/go-smtp"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

type delivery struct {
	from, to, data string
	utf8           bool
}

// mailServer takes any mail, after it has given the replies in refusals.
type mailServer struct {
	settings []string
	inbox    chan delivery
	refusals chan int
}

type smtpSession struct {
	delivery
	*mailServer
}

func (s *smtpSession) Mail(from string, o *smtp.MailOptions) error {
	s.from, s.utf8 = from, o.UTF8
	return nil
}
func (s *smtpSession) Rcpt(to string, _ *smtp.RcptOptions) error { s.to += to; return nil }
func (s *smtpSession) Reset()                                    { s.delivery = delivery{} }
func (s *smtpSession) Logout() error                             { return nil }

func (s *smtpSession) Data(r io.Reader) error {
	data, err := io.ReadAll(r)
	select {
	case code := <-s.refusals:
		return &smtp.SMTPError{Code: code, Message: "not with " + ResetLink.FindString(string(data))}
	default:
	}
	s.data = string(data)
	s.inbox <- s.delivery
	return err
}

func newMailServer(address string) *mailServer {
	host, port, _ := net.SplitHostPort(address)
	return &mailServer{
		settings: []string{ResetURL, "AUTHGLOT_SMTP_HOST=" + host, "AUTHGLOT_SMTP_PORT=" + port, "AUTHGLOT_SMTP_FROM=Accounts <no-reply@example.com>"},
		inbox:    make(chan delivery, 100), refusals: make(chan int, 10),
	}
}

func (m *mailServer) serve(t *testing.T, listener net.Listener, utf8 bool) *mailServer {
	server := smtp.NewServer(smtp.BackendFunc(func(*smtp.Conn) (smtp.Session, error) { return &smtpSession{mailServer: m}, nil }))
	server.EnableSMTPUTF8, server.MaxLineLength = utf8, 1000
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(func() { _ = server.Close() })
	return m
}

func startSMTP(t *testing.T, utf8 bool) *mailServer {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	Check(t, err)
	return newMailServer(listener.Addr().String()).serve(t, listener, utf8)
}

func (m *mailServer) next(t *testing.T) delivery {
	t.Helper()
	Eventually(t, "a mail", func() bool { return len(m.inbox) > 0 })
	return <-m.inbox
}

func TestAMailIsTriedAgainUnlessItIsRefusedForGood(t *testing.T) {
	t.Parallel()
	address := FreeAddress(t)
	mails := newMailServer(address)
	site := NewSite(t, mails.settings...)
	site.Add(Ada)
	site.Add(Zoe)
	server := site.Serve("--limits-resets-per-account", "1")
	AskReset(server.Client, Ada.Email)
	Logs(t, server.Log, "connection refused")
	mails.refusals <- 451
	listener, err := net.Listen("tcp", address)
	Check(t, err)
	mails.serve(t, listener, false)
	text := mails.next(t).data
	server.Want(200, ConfirmReset(server.Client, text, "N3w!password"))
	Lacks(t, server.Log.String(), ResetLink.FindStringSubmatch(text)[2], "no mail went out")

	mails.refusals <- 550
	AskReset(server.Client, Zoe.Email)
	Logs(t, server.Log, "no mail went out")
	server.Stop() // which would make a last try
	Equal(t, "further mails", len(mails.inbox), 0)
}

func TestMailToAddressesThatAreNotASCII(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		address, envelope string
		offered, used     bool // SMTPUTF8
	}{
		{"ada@example.com", "ada@example.com", true, false},
		{"ada@Bücher.example", "ada@xn--bcher-kva.example", false, false},
		{"ada@glaß.example", "ada@xn--gla-7ka.example", true, false},
		{"ada@[2001:db8::1]", "ada@[IPv6:2001:db8::1]", false, false},
		{`"a@b>"@example.com`, "a@b>@example.com", false, false},
	} {
		mails := startSMTP(t, c.offered)
		site := NewSite(t, mails.settings...)
		site.Add(Named(c.address))
		AskReset(site.Serve().Client, c.address)
		got := mails.next(t)
		Equal(t, c.address, []any{got.to, got.utf8}, []any{c.envelope, c.used})
		Equal(t, "the message is ASCII", strings.ToValidUTF8(got.data, "") == got.data && len([]rune(got.data)) == len(got.data), true)
	}
}

func TestASenderAndALinkThatAreNotASCII(t *testing.T) {
	t.Parallel()
	link := "https://app.example.com/zurücksetzen/" + strings.Repeat("x", 1000) + "?uid={uid}&token={token}"
	ask := func(mails *mailServer) *Server {
		site := NewSite(t, mails.settings...)
		site.Add(Ada)
		server := site.Serve("--smtp-from", "Bücherei <zoë@bücher.example>", "--restauth-reset-url", link)
		AskReset(server.Client, Ada.Email)
		return server
	}
	Logs(t, ask(startSMTP(t, false)).Log, "does not offer SMTPUTF8")

	mails := startSMTP(t, true)
	server := ask(mails)
	got := mails.next(t)
	Equal(t, "envelope", []any{got.from, got.utf8}, []any{"zoë@xn--bcher-kva.example", true})
	message, err := mail.ReadMessage(strings.NewReader(got.data))
	Check(t, err)
	_, err = message.Header.Date()
	Check(t, err)
	Contains(t, message.Header.Get("Message-Id"), "@xn--bcher-kva.example>")
	Equal(t, "headers", []string{message.Header.Get("Content-Transfer-Encoding"), message.Header.Get("Auto-Submitted")}, []string{"quoted-printable", "auto-generated"})
	text, err := io.ReadAll(quotedprintable.NewReader(message.Body))
	Check(t, err)
	Contains(t, string(text), "zurücksetzen")
	server.Want(200, ConfirmReset(server.Client, string(text), "N3w!password"))
}
