package draft

import "testing"

const withCode = `POST /login {$ADA,"otp":"604913"} => 200 {"token":"$A"}` + "\n"

func TestRouteFailures(t *testing.T) {
	checkRules(t, &routeFailures, nil, map[string]example{
		"a route that cannot fail": {
			loggedIn + `GET /csrf => 204
			GET /csrf => 429 {}`,
			`!too_many_requests:`,
		},
		"a success that shows a user": {loggedIn + `POST /login {} => 200 {"username":"ada"}`, `!missing_field:`},
		"status 429":                  {loggedIn + `POST /login {$ADA} => 429 {}`, `too_many_requests:`},
		"a broken body":               {loggedIn + `POST /login {" => 400 {}`, `bad_body:`},
		"an empty field":              {loggedIn + `POST /login {"username":"ada","password":""} => 400 {}`, `blank_field:`},
		"an absent field":             {loggedIn + `POST /login {"username":"ada"} => 400 {}`, `missing_field:`},
		"another client": {
			`POST /login {$ADA,"client_id":"app"} => 200 {"token":"$A"}
			POST /login {$ADA,"client_id":"other"} => 401 {}`,
			`bad_client:`,
		},
		"a locked account": {loggedIn + `POST /login {$ADA} => 403 {"error":"It is locked"}`, `locked:`},
		"an unknown challenge": {
			logIn + `{"ephemeral_token":"$R"}
			POST /login/code {"ephemeral_token":"$R","code":"604913"} => 200 {"token":"$A"}
			POST /login/code {"ephemeral_token":"$R","code":"604914"} => 401 {}`,
			`bad_challenge:`,
		},
		"no code":         {withCode + `POST /login {$ADA} => 401 {}`, `missing_code:`},
		"a refused code":  {withCode + `POST /login {$ADA,"otp":"604914"} => 401 {}`, `wrong_code:`},
		"a refused login": {loggedIn + `POST /login {$ZOE} => 401 {}`, `wrong_password:`},
		"a name that is taken": {
			loggedIn + `POST /signup {$ZOE} => 201 {}
			POST /signup {$ZOE} => 409 {"error":"It is taken"}`,
			`name_taken:`,
		},
		"a refused edit": {
			beforeEdit + `PATCH /me @A {"name":"Augusta King"} => 204
			PATCH /me @A {"name":""} => 422 {}`,
			`invalid_field:`,
		},
		"a refused registration": {
			loggedIn + `POST /signup {$ZOE} => 201 {}
			POST /signup {$ZOE} => 422 {}`,
			`invalid_field:`,
		},
		"a refused change with a good token": {
			loggedIn + `POST /pw @A {"old_password":"Tr1cky-horse","password":"N3w-horse"} => 204
			POST /pw @A {"old_password":"no","password":"N3w-horse"} => 400 {}`,
			`wrong_password:`,
		},
		"another user's path": {
			beside(`"user_id":7`) + `
			GET /users/7 @A => 200 {"id":7}
			GET /users/8 @A => 403 {}`,
			`other_user:`,
		},
	})
}

func TestTokenFailures(t *testing.T) {
	checkRules(t, &tokenFailures, nil, map[string]example{
		"an ended token": {
			loggedIn + `POST /logout @A => 204
			GET /me @A => 401 {}`,
			`revoked_token:`,
		},
		"a token after its exp": {
			inToken(`"sub":7,"exp":1893455000`) + `
			GET /me <Authorization: Bearer JWT({"sub":7,"exp":1893455000})> => 401 {}`,
			`expired_token:`,
		},
		"a good token": {
			me(`"id":7`) + `
			GET /orders @A => 401 {}`,
			`!_token:`,
		},
		"nothing in its place": {
			me(`"id":7`) + `
			GET /me => 401 {}`,
			`no_token:`,
		},
		"the other kind": {
			withPair + `GET /me @A => 200 {}
			GET /me <Authorization: Bearer $R> => 401 {}`,
			`wrong_kind_of_token:`,
		},
		"an unknown token": {
			me(`"id":7`) + `
			GET /me @B => 401 {}`,
			`bad_token:`,
		},
	})
}
