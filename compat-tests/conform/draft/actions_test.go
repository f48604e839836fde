package draft

import "testing"

func TestPasswordActions(t *testing.T) {
	checkRules(t, &passwordActions, nil, map[string]example{
		"an old and a new password": {
			loggedIn + `POST /pw @A {"username":"ada","old_password":"Tr1cky-horse","password":"N3w-horse"} => 204`,
			`action: change_password`,
		},
		"two passwords and no name": {
			loggedIn + `POST /pw @A {"password":"Tr1cky-horse","new_password":"N3w-horse"} => 204`,
			`action: change_password`,
		},
		"no name":                           {loggedIn + `POST /unlock {"password":"Tr1cky-horse"} => 200 {"token":"$B"}`, `!route: POST /unlock`},
		"an edit of a record":               {loggedIn + `PATCH /edit {$ADA} => 200 {"token":"$B"}`, `!route: PATCH`},
		"a path for signing up":             {loggedIn + `POST /signup {$ZOE} => 201 {}`, `action: register`},
		"a repeated password":               {loggedIn + `POST /join {$ZOE,"password2":"An0ther-horse"} => 201 {}`, `action: register`},
		"the accounts' path beside a login": {loggedIn + `POST /members {$ZOE} => 201 {}`, `action: register`},
		"a name and a password":             {loggedIn, `action: login`},
	})
}

func TestTokenActions(t *testing.T) {
	checkRules(t, &tokenActions, nil, map[string]example{
		"the care of a second factor": {
			loggedIn + `POST /2fa/revoke @A => 204
			GET /me @A => 401 {}`,
			`!revoked_token:`,
		},
		"a path for logging out": {
			loggedIn + `POST /logout @A => 204
			GET /me @A => 401 {}`,
			`revoked_token:`,
		},
		"the deletion of a session":   {loggedIn + `DELETE /session @A => 204`, `action: logout`},
		"a path for refreshing":       {loggedIn + `GET /renew @A => 200 {"token":"$B"}`, `action: refresh`},
		"a token for a refresh token": {withPair + `POST /again {"refresh":"$R"} => 200 {"token":"$B"}`, `action: refresh`},
		"a new token for a live one":  {loggedIn + `POST /token @A => 200 {"token":"$B"}`, `action: refresh`},
		"more than a token":           {loggedIn + `POST /me @A {"bio":"x"} => 200 {"username":"ada"}`, `!route: POST /me`},
		"nobody after a logout": {
			loggedIn + `POST /logout @A => 204
			GET /me @A => 200 {"user":null}`,
			`!route: GET /me`,
		},
		"a check that shows the user": {
			me(`"id":7`) + `
			GET /auth/validate @A => 200 {"username":"ada"}`,
			`/auth/validate action: current_user`,
		},
		"a path for checking":     {loggedIn + `GET /auth/check @A => 200 {}`, `action: verify`},
		"a path for the own user": {loggedIn + `GET /me @A => 200 {"id":7}`, `action: current_user`},
		"a path that names its user": {
			beside(`"user_id":7`) + `
			GET /users/7 @A => 200 {"id":7}`,
			`GET /users/:id`,
		},
	})
}
