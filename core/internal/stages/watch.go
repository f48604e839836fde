package stages

import (
	"cmp"
	"context"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/authglot/authglot/core/internal/model"
	"github.com/authglot/authglot/core/panics"
)

const (
	maxJobs, maxWaitingHashes = 4096, 512
	// headStart lets the answer leave before learning competes for the processor. It is on the real clock.
	headStart = 2 * time.Millisecond
)

// Group is what the realms of one engine share: their findings, and the learning that no client waits for.
//
// Exchanges are learned one by one in the order of their answers, since a login comes before its logout. A job steps
// out of that line as soon as it needs something slow: a question runs beside the others, and hashes have a line of their own.
type Group struct {
	store             Store
	log               *slog.Logger
	tallies           tallyBook
	learning, hashing line
	jobs              atomic.Int32
	failing           atomic.Bool
	joined            atomic.Bool
}

// NewGroup takes nil for a store that cannot follow an old server.
func NewGroup(store Store, log *slog.Logger) *Group { return &Group{store: store, log: log} }

// HasOldServers is false while all realms are alone.
func (g *Group) HasOldServers() bool { return g.joined.Load() }

// Drain waits for what is still being learned, until ctx ends.
func (g *Group) Drain(ctx context.Context) {
	for g.jobs.Load() > 0 && ctx.Err() == nil {
		time.Sleep(time.Millisecond)
	}
}

// line lets jobs go one at a time, in the order in which they joined.
type line struct {
	mu     sync.Mutex
	last   chan struct{} // closed when the last to join has left
	length atomic.Int32
}

// join returns a function that waits for the job's turn, and one that ends the turn.
func (l *line) join() (wait, leave func()) {
	l.mu.Lock()
	defer l.mu.Unlock()
	ahead, own := l.last, make(chan struct{})
	l.last = own
	l.length.Add(1)
	wait = func() {
		if ahead != nil {
			<-ahead
		}
	}
	return wait, sync.OnceFunc(func() {
		l.length.Add(-1)
		close(own)
	})
}

// job is the learning from one exchange.
type job struct {
	group *Group
	// urgent is false for what teaches little. That may take only half the room, so that a flood of it crowds out no login.
	urgent  bool
	leave   func() // ends its turn in the line that it is in
	hashing bool
}

type jobKey struct{}

func (j *job) fits(taken, room int32) bool { return taken < room/2 || j.urgent && taken < room }

// stepAside lets the next job begin, if ctx is a job's.
func stepAside(ctx context.Context) {
	if j, isJob := ctx.Value(jobKey{}).(*job); isJob {
		j.leave()
		j.hashing = false
	}
}

// awaitHashing moves a job to the line for hashes, so that one password is stored before the next is compared.
func awaitHashing(ctx context.Context) error {
	j, isJob := ctx.Value(jobKey{}).(*job)
	if !isJob || j.hashing {
		return nil
	}
	if !j.fits(j.group.hashing.length.Load(), maxWaitingHashes) {
		return model.ErrBusy
	}
	wait, leave := j.group.hashing.join()
	j.leave()
	j.leave, j.hashing = leave, true
	wait()
	return nil
}

// Watch is [Rules.Follow] in the background. ctx must outlive the request.
func (r *Rules) Watch(ctx context.Context, x Exchange) {
	if !r.HasOldServer() || x.Act == ActOther || x.Outcome == Unclear && !x.isReplacement() {
		return
	}
	if x.Act == ActCheck && x.Outcome == Refused {
		r.doubt(x.Token) // at once, for the client's next request
	}
	x.Began = cmp.Or(x.Began, r.engine.Now())
	g := r.group
	j := &job{group: g, urgent: x.Outcome == Accepted && x.Act != ActCheck || x.NewChallenge != "" || x.isReplacement()}
	if !j.fits(g.jobs.Load(), maxJobs) {
		r.Note(FoundMissed, "")
		return
	}
	g.jobs.Add(1)
	wait, leave := g.learning.join()
	j.leave = leave
	go func() {
		defer g.jobs.Add(-1)
		defer func() { j.leave() }()
		time.Sleep(headStart)
		wait()
		ctx := context.WithValue(ctx, jobKey{}, j)
		r.awaitIssue(ctx, &x)
		r.noteMissed(ctx, panics.Catch(func() error { return r.Follow(ctx, x) }))
	}()
}

// beginIssue marks a new token or challenge as being learned, until the returned function is called.
func (r *Rules) beginIssue(x *Exchange) (done func()) {
	learned := make(chan struct{})
	for _, token := range []string{x.NewToken, x.NewRefresh, x.NewChallenge} {
		r.issuing.Store(token, learned)
	}
	return func() {
		for _, token := range []string{x.NewToken, x.NewRefresh, x.NewChallenge} {
			r.issuing.CompareAndDelete(token, learned)
		}
		close(learned)
	}
}

// awaitIssue lets a job wait for the login that gave out its token or challenge, if that has stepped aside to ask.
func (r *Rules) awaitIssue(ctx context.Context, x *Exchange) {
	token, _ := r.deciding(x)
	token = cmp.Or(x.Challenge, token)
	if learned, isPending := r.issuing.Load(token); isPending && token != "" {
		stepAside(ctx)
		<-learned.(chan struct{})
	}
}

// noteMissed takes the result of learning that cannot change the client's answer. It logs only the first of a run of failures.
func (r *Rules) noteMissed(ctx context.Context, err error) {
	wasFailing := r.group.failing.Swap(err != nil)
	if err == nil {
		return
	}
	r.Note(FoundMissed, "")
	if !wasFailing {
		r.group.log.WarnContext(ctx, "could not learn from the old server", "dialect", r.api.Name, "error", err)
	}
}
