package draft

import "testing"

func TestLifetimeRules(t *testing.T) {
	checkRules(t, &lifetimeRules, nil, map[string]example{
		"a JWT's exp":                               {inToken(`"sub":7,"exp":1893456300`), `lifetime: 5m jwt`},
		"a JWT without exp":                         {inToken(`"sub":7`), `lifetime: never jwt`},
		"a time of expiry beside the token":         {beside(`"expires_at":"2030-01-03T00:00:00Z"`), `lifetime: 2d opaque`},
		"a span with a known unit beside the token": {beside(`"expires_in":600`), `lifetime: 10m opaque`},
		"any other span beside the token":           {beside(`"ttl":600`), `lifetime: 10m # guess`},
		"the life of its cookie":                    {logIn + `<Set-Cookie: auth=$A; Max-Age=600> {}`, `lifetime: 10m # guess`},
		"a refresh token's usual life":              {withPair, `lifetime: 30d # guess`},
		"the usual life beside a refresh token":     {withPair, `lifetime: 1h # guess`},
		"no end in sight": {
			logIn + `<X-RateLimit-Remaining: 59> <Expires: Wed, 02 Jan 2030 00:00:00 GMT> {"token":"$A","password_expires_in":600,"trial":{"expires_in":900}}`,
			`lifetime: never # guess`,
		},
	})
}

func TestDoubtfulLifetimesAreMarked(t *testing.T) {
	checkExamples(t, map[string]example{
		"a span beside a JWT without exp": {logIn + `{"token":"JWT({"sub":7})","expires_in":900}`, `lifetime: 15m # guess`},
		"an account's end":                {beside(`"valid_until":"2030-11-03T07:21:33Z"`), `no round span`},
	})
}
