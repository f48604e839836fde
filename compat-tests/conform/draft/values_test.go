package draft

import "testing"

func TestWholeRules(t *testing.T) {
	checkRules(t, &wholeRules, nil, map[string]example{
		"a list of the token's scopes":                 {`POST /login {$ADA,"scope":"read"} => 200 {"token":"$A","scopes":["read"]}`, `{{access.scope | words}}`},
		"an organisation that two people share":        {both(`"orgs":["acme"]`, `"orgs":["acme"]`), `{{user.claims.orgs | or []}}" # guess`},
		"rights that two people share":                 {both(`"roles":["user"]`, `"roles":["user"]`), `{{user.claims.roles | or ["user"]}}`},
		"a stack trace":                                {loggedIn + `POST /login {$ZOE} => 401 {"trace":["inside"]}`, `!inside`},
		"an access list":                               {me(`"id":"Yk9oH4JOfb","ACL":{"Yk9oH4JOfb":{"read":true}}`), `"{{user.id}}":`},
		"a collection that differs between two people": {both(`"links":[1]`, `"links":[2,3]`), `{{user.claims.links | or []}}`},
		"a collection that looks like the person's":    {me(`"pets":["Puff"]`), `{{user.claims.pets | or []}}" # guess`},
	})
}
