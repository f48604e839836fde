package stages

import (
	"net/http"
	"strings"
	"testing"
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

// shopper is a client of a shop, through authglot.
type shopper struct {
	Client
	shop *shop
}

func (c shopper) logIn(email string, further ...string) Reply {
	body := Object{"email": email, "password": Ada.Password}
	for _, field := range further {
		body[field] = "123456"
	}
	return c.Do("POST", "/login", body)
}

func (c shopper) get(path, token string) Reply {
	return c.Do("GET", path, nil, "Authorization", "Bearer "+token)
}

// work logs Ada in, and uses her token once it has been learned, which in watch happens in the background.
func (c shopper) work() {
	before := c.shop.status().Tokens
	token := c.Want(200, c.logIn(Ada.Email)).Field("token")
	Eventually(c.T, "the token is learned", func() bool { return c.shop.status().Tokens > before })
	c.Want(200, c.get("/orders", token))
}

// during serves a stage for some traffic. Once it returns, all findings are stored.
func (s *shop) during(stage string, traffic func(shopper), flags ...string) {
	server := s.site.Serve(append([]string{"--shop-stage", stage}, flags...)...)
	traffic(shopper{Client: server.Client, shop: s})
	server.Stop()
}

// workAfter lets time pass, and then shows a stage some ordinary traffic.
func (s *shop) workAfter(pause time.Duration, stage string) {
	s.site.Clock.Advance(pause)
	s.during(stage, shopper.work)
}

// answerOnce gives one login an answer.
func (s *shop) answerOnce(c shopper, answer http.HandlerFunc) {
	s.change(func() { s.instead["/login"] = answer })
	c.logIn(Zoe.Email)
	s.change(func() { delete(s.instead, "/login") })
}

// unseenToken is from a login that did not pass through authglot.
func (s *shop) unseenToken(email string) (token string) {
	s.change(func() { token = s.issue(email) })
	return token
}

type sighted []struct {
	Name  string
	Count int
}

type shopStatus struct {
	Tokens               int      `json:"tokens_learned"`
	CanSwitch            bool     `json:"can_switch"`
	NextStep             string   `json:"next_step"`
	OtherCredentials     sighted  `json:"other_credentials"`
	SharedIDs            sighted  `json:"shared_ids"`
	FurtherFields        sighted  `json:"further_fields"`
	UnknownAnswers       sighted  `json:"unknown_answers"`
	RecentUnknownAnswers int      `json:"recent_unknown_answers"`
	StaleTokens          int      `json:"stale_tokens"`
	UncheckedTokens      int      `json:"unchecked_tokens"`
	NeedMore             int      `json:"users_needing_more"`
	OldSecretTokens      int      `json:"old_secret_tokens"`
	TrialUsers           []string `json:"trial_users"`
	OwnNames             []string `json:"own_account_names"`
	Checklist            []point
}

func (s *shop) status() shopStatus {
	return Decode[struct{ Dialects []shopStatus }](s.site.T, s.site.Run("status", "--json")).Dialects[0]
}

// wantStatus checks the verdict, and words of the next step.
func (s *shop) wantStatus(canSwitch bool, words ...string) shopStatus {
	t := s.site.T
	t.Helper()
	status := s.status()
	Equal(t, "can_switch with "+status.NextStep, status.CanSwitch, canSwitch)
	Contains(t, status.NextStep, words...)
	s.wantReport("Next step: " + status.NextStep)
	return status
}

func (s *shop) wantReport(words ...string) {
	s.site.T.Helper()
	unwrapped := strings.Join(strings.Fields(s.site.Run("status")), " ")
	Contains(s.site.T, unwrapped, words...)
}

// doWithoutTrialAndSync leaves the verdict in lead to the traffic.
func (s *shop) doWithoutTrialAndSync() {
	s.site.Run("status", "--accept", "trial", "--accept", "sync")
}

// newShopReadyForAlone has led for more than a week.
func newShopReadyForAlone(t *testing.T) *shop {
	t.Helper()
	s := newShop(t)
	s.during("lead", shopper.work)
	s.workAfter(8*Day, "lead")
	s.doWithoutTrialAndSync()
	s.wantStatus(true, "set shop.stage to alone")
	return s
}

var secondStep = answering(200, `{"next": "code"}`)

func TestStatusAdvisesLeadOnlyAfterLoginsAndTokenUses(t *testing.T) {
	t.Parallel()
	s := newShop(t)
	s.during("watch", func(c shopper) { c.Want(401, c.logIn("nobody@example.com")) })
	s.wantStatus(false, "no accepted login has been learned")
	s.during("watch", func(c shopper) { c.Want(200, c.logIn(Ada.Email)) })
	s.wantStatus(false, "no use of a token")
	s.wantReport("Token uses: none", "1 × the user or their password was new to authglot: ada@example.com")
	s.during("watch", shopper.work)
	s.wantStatus(true, "set shop.stage to lead")
	s.site.Clock.Advance(Day)
	s.wantStatus(false, "no login has been counted")
	s.site.Clock.Advance(30 * Day)
	s.wantReport("Logins: none")
}

func TestOpenPathsAndOtherCredentialsHoldLeadBack(t *testing.T) {
	t.Parallel()
	s := newShop(t)
	s.during("watch", func(c shopper) {
		c.work()
		c.Want(200, c.Do("GET", "/news", nil))
	})
	Lacks(t, s.wantStatus(false, "gateway.optional_paths").NextStep, "may not be public")

	withBasic := func(c shopper) {
		c.Want(200, c.Do("GET", "/news", nil, "Authorization", "Basic "+Base64("ada:secret")))
	}
	s.during("watch", withBasic)
	status := s.wantStatus(false, "gateway.optional_paths", "(Authorization: Basic)")
	Equal(t, "other credentials", status.OtherCredentials, sighted{{"Authorization: Basic", 1}})
	s.wantReport("2 × /news")

	s.during("watch", withBasic, "--gateway-optional-paths", "/news")
	s.wantStatus(true)
	s.wantReport("note other_credentials", "2 × Authorization: Basic", "Move those clients")
	s.during("lead", withBasic, "--gateway-optional-paths", "/news") // the cure works
	s.site.Clock.Advance(30 * Day)
	s.wantPoint("other_credentials", "open", "Only the watch stage can see them")
	s.during("watch", func(shopper) {})
	Lacks(t, s.site.Run("status"), "Basic")
}

func TestStatusShowsEachDialectAndItsBusiestOpenPathFirst(t *testing.T) {
	t.Parallel()
	site := NewSite(t, "AUTHGLOT_DIALECTS=gaku,kgjwt", "AUTHGLOT_GAKU_STAGE=watch", "AUTHGLOT_KGJWT_STAGE=watch", "AUTHGLOT_UPSTREAM="+Application(t).URL)
	server := site.Serve()
	for _, path := range []string{"/news", "/news", "/about"} {
		server.Want(200, server.Do("GET", path, nil))
	}
	server.Stop()
	report := site.Run("status")
	Contains(t, report, "gaku: stage watch", "\n\nkgjwt: stage watch")
	Contains(t, strings.Join(strings.Fields(report), " "), "2 × /news 1 × /about")
}

func TestASharedIDHoldsTheNextStageBackForADay(t *testing.T) {
	t.Parallel()
	for _, stage := range []string{"watch", "lead"} {
		s := newShopReadyForAlone(t)
		s.during(stage, func(c shopper) { c.Want(200, c.logIn(Zoe.Email)) })
		s.change(func() { s.ids = map[string]int{Ada.Email: 7, "bo@example.com": 8} })
		s.during(stage, func(c shopper) { c.Want(200, c.logIn("bo@example.com")) })
		s.workAfter(Day-time.Minute, stage)
		Equal(t, "shared ids", s.wantStatus(false, "two people seem to have had one id").SharedIDs, sighted{{"8", 1}})
		s.workAfter(time.Minute, stage)
		Lacks(t, s.wantStatus(stage == "watch").NextStep, "two people")
		s.wantReport("note shared_ids", "had one id. 1 × 8 ")
	}
}

func TestDeletingTheLocalHolderOfASharedIDCuresIt(t *testing.T) {
	t.Parallel()
	s := newShop(t)
	s.change(func() { s.ids[Ada.Email] = 1 })
	s.site.Add(Named("operator@example.com"))
	s.during("alone", func(c shopper) { c.Want(200, c.logIn("operator@example.com")) }) // which takes id 1
	s.during("lead", func(c shopper) { c.Want(401, c.logIn(Ada.Email)) })
	s.wantReport("1 × 1 ", "delete that user")
	s.site.Run("user", "delete", "operator@example.com")
	s.during("lead", shopper.work)
}

func TestUnknownAnswersHoldLeadBackOnlyIfTheyAreMany(t *testing.T) {
	t.Parallel()
	s := newShop(t)
	s.during("watch", func(c shopper) { s.answerOnce(c, secondStep) })
	status := s.wantStatus(false, "answers that it does not know")
	Equal(t, "unknown answers", status.UnknownAnswers, sighted{{"200 from POST /login", 1}})
	Equal(t, "recent ones", status.RecentUnknownAnswers, 1)
	s.during("watch", func(c shopper) {
		for range 19 {
			c.work()
		}
	})
	s.wantStatus(false, "answers that it does not know")
	s.during("watch", shopper.work)
	s.wantStatus(true)
	s.wantReport("does not know (1 in the last 24 hours). 1 × 200 from POST /login ")
}

func TestOneUnknownAnswerHoldsAloneBackForADay(t *testing.T) {
	t.Parallel()
	s := newShopReadyForAlone(t)
	s.during("lead", func(c shopper) {
		s.answerOnce(c, secondStep)
		for range 25 {
			c.work()
		}
	})
	s.wantStatus(false, "answers that it does not know")
	s.workAfter(Day, "lead")
	s.wantStatus(true)
}

func TestTenStaleTokensADayHoldLeadBack(t *testing.T) {
	t.Parallel()
	s := newShop(t)
	s.set("AUTHGLOT_GATEWAY_OPTIONAL_PATHS=/news")
	stale := s.unseenToken(Ada.Email)
	s.workAfter(2*time.Hour, "watch")
	readNews := func(times int) func(shopper) {
		return func(c shopper) {
			for range times {
				c.Want(200, c.get("/news", stale))
			}
		}
	}
	s.during("watch", readNews(9))
	Equal(t, "stale tokens", s.wantStatus(true).StaleTokens, 9)
	s.wantReport("unknown or expired token (9 in the last 24 hours)")
	s.during("watch", readNews(1))
	s.wantStatus(false, "gateway.pass_unknown", "gateway.optional_paths")
	s.workAfter(Day, "watch")
	s.during("watch", readNews(10), "--gateway-pass-unknown")
	Equal(t, "stale tokens after the cure", s.wantStatus(true).StaleTokens, 0)
}

func TestStatusNamesAnOldServerThatCannotBeAskedAboutTokens(t *testing.T) {
	t.Parallel()
	s := newShop(t)
	s.change(func() { s.instead["/me"] = answering(404, "") })
	s.during("watch", func(c shopper) {
		c.work()
		c.Want(200, c.get("/orders", s.unseenToken(Zoe.Email)))
	})
	Equal(t, "unchecked tokens", s.wantStatus(true).UncheckedTokens, 1)
	s.wantReport("could not be asked about (1 in the last 24 hours)", "Set shop.legacy_check_path")
}

func TestFurtherLoginFieldsHoldOnlyAloneBack(t *testing.T) {
	t.Parallel()
	s := newShop(t)
	s.during("watch", func(c shopper) {
		c.work()
		c.Want(200, c.logIn(Zoe.Email, "otp"))
	})
	status := s.wantStatus(true, "to lead")
	Equal(t, "further fields", status.FurtherFields, sighted{{"otp", 1}})
	Equal(t, "users who need more", status.NeedMore, 1)
	s.wantReport("note login_fields", "1 × otp ", "note second_factors", "at their last login: "+Zoe.Email+".")

	s.workAfter(0, "lead")
	s.doWithoutTrialAndSync()
	s.workAfter(8*Day, "lead")
	s.wantStatus(false, "Stay in lead", Zoe.Email, "authglot user factor remove")
	s.during("lead", func(c shopper) {
		c.Want(200, c.logIn(Zoe.Email, "otp"))
		s.site.Clock.Advance(time.Second)
		c.Want(200, c.logIn(Zoe.Email))
	})
	Equal(t, "users who still need more", s.wantStatus(false, "Stay in lead").NeedMore, 0)
	s.workAfter(7*Day, "lead")
	s.wantStatus(true, "to alone")
}

func TestAnotherSecretHoldsOnlyAloneBack(t *testing.T) {
	t.Parallel()
	s := newShop(t)
	s.set("AUTHGLOT_SHOP_SECRET=another-" + strings.Repeat("s", 64))
	s.during("watch", shopper.work)
	s.wantStatus(true, "to lead")
	s.wantReport("signs its tokens with another secret")
	s.during("lead", shopper.work)
	s.wantStatus(false, "Set shop.secret")
	s.doWithoutTrialAndSync()
	s.set("AUTHGLOT_SHOP_SECRET=" + shopSecret)
	s.workAfter(8*Day, "lead")
	s.wantStatus(true, "to alone")
}

func TestAUserWhoIsDisabledHereHoldsLeadBack(t *testing.T) {
	t.Parallel()
	s := newShop(t)
	s.during("watch", shopper.work)
	s.site.Run("user", "disable", Ada.Email)
	s.during("watch", func(c shopper) { c.Want(200, c.logIn(Ada.Email)) })
	s.wantStatus(false, "authglot user enable")
	s.wantReport("disabled, deleted or in conflict in authglot: ada@example.com")
}

func TestANameConflictHoldsAloneBack(t *testing.T) {
	t.Parallel()
	s := newShop(t)
	s.site.Add(Ada)
	s.during("lead", shopper.work)
	s.wantStatus(false, "Rename or delete the user")
	s.wantReport("and authglot for another. 1 × ada@example.com")
	s.during("alone", func(shopper) {})
	s.wantStatus(false, "Rename or delete the user")
}

func TestTheWayFromLeadToAlone(t *testing.T) {
	t.Parallel()
	s := newShop(t)
	s.during("lead", func(shopper) {})
	s.doWithoutTrialAndSync()
	s.wantStatus(false, "less than a day")
	s.wantReport("took no password or token that was new")
	s.site.Clock.Advance(Day)
	s.wantStatus(false, "no accepted login has been learned")
	s.during("lead", func(c shopper) {
		c.work()
		c.Want(200, c.get("/orders", s.unseenToken(Zoe.Email)))
	})
	s.wantStatus(false, "for a week")
	s.workAfter(7*Day, "lead")
	s.wantStatus(false, "no password here", "(1 of them)")
	s.during("lead", func(c shopper) { c.Want(200, c.logIn(Zoe.Email)) })
	s.site.Clock.Advance(7 * Day)
	s.wantStatus(false, "no login has been counted")
	s.during("lead", func(c shopper) { c.Want(200, c.logIn(Zoe.Email)) })
	s.wantStatus(false, "no use of a token")
	s.during("lead", shopper.work)
	s.wantStatus(true, "set shop.stage to alone")
	s.during("alone", func(shopper) {})
	s.wantStatus(false, "Nothing is left to do")
}

func TestFindingsShowInTheMetricsAndTheConsole(t *testing.T) {
	t.Parallel()
	s := newShop(t)
	s.during("watch", func(c shopper) {
		c.Want(200, c.logIn(Ada.Email, "otp"))
		s.answerOnce(c, secondStep)
		s.answerOnce(c, answering(500, ""))
	})
	s.wantReport("1 × the old server was away")

	address := FreeAddress(t)
	server := s.site.Serve("--shop-stage", "watch", "--metrics-listen", "127.0.0.1:0", "--admin-listen", address)
	for _, series := range []string{
		`authglot_stage_findings{dialect="shop",kind="unknown_answer"}`,
		`authglot_stage_named_findings{dialect="shop",kind="further_field"}`,
		`authglot_users_needing_more{dialect="shop"}`,
		`authglot_stage_point_open{dialect="shop",point="unknown_answers"}`,
	} {
		Equal(t, series, Metric(t, server, series), 1)
	}

	console := NewClient(t, "http://"+address)
	link := strings.TrimSpace(s.site.Run("admin", "login", "--name", "grace"))
	entry := console.Want(303, console.Do("GET", strings.TrimPrefix(link, console.URL), nil))
	cookie, _, _ := strings.Cut(entry.Header.Get("Set-Cookie"), ";")
	overview := console.Want(200, console.Do("GET", "/console/", nil, "Cookie", cookie)).Body
	Contains(t, overview, "200 from POST /login", "<code>otp</code>", "picks a tenant", "<code>authglot user factor remove NAME</code>", "Checklist for lead: 2 of", `class="point-open"`, `class="point-ok"`)

	key := strings.TrimSpace(s.site.Run("admin", "key", "create", "checker"))
	answer := console.Want(200, console.Do("GET", "/api/v1/status", nil, "Authorization", "Bearer "+key)).Body
	fromAPI := Decode[struct{ Dialects []struct{ Switch shopStatus } }](t, answer).Dialects[0].Switch
	Equal(t, "the checklist in the admin API", fromAPI.Checklist, s.status().Checklist)
}
