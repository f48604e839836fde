package declared

import (
	"regexp"
	"strings"
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

// The fixtures in a folder other-settings were recorded from sites that are not at their library's defaults.
func TestDjangosDialectsPassTheirRecordingsUnderEachSetting(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ dialect, flag, fixture string }{
		{dialect: "djrestauth"},
		{dialect: "djrestauthkey"},
		{"djrestauth", "old-password-required=true", "old_password"},
		{"djrestauth", "refresh-use=renewing", "renewing"},
		{"djrestauth", "refresh-use=rotating", "rotating"},
		{"simplejwt", "refresh-use=reusable", "blacklist"},
		{"simplejwt", "refresh-use=renewing", "renewing"},
		{"simplejwt", "refresh-use=rotating", "rotating"},
		{"drftoken", "registration=true", "account"},
	} {
		t.Run(c.dialect+" "+c.flag, func(t *testing.T) {
			t.Parallel()
			flags := []string{"--dialects", c.dialect}
			fixtures := []string{"--dialect", c.dialect}
			if c.fixture != "" {
				flags = append(flags, "--"+c.dialect+"-"+c.flag)
				fixtures = []string{"../../testdata/" + c.dialect + "/other-settings/" + c.fixture + ".yaml"}
			}
			// Only by the operator's secret can a spent token be told from a forged one.
			site := NewSite(t, "AUTHGLOT_SIMPLEJWT_SECRET="+Secret("django"), "AUTHGLOT_DJRESTAUTH_SECRET="+Secret("django"))
			site.Add(Ada)
			server := site.Serve(flags...)
			conform := []string{"conform", "--url", server.URL, "--destructive", "--username", Ada.Username, "--email", Ada.Email, "--password", Ada.Password}
			Contains(t, site.Run(append(conform, fixtures...)...), " passed, 0 failed, 0 skipped")
		})
	}
}

// mailedSite is a site in alone, with the user Ada, whose mail a test can read.
type mailedSite struct {
	*Site
	server  *Server
	mailbox Mailbox
}

func serveWithMail(t *testing.T, dialect string) mailedSite {
	t.Helper()
	site, mailbox := NewSite(t), NewMailbox()
	site.Mailer = mailbox
	site.Add(Ada)
	server := site.Serve("--dialects", dialect, "--public-url", "https://example.com")
	return mailedSite{Site: site, server: server, mailbox: mailbox}
}

// mailedLink returns what stands for each * of a link in Ada's next mail.
func (s mailedSite) mailedLink(pattern string) []string {
	s.T.Helper()
	text, err := s.mailbox.Next(s.T.Context(), Ada.Email)
	Check(s.T, err)
	link := strings.ReplaceAll(regexp.QuoteMeta("https://example.com"+pattern), `\*`, `([^/\s]+)`)
	found := regexp.MustCompile(link).FindStringSubmatch(text)
	if found == nil {
		s.T.Fatalf("no link like %s in %s", pattern, text)
	}
	return found[1:]
}

// nextPassword is the one to which Ada changes hers.
const nextPassword = "An0ther-horse!"

func adaWithNextPassword() Object { return Object{"username": Ada.Username, "password": nextPassword} }
