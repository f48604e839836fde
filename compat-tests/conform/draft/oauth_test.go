package draft

import "testing"

const byGrant = `POST /token {$ADA,"grant_type":"password","client_id":"app"} => 200 {"token":"$A","scope":"read"}` + "\n"

func TestOAuthRules(t *testing.T) {
	checkRules(t, &oauthRules, nil, map[string]example{
		"a scope on a login whose answer has one": {byGrant, `scope: body.scope # guess`},
		"the login's scope on a refresh": {
			`POST /login {$ADA,"scope":"read"} => 200 {"token":"$A","refresh":"$R"}
			POST /refresh {"refresh":"$R"} => 200 {"token":"$B"}`,
			`refresh: body.refresh scope: body.scope # guess`,
		},
		"a client in Basic and in the body": {byGrant, `client_id: [body.client_id, basic.username]`},
	})
}

func TestTheDefaultScope(t *testing.T) {
	checkExamples(t, map[string]example{
		"what a login got":     {beside(`"scope":"read"`), `scope: read opaque`},
		"the answer's scope":   {beside(`"scope":"read"`), `scope: "{{access.scope}}"`},
		"a great one":          {beside(`"scope":"admin"`), `!scope: admin`},
		"one that is a user's": {beside(`"scope":"read"`) + "\nand\n" + `POST /login {$ZOE} => 200 {"token":"$B","scope":"write"}`, `{{user.claims.scope`},
	})
}
