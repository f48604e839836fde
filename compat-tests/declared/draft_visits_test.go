package declared

import (
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/authglot/authglot/compat-tests/conform"
	"github.com/authglot/authglot/compat-tests/conform/draft"
	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

// The files in recordings/visits are of the real libraries, each with one invented person.
func visitTo(library string) string { return "recordings/visits/" + library + ".har" }

func isRefused(t *testing.T, file, why string) {
	t.Helper()
	out := NewSite(t).Try("", "dialect", "draft", file)
	Contains(t, out.Stderr, why)
	Equal(t, "the draft", out.Stdout, "")
	Equal(t, "a failure", out.Status != 0, true)
}

func meaningOf(t *testing.T, text string) (meaning any) {
	t.Helper()
	Check(t, yaml.Unmarshal([]byte(text), &meaning))
	return meaning
}

func TestDraftsOfRealLibrariesPassAndAreAlikeFromARecording(t *testing.T) {
	t.Parallel()
	for _, library := range []string{"devisejwt", "devisetokenauth", "djrestauth", "doorkeeper", "passportjwt", "sanctum"} {
		t.Run(library, func(t *testing.T) {
			t.Parallel()
			fromHAR := NewSite(t).Try("", "dialect", "draft", visitTo(library))
			recording := recordingOf(t, visitTo(library))
			Lacks(t, Read(t, recording)+fromHAR.Stdout, "Tr1cky", "ada@", "Quill", "eyJ", "mobile-app-secret")
			recorded := NewSite(t).Try("", "dialect", "draft", recording)
			for _, said := range []string{fromHAR.Stderr, recorded.Stderr} {
				Contains(t, said, "1 passed, 0 failed, 0 skipped", "leaves 0 requests")
				Equal(t, "it names its shipped dialect", strings.Contains(said, "fits the shipped dialect "+library), library != "passportjwt")
			}
			Equal(t, "the recording's draft", meaningOf(t, recorded.Stdout), meaningOf(t, fromHAR.Stdout))
			Equal(t, "its guesses", strings.Count(recorded.Stdout, "# guess"), strings.Count(fromHAR.Stdout, "# guess"))
		})
	}
}

// replayOf serves a draft that may have been edited, and replays its visit.
func replayOf(t *testing.T, d *draft.Draft, text string) conform.Result {
	site := NewSite(t, "AUTHGLOT_DIALECT_FILES="+File(t, "mine.yaml", text))
	site.Add(Zoe, "--id", "mine="+d.ID, "--first-name", d.FirstName, "--last-name", d.LastName, "--claims", string(d.Claims))
	vars := map[string]string{"username": Zoe.Username, "email": Zoe.Email, "password": Zoe.Password}
	if d.LogsInByAddress {
		vars["username"] = Zoe.Email
	}
	for _, input := range d.Inputs {
		vars[input] = "a client's secret"
	}
	runner := &conform.Runner{URL: site.Serve("--dialects", "mine").URL, Vars: vars, Now: site.Clock.Now}
	return d.Replay(t.Context(), runner)[0]
}

// draftOfItsOwn knows no shipped file.
func draftOfItsOwn(t *testing.T, library string) *draft.Draft {
	d, err := draft.New(library, []byte(Read(t, visitTo(library))), draft.Options{Name: "mine"})
	Check(t, err)
	return d
}

func TestDraftsOfRealLibrariesNeedNoShippedFile(t *testing.T) {
	t.Parallel()
	for library, wants := range map[string][]string{
		"sanctum":         {"lifetime: never # guess", "numbered: true"},
		"devisetokenauth": {"tag: Client, owner: Uid", "encoding: json", "replaced:", "lifetime: 14d\n"},
		"doorkeeper":      {"client_secret: [body.client_secret, basic.password]", "refresh: body.token", "use: rotating # guess"},
		"djrestauth":      {"{cookie: my-app-auth}", "refresh: cookie.my-refresh-token"},
		"devisejwt":       {`Authorization: "Bearer {{access}}"`},
		"passportjwt":     {"alg: RS256"},
	} {
		d := draftOfItsOwn(t, library)
		Contains(t, string(d.Text), wants...)
		Contains(t, replayOf(t, d, string(d.Text)).String(), "ok    "+library)
	}
}

func TestTheReplayOfAWrongDraftFails(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ library, right, wrong, difference string }{
		{"passportjwt", "RS256", "HS256", "alg differs"},
		{"devisejwt", "HS256", "HS512", "alg differs"},
		{"devisejwt", "lifetime: 1h", "lifetime: 1m", "lifetime differs"},
		{"passportjwt", `id: "{{user.id}}"`, "id: 1", "body.id differs"},
		{"passportjwt", `"{{user.full_name}}"`, "Somebody Else", "body.name differs"},
		{"sanctum", ", numbered: true", "", "body.token differs"},
	} {
		d := draftOfItsOwn(t, c.library)
		Contains(t, replayOf(t, d, strings.Replace(string(d.Text), c.right, c.wrong, 1)).String(), "FAIL", c.difference)
	}
}

