package recorder

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/authglot/authglot/compat-tests/conform/internal/format"
)

func seen(t *testing.T, path, authorization, sent string, status int, answered string) *Exchange {
	t.Helper()
	x := &Exchange{
		Method: http.MethodPost, URL: &url.URL{Scheme: "http", Host: "old", Path: path},
		Header: http.Header{"Content-Type": {"application/x-www-form-urlencoded"}},
		Answer: format.Answer{Status: status, Header: http.Header{}, Body: []byte(answered)},
	}
	if authorization != "" {
		x.Header.Set("Authorization", authorization)
	}
	var err error
	if x.Content, err = ReadContent(x.Header, []byte(sent)); err != nil {
		t.Fatal(err)
	}
	return x
}

// transcribed returns the fixture of some exchanges, which must load and must have or lack the words.
func transcribed(t *testing.T, all []*Exchange, has, lacks []string) {
	t.Helper()
	text, err := transcribe("a", "", all)
	if err == nil {
		_, err = format.Parse("f", text)
	}
	if err != nil {
		t.Fatal(err)
	}
	for want, words := range map[bool][]string{true: has, false: lacks} {
		for _, word := range words {
			if strings.Contains(string(text), word) != want {
				t.Errorf("holding %q should be %t of:\n%s", word, want, text)
			}
		}
	}
}

func TestPasswordsAreFoundWhereverTheyStand(t *testing.T) {
	for _, password := range []string{"Corr3ct horse", "zebra"} {
		for _, body := range []string{
			`{"userName": "ada", "userPass": "P"}`, `{"oldPass": "P", "newPw": "P", "pass_confirm": "P"}`, `{"password": {"first": "P", "second": "P"}}`,
			`{"credentials": [{"type": "password", "value": "P"}]}`, `data={"username":"ada","password":"P"}`,
			`{"query": "mutation { login(username: \"ada\", password: \"P\") { token } }"}`,
		} {
			sent := strings.NewReplacer(`"P"`, `"`+password+`"`, `"P\"`, `"`+password+`\"`).Replace(body)
			x := seen(t, "/login", "", sent, 200, `{"next": "/home?p=`+url.QueryEscape(password)+`"}`)
			transcribed(t, []*Exchange{x}, nil, []string{"Corr3ct", "zebra"})
		}
	}
}

func TestALoginsPasswordIsFoundUnderAnyName(t *testing.T) {
	for _, body := range []string{"u=ada&p=P", "login=ada&clave=P&remember=on", `{"who": "ada@example.com", "word": "P"}`, `{"email": "ada@example.com", "a": "P", "b": "Other-1"}`} {
		for _, password := range []string{"Corr3ct-horse", "zebra"} {
			all := []*Exchange{seen(t, "/login", "", strings.Replace(body, "P", password+"x", 1), 401, "{}"), seen(t, "/login", "", strings.Replace(body, "P", password, 1), 200, "{}")}
			transcribed(t, all, []string{"{{password}}"}, []string{password, "Other-1", "ada"})
		}
	}
	transcribed(t, []*Exchange{seen(t, "/login", "", `{"email": "ada@example.com", "locale": "de"}`, 200, "{}")}, []string{"locale: de"}, []string{"{{password}}"})
	transcribed(t, []*Exchange{seen(t, "/sessions", "Bearer null", "u=ada&p=zebra", 200, "{}")}, nil, []string{"zebra"})
	twoSteps := []*Exchange{seen(t, "/login", "", "email=a@b.co&phase=identify", 200, "{}"), seen(t, "/login", "", "email=a@b.co&password=zebra", 200, "{}")}
	transcribed(t, twoSteps, []string{"phase: identify", "password: '{{password}}'"}, nil)
	for _, path := range []string{"/oauth", "/social-login", "/login"} {
		transcribed(t, []*Exchange{seen(t, path, "", "code=abc&nonce=def", 200, "{}")}, nil, []string{"{{password}}"})
	}
	transcribed(t, []*Exchange{seen(t, "/login", "Basic Z3JhY2U6emVicmE=", `{"refresh_token": true, "grant_type": "x"}`, 200, "{}")}, []string{"{{username}}:{{password}}"}, nil)
	transcribed(t, []*Exchange{seen(t, "/notes", "", "name=shopping&text=Milk", 200, "{}")}, []string{"text: Milk"}, nil)
}

func TestTokensOfAnyShapeAreCaptured(t *testing.T) {
	for token, body := range map[string]string{
		"3701b4/1583bd664671/94054da6e825==": `{"data": "T"}`, "k7f2m9x1q4z8": `{"token": {"value": "T"}}`, "abcdefghijkl": `{"sessionKey": "T"}`,
	} {
		login := seen(t, "/login", "", "", 200, strings.Replace(body, `"T"`, `"`+token+`"`, 1))
		transcribed(t, []*Exchange{login}, []string{"$save"}, []string{token})
	}
	used := []*Exchange{seen(t, "/login", "", "", 200, `{"result": "plainword"}`), seen(t, "/me", "Bearer plainword", "", 200, "{}")}
	transcribed(t, used, []string{"Bearer {{result_1}}"}, []string{"plainword", "inputs"})
}

func TestAPlainWordAsPasswordLeavesRoutesAndMessagesAlone(t *testing.T) {
	transcribed(t, []*Exchange{
		seen(t, "/auth", "", "username=auth&password=credentials", 400, `{"detail": "Wrong credentials."}`),
		seen(t, "/auth", "", "username=auth&password=password&grant_type=password", 200, "{}"),
		seen(t, "/password/reset", "", "", 200, `{"detail": "New password sent."}`),
	}, []string{"path: /auth", "path: /password/reset", "Wrong credentials.", "New password sent.", "grant_type: password", "password: '{{password}}'"}, nil)
}

func TestARefusedRegistrationIsNotReplayedAsANewOne(t *testing.T) {
	taken := seen(t, "/registration/", "", "email=a@b.co&password1=x&password2=x", 400, `{"email": ["already registered"]}`)
	transcribed(t, []*Exchange{taken}, []string{"destructive: true", "inputs: [taken_name_"}, nil)
	transcribed(t, []*Exchange{seen(t, "/login", "", `{"password": "Hidden-1`, 400, `{"detail": "bad at byte 22"}`)}, nil, []string{"Hidden-1", "byte 22"})
}
