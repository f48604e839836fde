package draft

import (
	"strings"
	"testing"
)

func TestRefusals(t *testing.T) {
	checkRules(t, &refusals, nil, map[string]example{
		"GraphQL": {
			`POST /api {"query":"mutation { login(name: \"ada\", password: \"Tr1cky-horse\") }"} => 200 {"data":{"login":"$A"}}`,
			`through GraphQL`,
		},
		"a session cookie": {`POST /login <Cookie: PHPSESSID=$A> {$ADA} => 200 {"ok":true}`, `a framework's session`},
		"a login by PUT":   {`PUT /users/ada {$ADA} => 200 {"token":"$A"}`, `write that login by hand`},
		"no second step": {
			logIn + `{"ephemeral_token":"$R"}
			POST /login/code {"ephemeral_token":"$R","code":"604913"} => 401 {}`,
			`with the right code`,
		},
		"no content":  {logIn + `UNSAVED`, `was not saved`},
		"MessagePack": {logIn + `<Content-Type: application/msgpack> x`, `MessagePack`},
		"no token":    {logIn + `{"ok":true}`, `has no token`},
		"no login":    {`GET /me => 401 {}`, `no login that succeeded`},
		"another algorithm": {
			logIn + `{"token":"` + signed(`{"alg":"EdDSA"}`, `{"sub":7}`) + `"}`,
			`an algorithm that a dialect file cannot name`,
		},
		"a sealed token":          {logIn + `{"token":"v4.public.$A"}`, `a JWE or a PASETO`},
		"an odd path":             {`POST /log*in {$ADA} => 200 {"token":"$A"}`, `has characters`},
		"one path for everything": {loggedIn + `POST /login @A {"call":"orders"} => 200 {"orders":[]}`, `as JSON-RPC does`},
	})
}

func TestCookieKinds(t *testing.T) {
	checkRules(t, &cookieKinds, nil, map[string]example{
		"a visitor gets one too": {
			`POST /login {"username":"ada","password":"no"} => 401 <Set-Cookie: shop=$B> {}
			POST /login {$ADA} => 200 <Set-Cookie: shop=$A> {}`,
			`a framework's session`,
		},
		"a framework has signed it":               {logIn + `<Set-Cookie: auth=s%3A$A.$R$S> {}`, `a framework's session`},
		"it comes with its signature":             {logIn + `<Set-Cookie: shop=$A> <Set-Cookie: shop.sig=$B> {}`, `a framework's session`},
		"it has a framework's own name":           {logIn + `<Set-Cookie: PLAY_SESSION=JWT({"sub":7})> {}`, `a framework's session`},
		"Phoenix or ASP.NET has sealed it":        {logIn + `<Set-Cookie: shop=CfDJ8$A> {}`, `a framework's session`},
		"it is a JWT":                             {logIn + `<Set-Cookie: session=JWT({"sub":7})> {}`, `{cookie: session}`},
		"it is named like a token":                {logIn + `<Set-Cookie: auth_session=$A> {}`, `{cookie: auth_session}`},
		"it is named like a session":              {logIn + `<Set-Cookie: shop_session=$A> {}`, `a framework's session`},
		"it comes with a framework's CSRF cookie": {logIn + `<Set-Cookie: shop=$A> <Set-Cookie: csrftoken=$B> {}`, `a framework's session`},
	})
}

func TestASessionIsRefusedAlthoughTheAnswerRepeatsItsID(t *testing.T) {
	e := example{visits: logIn + `<Set-Cookie: PHPSESSID=$A> {"session_id":"$A"}
		GET /me <Cookie: PHPSESSID=$A> => 200 {"id":7}`}
	if got := e.outcome(nil); !strings.Contains(got, "a framework's session") {
		t.Error(got)
	}
}