func TestADraftIsRefusedForGraphQLAndForASessionCookie(t *testing.T) {
	t.Parallel()
	for library, why := range map[string]string{"graphql": "through GraphQL", "passportsession": "keeps its own data"} {
		isRefused(t, visitTo(library), why)
		isRefused(t, recordingOf(t, visitTo(library)), why)
	}
	renamed := strings.ReplaceAll(Read(t, visitTo("passportsession")), "connect.sid", "auth_token")
	isRefused(t, recordingOf(t, File(t, "visit.har", renamed)), "keeps its own data")
}

func TestADraftCarriesWhatDiffersIntoAShippedFile(t *testing.T) {
	t.Parallel()
	changed := strings.NewReplacer("/dj-rest-auth/", "/api/v2/auth/", "my-app-auth", "shop-jwt", "last_name", "surname").Replace(Read(t, visitTo("djrestauth")))
	out := NewSite(t).Try("", "dialect", "draft", File(t, "visit.har", changed))
	Contains(t, out.Stderr, "fits the shipped dialect djrestauth", "the names of cookies", "1 passed")
	Contains(t, out.Stdout, "POST /api/v2/auth/password/reset/", "{cookie: shop-jwt}", `surname: "{{user.last_name}}"`)
	Lacks(t, out.Stdout, "route: POST /dj-rest-auth/", "my-app-auth=")
}

func TestADraftFromTwoPeoplesVisitsGoesByWhatDiffers(t *testing.T) {
	t.Parallel()
	harOf := func(user User, token, me string) string {
		old := answering(t, map[string]string{"/login": `{"token": "` + token + `"}`, "/me": me})
		return visiting("/me").on(t, old, user).har(t)
	}
	adas := harOf(Ada, oldAccess, `{"id": 7, "username": "ada", "region": "north", "version": 3}`)
	zoes := harOf(Zoe, oldRefresh, `{"id": 8, "username": "`+Zoe.Username+`", "region": "north", "version": 5, "vat": "GB1"}`)
	for _, files := range [][]string{{adas, zoes}, {recordingOf(t, adas), recordingOf(t, zoes)}, {recordingOf(t, adas), zoes}} {
		out := NewSite(t).Try("", append([]string{"dialect", "draft"}, files...)...)
		Contains(t, out.Stderr, "2 passed, 0 failed, 0 skipped")
		Contains(t, out.Stdout, "region: north\n", `version: "{{user.claims.version | or 0}}"`+"\n", "{{user.claims.vat | optional}}")
	}
	out := NewSite(t).Try("", "dialect", "draft", recordingOf(t, adas), recordingOf(t, adas))
	Contains(t, out.Stderr, "seem to be by one person")
	Lacks(t, out.Stdout, "north")
}

func TestWhoeverNeedsNoFileIsToldWhatTheShippedOneLetsIn(t *testing.T) {
	t.Parallel()
	for library, caution := range map[string]string{"doorkeeper": "any OAuth client", "devisejwt": "anyone sign up at POST /users"} {
		Contains(t, NewSite(t).Try("", "dialect", "draft", visitTo(library)).Stderr, "you need no file", caution)
	}
}
