package journey

import (
	"os"
	"os/exec"
	"strings"
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

var loopBack3 = application{
	name:            "loopback3",
	dialect:         "loopback3",
	command:         loopBackCommand,
	logsInByAddress: true,
	showsAddress:    true,
	syncFlags:       []string{"--unconfirmed", "disable"}, // which is how this site blocks a user
	register: func(username, email, password string) request {
		return request{path: "/api/Users", body: Object{"username": username, "email": email, "password": password}}
	},
	logIn: func(name, password string) request {
		field := "username"
		if strings.Contains(name, "@") {
			field = "email"
		}
		return request{path: "/api/Users/login", body: Object{field: name, "password": password}}
	},
	logOut: func(held tokens) request {
		return request{path: "/api/Users/logout", header: bareHeader(held.access)}
	},
	changePassword: func(held tokens, current, next string) request {
		body := Object{"oldPassword": current, "newPassword": next}
		return request{path: "/api/Users/change-password", body: body, header: bareHeader(held.access)}
	},
	tokensIn:      func(answer Reply) tokens { return tokens{access: answer.Field("id")} },
	authorization: bareHeader,
}

func bareHeader(access string) []string { return []string{"Authorization", access} }

func loopBackCommand(t *testing.T, address, database string) *exec.Cmd {
	t.Helper()
	node := Program(t, "node")
	if _, err := os.Stat("testdata/loopback/node_modules/loopback"); err != nil {
		Missing(t, "LoopBack 3: run 'npm ci' in compat-tests/journey/testdata/loopback")
	}
	return exec.Command(node, "testdata/loopback/site.js", address, database)
}
