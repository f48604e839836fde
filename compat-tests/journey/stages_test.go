package journey

import (
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

type stage string

const (
	takenOut stage = "out" // no authglot runs, and clients talk to the application
	watch    stage = "watch"
	lead     stage = "lead"
	trial    stage = "trial" // on the route only: lead with trial users
	alone    stage = "alone"
)

const (
	recheck = time.Second
	// afterRecheck leaves room for what authglot writes down only after its answer.
	afterRecheck = recheck + 250*time.Millisecond
	// propagation is the time in which an operator's command must reach every instance.
	propagation = time.Second
	trialUsers  = 2
)

// letAuthglotNotice makes it likely that a closed connection has been seen. No verdict depends on that.
func letAuthglotNotice() { time.Sleep(30 * time.Millisecond) }

// installation is authglot: two processes on one database, on the real clock.
type installation struct {
	t         *testing.T
	binary    string
	dialect   string
	env       []string
	instances []*Process
	// addresses has one for each instance. The adapter knows the first.
	addresses []string
}

func install(t *testing.T, office *backOffice, oldServerAddress string) *installation {
	t.Helper()
	app := office.app
	binary := *binaryFlag
	if binary == "" {
		binary = Binary(t)
	}
	site := NewSite(t, app.settings...)
	env := slices.Concat(site.Env, []string{
		"AUTHGLOT_DB=" + site.DB,
		"AUTHGLOT_DIALECTS=" + app.dialect,
		"AUTHGLOT_UPSTREAM=http://" + oldServerAddress,
		"AUTHGLOT_LEGACY_RECHECK=" + recheck.String(),
		"AUTHGLOT_LEGACY_TIMEOUT=30s", // a busy machine is no outage
		"AUTHGLOT_LOCKOUT_ATTEMPTS=0",
		"AUTHGLOT_LIMITS_FAILED_LOGINS=0",
		"AUTHGLOT_LIMITS_REGISTRATIONS=0",
		"AUTHGLOT_LIMITS_CHANGES_PER_ACCOUNT=0",
	})
	if app.dialectFile != "" {
		env = append(env, "AUTHGLOT_DIALECT_FILES="+app.dialectFile)
	}
	if app.runsAdapter {
		env = append(env, "AUTHGLOT_GATEWAY_IDENTITY_JWT=true", "AUTHGLOT_GATEWAY_AUDIENCE="+audience)
	}
	addresses := []string{office.authglotAddress, "127.0.0.1:0"}
	return &installation{t: t, binary: binary, dialect: app.dialect, env: env, addresses: addresses}
}

func (i *installation) command(args ...string) *exec.Cmd {
	cmd := exec.Command(i.binary, args...)
	cmd.Env = slices.Clone(i.env)
	return cmd
}

// run runs an operator's command, which must succeed.
func (i *installation) run(args ...string) { i.requireSuccess(i.command(args...)) }

func (i *installation) runWithPassword(password string, args ...string) {
	cmd := i.command(append(args, "--password-stdin")...)
	cmd.Stdin = strings.NewReader(password + "\n")
	i.requireSuccess(cmd)
}

func (i *installation) requireSuccess(cmd *exec.Cmd) {
	if output, err := cmd.CombinedOutput(); err != nil {
		i.t.Fatalf("authglot %v: %v\n%s", cmd.Args[1:], err, output)
	}
}

func (i *installation) start(next stage, flags []string) {
	for _, address := range i.addresses {
		serve := i.command("serve", "--listen", address, "--"+i.dialect+"-stage", string(next))
		serve.Args = append(serve.Args, flags...)
		instance := Spawn(i.t, serve).Ready()
		instance.HTTP.Transport = withoutKeepAlive()
		i.instances = append(i.instances, instance)
	}
}

func (i *installation) stop() {
	for _, instance := range i.instances {
		Check(i.t, instance.Signal(syscall.SIGTERM))
		if status := instance.Exit(); status != 0 {
			i.t.Fatalf("authglot ended with status %d:\n%s", status, instance.Log)
		}
		Lacks(i.t, instance.Log.String(), "panic")
	}
	i.instances = nil
}

func (j *journey) enter(next stage) {
	handsOver := next == trial || next == alone
	if handsOver {
		for range lastMinuteLogins { // so that there are live tokens to lose
			j.logInRightly()
		}
	}
	for _, p := range j.people {
		p.inTrial = false
	}
	if handsOver {
		j.changeAtTheLastMinute()
		j.sync()
		j.handedOver = true
	}
	var flags []string
	if next == alone && len(j.app.leftoverPaths) > 0 {
		flags = []string{"--gateway-closed-paths", strings.Join(j.app.leftoverPaths, ",")}
	}
	if next == trial {
		flags = []string{"--" + j.app.dialect + "-trial-users", strings.Join(j.chooseTrialUsers(), ",")}
		next = lead
	}
	j.authglot.stop()
	j.office.setAlone(next == alone)
	if next != takenOut {
		j.authglot.start(next, flags)
	}
	j.stage = next
	j.reachableSince = time.Now()
	j.note("the stage is now %s", next)
	j.tryEveryRecord()
}

// chooseTrialUsers prefers those who hold a token, which the trial must not lose.
func (j *journey) chooseTrialUsers() (names []string) {
	fits := func(p *person) bool { return p.mayLogIn() && !p.disabled() && !p.inTrial }
	for range trialUsers {
		p := pick(j, j.people, fits)
		if s := pick(j, j.sessions, func(s *session) bool { return fits(s.owner) && s.accessRecorded && !s.mayBeEnded }); s != nil {
			p = s.owner
		}
		if p == nil {
			break
		}
		j.note("%s is a trial user", p)
		p.inTrial = true
		names = append(names, p.loginName())
	}
	return names
}

// entrance returns where a client sends its next request, and notes which instance that is.
func (j *journey) entrance() Client {
	if j.stage == takenOut {
		return j.office.site
	}
	j.lastInstance = j.random.IntN(len(j.authglot.instances))
	return j.authglot.instances[j.lastInstance].Client
}
