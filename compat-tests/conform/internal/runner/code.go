package runner

import (
	"context"
	"strconv"
	"sync"
	"time"

	"github.com/authglot/authglot/compat-tests/conform/internal/format"
	"github.com/authglot/authglot/core/totp"
)

// Codes remembers the one-time codes that a run has made, since a server takes each only once.
type Codes struct {
	mu     sync.Mutex
	latest map[string]time.Time // the start of the latest code's period, by its key
}

// next returns the start of the first period whose code is not used yet. Unless the run can wait, it goes one period ahead at most.
func (c *Codes) next(secret totp.Secret, now time.Time, canWait bool) (start time.Time, ok bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	period := int64(secret.Period)
	start = time.Unix(now.Unix()/period*period, 0)
	if latest := c.latest[string(secret.Key)]; !latest.Before(start) {
		start = latest.Add(time.Duration(period) * time.Second)
	}
	if !canWait && start.Unix() > now.Unix()+period {
		return start, false
	}
	if c.latest == nil {
		c.latest = map[string]time.Time{}
	}
	c.latest[string(secret.Key)] = start
	return start, true
}

// Code runs such a step, or says why it is skipped. If it cannot wait for a new code, it
// takes that of the next period, which most servers accept.
func (s *Scope) Code(ctx context.Context, step *format.Code) (skipped string, found []Difference) {
	secret, err := totp.Parse(format.TextOf(s.vars[step.From]))
	if err != nil {
		return "", []Difference{{Field: "code", Want: "a key in base32 or an otpauth:// URI in " + step.From, Got: err.Error()}}
	}
	now := s.options.Now()
	start, ok := s.options.Codes.next(secret, now, s.options.Advance != nil)
	if !ok {
		return "needs time to pass for a new one-time code: --real-time", nil
	}
	if start.After(now) && s.options.Advance != nil {
		if err := s.options.Advance(ctx, start.Sub(now)); err != nil {
			return err.Error(), nil
		}
	}
	code := secret.Code(start)
	s.vars[step.Save] = code
	s.codes = append(s.codes, code)
	if step.Number {
		number, _ := strconv.ParseInt(code, 10, 64) // it is all digits
		s.vars[step.Save] = number
		s.codes = append(s.codes, format.TextOf(number))
	}
	return "", nil
}
