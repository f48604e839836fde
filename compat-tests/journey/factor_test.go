package journey

import (
	"strings"
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

// TestJourneyWithSecondFactors takes a site with django-otp through the stages, for each place that a code can have.
func TestJourneyWithSecondFactors(t *testing.T) {
	for _, place := range []codePlace{inField, inSecondStep, afterPassword} {
		t.Run(string(place), func(t *testing.T) {
			t.Parallel()
			newFactorJourney(t, place).travel()
		})
	}
}

type factorJourney struct {
	t        *testing.T
	place    codePlace
	office   *backOffice
	authglot *installation
	stage    stage
	// phones holds each user's present authenticator. One without a second factor has none.
	phones map[string]*phone
}

func newFactorJourney(t *testing.T, place codePlace) *factorJourney {
	t.Helper()
	Program(t, "oathtool")
	app := djangoWithOTP(t, place)
	office := startApplication(t, app)
	authglot := install(t, office, office.address)
	return &factorJourney{t: t, place: place, office: office, authglot: authglot, stage: takenOut, phones: map[string]*phone{}}
}

func (j *factorJourney) travel() {
	for _, name := range []string{"absent", "watched", "led", "plain", "newphone", "quitter", "joiner", "returner"} {
		j.office.post("set-user", Object{"username": name, "password": passwordOf(name)})
	}
	for _, name := range []string{"absent", "watched", "newphone", "quitter", "returner"} {
		j.enrol(name, Object{})
	}
	j.enrol("led", Object{"digits": 8, "step": 45})
	j.office.post("add-device", Object{"username": "plain", "device": Object{"confirmed": false}})
	j.logsIn("absent")
	if j.place == afterPassword { // as the manual says for such a site
		j.sync()
	}

	j.enter(watch)
	j.logsIn("watched", "plain")
	j.enter(lead)
	j.logsIn("led", "newphone", "quitter", "joiner")
	if j.place != afterPassword {
		j.goAloneWithoutSecrets()
	}

	lostPhone := j.phones["newphone"]
	for _, name := range []string{"newphone", "quitter"} {
		j.office.post("remove-devices", Object{"username": name})
		delete(j.phones, name)
	}
	j.enrol("newphone", Object{})
	j.enrol("joiner", Object{})
	j.sync()

	j.enter(alone)
	j.logsIn("absent", "watched", "led", "plain", "newphone", "quitter", "joiner", "returner")
	j.isRefused("newphone", passwordOf("newphone"), lostPhone.code())
	uri, err := j.authglot.command("user", "factor", "add", "plain").Output()
	Check(j.t, err)
	j.phones["plain"] = scan(j.t, strings.TrimSpace(string(uri)))
	j.logsIn("plain")

	j.enter(lead)
	j.logsIn("returner", "plain", "quitter")
	j.enter(takenOut)
}

// goAloneWithoutSecrets shows that traffic alone marks the users who have a second factor, and only those.
func (j *factorJourney) goAloneWithoutSecrets() {
	j.enter(alone)
	for _, name := range []string{"watched", "led"} {
		j.isRefused(name, passwordOf(name), "")
	}
	j.logsIn("plain")
	status, _ := j.authglot.command("status").Output() // it fails while a point is open
	Contains(j.t, string(status), "led, newphone, quitter, watched.")
	j.enter(lead)
}

func passwordOf(name string) string { return "The passw0rd of " + name }

func (j *factorJourney) enrol(name string, device Object) {
	j.phones[name] = scan(j.t, j.office.post("add-device", Object{"username": name, "device": device}).Field("uri"))
}

func (j *factorJourney) sync() {
	j.authglot.run("import", j.office.database, "--dialect", j.authglot.dialect, "--sync")
}

func (j *factorJourney) enter(next stage) {
	for _, instance := range j.authglot.instances {
		for _, p := range j.phones {
			Lacks(j.t, instance.Log.String(), p.settings.Get("secret"))
		}
	}
	j.authglot.stop()
	if next != takenOut {
		j.authglot.start(next, nil)
	}
	j.stage = next
}

// entrance returns one of the two instances, or the application while authglot is taken out.
func (j *factorJourney) entrance(instance int) Client {
	if j.stage == takenOut {
		return j.office.site
	}
	return j.authglot.instances[instance].Client
}

// logsIn checks that each user gets in with what they have, and with nothing less. The token must then work.
func (j *factorJourney) logsIn(names ...string) {
	j.t.Helper()
	for _, name := range names {
		password, code := passwordOf(name), ""
		if p := j.phones[name]; p != nil {
			code = p.code()
			j.isRefused(name, password, "")
			j.isRefused(name, password, strings.Repeat("0", len(code)))
		}
		j.isRefused(name, "another password", code)
		answer := j.place.logIn(j.entrance(0), name, password, code)
		holder := j.entrance(1).Do("GET", "/api/me/", nil, tokenHeader(answer.Field("token"))...)
		if holder.Field("username") != name {
			j.t.Errorf("%s: %s does not get in: %d %s", j.stage, name, answer.Status, answer.Body)
		}
		if code != "" {
			j.isRefused(name, password, code)
		}
	}
}

func (j *factorJourney) isRefused(name, password, code string) {
	j.t.Helper()
	if answer := j.place.logIn(j.entrance(1), name, password, code); answer.Status != 400 {
		j.t.Errorf("%s: %s with %q and the code %q: %d %s", j.stage, name, password, code, answer.Status, answer.Body)
	}
}
