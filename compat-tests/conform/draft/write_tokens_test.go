package draft

import "testing"

func TestRefreshRules(t *testing.T) {
	checkRules(t, &refreshRules, nil, map[string]example{
		"a replaced token works again": {
			withPair + `POST /refresh {"refresh":"$R"} => 200 {"token":"$B","refresh":"$S"}
			POST /refresh {"refresh":"$R"} => 200 {"token":"$B","refresh":"$S"}`,
			`use: renewing`,
		},
		"a replaced token is refused": {
			withPair + `POST /refresh {"refresh":"$R"} => 200 {"token":"$B","refresh":"$S"}
			POST /refresh {"refresh":"$R"} => 401 {}`,
			`use: rotating opaque`,
		},
		"a refresh gives a new one": {
			withPair + `POST /refresh {"refresh":"$R"} => 200 {"token":"$B","refresh":"$S"}`,
			`use: rotating # guess`,
		},
		"a refresh gives none": {withPair + `POST /refresh {"refresh":"$R"} => 200 {"token":"$B"}`, `use: reusable opaque`},
		"no refresh":           {withPair, `use: reusable # guess`},
	})
}
