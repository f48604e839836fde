package declared

import (
	"encoding/base64"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

// answering is an old server with one JSON answer for each path.
func answering(t *testing.T, answers map[string]string) string {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		fmt.Fprint(w, answers[r.URL.Path])
	}))
	t.Cleanup(server.Close)
	return server.URL
}

// withEachDraft serves Zoe, who has id 58, from the drafts of Ada's visit as a HAR file and as a recording.
func withEachDraft(t *testing.T, old string, v visit, test func(zoes Client)) {
	t.Helper()
	har := v.on(t, old, Ada).har(t)
	for _, source := range []string{har, recordingOf(t, har)} {
		site := NewSite(t)
		draft := site.Run("dialect", "draft", source, "--name", "mine")
		Lacks(t, draft, "ada", "Augusta", "Lovelace", Ada.Password)
		site.Env = append(site.Env, "AUTHGLOT_DIALECT_FILES="+File(t, "mine.yaml", draft))
		site.Add(Zoe, "--id", "mine=58", "--first-name", "Zed", "--last-name", "Marsh")
		if test(site.Serve("--dialects", "mine").Client); t.Failed() {
			t.Fatalf("the draft of %s:\n%s", source, draft)
		}
	}
}

const oldAccess, oldRefresh = "3f9a1c5e7b2d4f6a8c0e1b3d5f7a9c2e", "8c0e1b3d5f7a9c2e3f9a1c5e7b2d4f6a"

func TestADraftedRevocationEndsEitherKindOfTokenBesideAClientsSecret(t *testing.T) {
	t.Parallel()
	old := answering(t, map[string]string{
		"/oauth/token": `{"access_token": "` + oldAccess + `", "refresh_token": "` + oldRefresh + `"}`, "/me": `{"id": 7, "username": "ada"}`, "/oauth/revoke": "{}",
	})
	client := authorization("Basic", base64.StdEncoding.EncodeToString([]byte("shop:Cl1ent-secret")))
	login := func(c Client, user User) Reply {
		return c.Do("POST", "/oauth/token", Object{"grant_type": "password", "username": user.Username, "password": user.Password}, client...)
	}
	kinds := []string{"access_token", "refresh_token"}
	for _, recorded := range kinds {
		withEachDraft(t, old, func(c Client, user User) {
			pair := login(c, user)
			c.Do("GET", "/me", nil, authorization("Bearer", oldAccess)...)
			c.Do("POST", "/oauth/revoke", Object{"token": pair.Field(recorded)}, client...)
		}, func(c Client) {
			for _, kind := range kinds {
				pair := login(c, Zoe)
				bearer := authorization("Bearer", pair.Field("access_token"))
				c.Want(200, c.Do("GET", "/me", nil, bearer...))
				c.Want(200, c.Do("POST", "/oauth/revoke", Object{"token": pair.Field(kind)}, client...))
				c.Want(401, c.Do("GET", "/me", nil, bearer...))
			}
		})
	}
}

func TestADraftTakesALoginWithOddFieldsOrWithTheNameInItsPath(t *testing.T) {
	t.Parallel()
	answer := `{"token": "` + oldAccess + `"}`
	old := answering(t, map[string]string{"/login": answer, "/users/ada/tokens": answer})
	for _, login := range []func(Client, User) Reply{
		func(c Client, user User) Reply {
			return c.Do("POST", "/login", Object{"u": user.Username, "p": user.Password})
		},
		func(c Client, user User) Reply { return c.Do("POST", "/users/"+user.Username+"/tokens", byName(user)) },
	} {
		withEachDraft(t, old, func(c Client, user User) { login(c, user) }, func(c Client) {
			Equal(t, "the token's length", len(c.Want(200, login(c, Zoe)).Field("token")), len(oldAccess))
			c.Want(401, login(c, WrongPassword(Zoe)))
		})
	}
}

func TestADraftTellsANameInSubFromAnIDAndKeepsWhatStandsAroundAName(t *testing.T) {
	t.Parallel()
	token := jwtWith(`{"sub":"ada"}`)
	old := answering(t, map[string]string{
		"/login": `{"token": "` + token + `"}`,
		"/me":    `{"id": 41, "username": "ada", "handle": "@ada", "url": "/users/41", "manager": "/users/9", "admin": {"enabled": true, "active": "true"}, "isSuperuser": "true", "scopes": ["users", "profile"]}`,
	})
	login := func(c Client, user User) string {
		return c.Do("POST", "/login", Object{"email": user.Email, "password": user.Password}).Field("token")
	}
	me := func(c Client, user User) Reply {
		return c.Do("GET", "/me", nil, authorization("Bearer", login(c, user))...)
	}
	withEachDraft(t, old, func(c Client, user User) { login(c, user) }, func(c Client) {
		claims, err := base64.RawURLEncoding.DecodeString(strings.Split(login(c, Zoe), ".")[1])
		Check(t, err)
		Equal(t, "sub", Decode[Object](t, string(claims))["sub"], any(Zoe.Username))
	})
	withEachDraft(t, old, func(c Client, user User) { me(c, user) }, func(c Client) {
		Equal(t, "Zoe", Decode[Object](t, me(c, Zoe).Body), Object{
			"id": 58.0, "username": Zoe.Username, "handle": "@" + Zoe.Username, "url": "/users/58", "isSuperuser": "false", "scopes": []any{"profile"},
			"manager": "", "admin": Object{"enabled": false, "active": "false"},
		})
	})
}

func TestAShortSubIsAnIDIfTheAnswersSaySo(t *testing.T) {
	t.Parallel()
	token := jwtWith(`{"sub":"kxmwpqzrtb"}`)
	for _, user := range []string{`{"id": "kxmwpqzrtb"}`, `{"username": "ada"}`} {
		old := answering(t, map[string]string{"/login": `{"token": "` + token + `", "user": ` + user + `}`})
		har := visit(func(c Client, user User) {
			c.Do("POST", "/login", Object{"email": user.Email, "password": user.Password})
		}).on(t, old, Ada).har(t)
		Contains(t, NewSite(t).Run("dialect", "draft", har), `sub: "{{user.id}}"`)
	}
}

func TestARecordingAlwaysGivesTheSameDraft(t *testing.T) {
	t.Parallel()
	old := cannedServer(t, `{"user": {"username": "ada"}, "about_me": "Counts.", "language": "en GB", "time_zone": "Europe/London"}`)
	recording := recordingOf(t, visiting("/me").on(t, old, Ada).har(t))
	drafts := map[string]bool{}
	for range 4 {
		drafts[NewSite(t).Run("dialect", "draft", recording)] = true
	}
	Equal(t, "different drafts", len(drafts), 1)
}

func TestADraftGreetsByTheFirstNameIfTheOldServerDid(t *testing.T) {
	t.Parallel()
	old := cannedServer(t, `{"message": "Welcome back, Augusta!", "user": {"username": "ada", "name": "Augusta Lovelace"}}`)
	Contains(t, NewSite(t).Run("dialect", "draft", visiting("/me").on(t, old, Ada).har(t)), "Welcome back, {{user.first_name}}!")
}
