package draft

import "testing"

func TestOpenActions(t *testing.T) {
	checkRules(t, &openActions, nil, map[string]example{
		"another grant": {
			`POST /token {$ADA,"grant_type":"password"} => 200 {"token":"$A"}
			POST /token {"grant_type":"client_credentials"} => 200 {"token":"$B"}`,
			`action: application when: {body.grant_type: client_credentials}`,
		},
		"a failure of a known route": {
			loggedIn + `POST /logout @A => 204
			POST /logout => 200 {"was":"nobody"}`,
			`no_token:`,
		},
		"a logout with a token from before the visit": {
			me(`"id":7`) + `
			POST /logout @B => 204`,
			`action: logout`,
		},
		"a logout without a token":             {loggedIn + `POST /logout => 204`, `action: constant`},
		"what a client fetches before a login": {loggedIn + `GET /csrf => 204`, `action: constant`},
	})
}
