package draft

import "testing"

func TestWhatTwoPeopleShare(t *testing.T) {
	alike := func(members string) string { return both(members, members) }
	inBothTokens := func(claims string) string {
		return inToken(`"sub":7,`+claims) + "\nand\n" + `POST /login {$ZOE} => 200 {"token":"JWT({"sub":8,` + claims + `})"}`
	}
	checkExamples(t, map[string]example{
		"a flag":                {alike(`"is_staff":false`), `{{user.claims.is_staff | or false}}`},
		"a state":               {alike(`"status":"active"`), `{{user.claims.status | or "active"}}`},
		"a word for success":    {alike(`"status":"ok"`), `status: ok`},
		"an uncommon right":     {alike(`"role":"editor"`), `or "editor"}}' # guess`},
		"a great right":         {alike(`"role":"admin"`), `!"admin"`},
		"a great one in a list": {alike(`"roles":["user","admin"]`), `!"admin"`},
		"a right in a token":    {inBothTokens(`"role":"user"`), `{{user.claims.role | or "user"}}`},
		"what a token is for":   {inBothTokens(`"scp":"user"`), `scp: user`},
		"an unknown claim":      {inBothTokens(`"su":true`), `su: true # guess`},
		"a counter":             {inBothTokens(`"ver":0`), `{{user.claims.ver | or 0}}`},
		"the note on a counter": {inToken(`"sub":7,"tokenVersion":3`), `accept_signed: false`},
		"a format's version":    {inToken(`"sub":7,"ver":"2.0"`), `!accept_signed`},
	})
}
