package draft

import "testing"

func TestFieldRules(t *testing.T) {
	checkRules(t, &fieldRules, nil, map[string]example{
		"the login's names":    {loggedIn, `username: body.username`},
		"real names":           {loggedIn + `POST /signup {$ZOE,"name":"Zoe Marsh"} => 201 {}`, `full_name: body.name`},
		"passwords":            {loggedIn, `password: body.password`},
		"what an edit changes": {beforeEdit + `PATCH /me @A {"email":"b@shop.example"} => 204`, `email: body.email`},
		"a second factor":      {withCode, `code: body.otp`},
		"an OAuth client":      {`POST /login {$ADA,"client_id":"app","scope":"read"} => 200 {"token":"$A"}`, `client_id: body.client_id`},
		"an access token outside the credentials": {loggedIn + `POST /verify {"token":"$A"} => 200 {}`, `token: body.token`},
		"a refresh token":                         {withPair + `POST /refresh {"refresh":"$R"} => 200 {"token":"$B"}`, `refresh: body.refresh`},
		"a revocation of either token":            {withPair + `POST /revoke {"token":"$A"} => 200 {}`, `token: body.token, refresh: body.token`},
		"the user in the path": {
			beside(`"user_id":7`) + `
			GET /users/7 @A => 200 {"id":7}`,
			`user_id: path.id`,
		},
	})
}
