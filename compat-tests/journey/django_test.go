package journey

import (
	"os/exec"
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

var djangoWithSimpleJWT = application{
	name:    "simplejwt",
	dialect: "simplejwt",
	settings: []string{
		"AUTHGLOT_SIMPLEJWT_SECRET=" + Secret("django"),
		"AUTHGLOT_SIMPLEJWT_LEGACY_CHECK_PATH=" + whoAmIPath,
		"AUTHGLOT_SIMPLEJWT_REFRESH_USE=rotating",
		"AUTHGLOT_GATEWAY_OPTIONAL_PATHS=/auth/users/",
	},
	leftoverPaths:     []string{"/auth/users/", "/auth/users/set_password/"},
	logoutKeepsAccess: true,
	refreshRotates:    true,
	command:           djangoCommand("simplejwt"),
	register:          registerWithDjoser,
	logIn: func(name, password string) request {
		return request{path: "/api/token/", body: Object{"username": name, "password": password}}
	},
	refresh: func(held tokens) request {
		return request{path: "/api/token/refresh/", body: Object{"refresh": held.refresh}}
	},
	logOut: func(held tokens) request {
		return request{path: "/api/token/blacklist/", body: Object{"refresh": held.refresh}}
	},
	changePassword: changePasswordWithDjoser(bearerHeader),
	tokensIn: func(answer Reply) tokens {
		return tokens{access: answer.Field("access"), refresh: answer.Field("refresh")}
	},
	authorization: bearerHeader,
}

var djangoWithDjoser = application{
	name:          "djoser",
	dialect:       "drftoken",
	settings:      []string{"AUTHGLOT_DRFTOKEN_REGISTRATION=true"},
	showsAddress:  true,
	logoutEndsAll: true,
	command:       djangoCommand("token"),
	register:      registerWithDjoser,
	logIn: func(name, password string) request {
		return request{path: "/auth/token/login/", body: Object{"username": name, "password": password}}
	},
	logOut: func(held tokens) request {
		return request{path: "/auth/token/logout/", header: tokenHeader(held.access)}
	},
	changePassword: changePasswordWithDjoser(tokenHeader),
	tokensIn:       func(answer Reply) tokens { return tokens{access: answer.Field("auth_token")} },
	authorization:  tokenHeader,
}

func bearerHeader(access string) []string { return []string{"Authorization", "Bearer " + access} }

func tokenHeader(access string) []string { return []string{"Authorization", "Token " + access} }

// simplejwt has no routes for accounts, so both sites have djoser's.
func registerWithDjoser(username, email, password string) request {
	return request{path: "/auth/users/", body: Object{"username": username, "email": email, "password": password}}
}

func changePasswordWithDjoser(authorization func(string) []string) func(tokens, string, string) request {
	return func(held tokens, current, next string) request {
		body := Object{"current_password": current, "new_password": next}
		return request{path: "/auth/users/set_password/", body: body, header: authorization(held.access)}
	}
}

func djangoCommand(guard string) func(*testing.T, string, string) *exec.Cmd {
	return func(t *testing.T, address, database string) *exec.Cmd {
		t.Helper()
		const findPackages = "import sys, importlib.util as u; sys.exit(not all(map(u.find_spec, sys.argv[1:])))"
		if exec.Command(Python, "-c", findPackages, "djoser", "rest_framework_simplejwt").Run() != nil {
			Missing(t, "Debian's python3-djoser and python3-djangorestframework-simplejwt")
		}
		cmd := exec.Command(Python, "testdata/django/site_under_test.py", address)
		cmd.Env = []string{
			"PYTHONDONTWRITEBYTECODE=1",
			"SITE_GUARD=" + guard,
			"SITE_DB=" + database,
			"SITE_SECRET=" + Secret("django"),
		}
		return cmd
	}
}
