package journey

import (
	"net/url"
	"os/exec"
	"sync"
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

// The site makes this OAuth client as it creates its database.
const doorkeeperClient, doorkeeperSecret = "mobile-app-id", "mobile-app-secret-0123456789"

var railsWithDoorkeeper = application{
	dialect: "doorkeeper",
	settings: []string{
		"AUTHGLOT_DOORKEEPER_CLIENTS=" + doorkeeperClient + ":" + doorkeeperSecret,
		"AUTHGLOT_DOORKEEPER_SCOPES=read,write",
		"AUTHGLOT_DOORKEEPER_DEFAULT_SCOPE=read",
	},
	command:           doorkeeperCommand,
	runsAdapter:       true,
	judgePath:         "/backoffice/judge-access",
	addressOnly:       true,
	logoutNeverFails:  true,
	refreshRotates:    true,
	refreshEndsAccess: true,
	register: func(_, email, password string) request {
		user := Object{"email": email, "password": password, "password_confirmation": password}
		return request{path: "/users", body: Object{"user": user}, header: acceptJSON}
	},
	logIn: func(name, password string) request {
		return oauthRequest("/oauth/token", url.Values{"grant_type": {"password"}, "username": {name}, "password": {password}})
	},
	refresh: func(held tokens) request {
		return oauthRequest("/oauth/token", url.Values{"grant_type": {"refresh_token"}, "refresh_token": {held.refresh}})
	},
	logOut: func(held tokens) request {
		// Either token ends both, so the clients differ in which they send.
		return revokeAtDoorkeeper(min(held.access, held.refresh))
	},
	changePassword: func(held tokens, current, next string) request {
		body := Object{"user": Object{"current_password": current, "password": next, "password_confirmation": next}}
		return request{method: "PUT", path: "/users", body: body, header: append(bearerHeader(held.access), acceptJSON...)}
	},
	tokensIn: func(answer Reply) tokens {
		return tokens{access: answer.Field("access_token"), refresh: answer.Field("refresh_token")}
	},
	authorization: bearerHeader,
}

var acceptJSON = []string{"Accept", "application/json"}

func TestJourneyWithDoorkeeper(t *testing.T) { takeThroughStages(t, railsWithDoorkeeper) }

func oauthRequest(path string, form url.Values) request {
	form.Set("client_id", doorkeeperClient)
	form.Set("client_secret", doorkeeperSecret)
	return request{path: path, body: form}
}

func revokeAtDoorkeeper(token string) request {
	return oauthRequest("/oauth/revoke", url.Values{"token": {token}})
}

var hasDoorkeeper = sync.OnceValue(func() bool {
	const findGems = "ARGV.each { |name| Gem::Specification.find_by_name(name) }"
	gems := []string{"railties", "activerecord", "actionmailer", "sqlite3", "puma", "devise", "doorkeeper", "jwt"}
	return exec.Command("ruby", append([]string{"-e", findGems}, gems...)...).Run() == nil
})

func doorkeeperCommand(t *testing.T, address, database string) *exec.Cmd {
	t.Helper()
	if !hasDoorkeeper() {
		Missing(t, "Debian's ruby-doorkeeper, ruby-devise, ruby-activerecord, ruby-actionmailer, ruby-sqlite3, ruby-jwt and puma")
	}
	adapter := adapterInManual(t, "adapters/rails.md", "# config/initializers/authglot.rb")
	cmd := exec.Command("ruby", "testdata/doorkeeper/site.rb", address)
	cmd.Env = []string{
		"SITE_DB=" + database,
		"SITE_SCOPES=read write",
		"SITE_ADAPTER=" + File(t, "authglot.rb", adapter),
		"AUTHGLOT_DIALECT=doorkeeper",
		"AUTHGLOT_OPENS_DEVISE=true",
	}
	return cmd
}
