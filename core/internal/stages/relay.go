package stages

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/authglot/authglot/core/internal/model"
)

// Ruling says who answers a request on a dialect's route. The zero value leaves it to the old server.
type Ruling struct {
	// Here is true if the engine answers. The dialect's handler must then run in a context from [Ruling.Into].
	Here bool
	// Err is the refusal or the trouble that the answer must tell of.
	Err error
	// NeedsIdentity is true for an account change with a token of ours. The old server gets it with the identity headers.
	NeedsIdentity bool

	act     Act
	standIn *model.Account
}

type rulingKey struct{}

// Into returns a context in which the engine follows the ruling.
func (ruling Ruling) Into(ctx context.Context) context.Context {
	return context.WithValue(ctx, rulingKey{}, ruling)
}

func answerHere(act Act, err error) Ruling { return Ruling{Here: true, Err: err, act: act} }

// RuledOut returns the error with which a ruling in ctx meets every token.
func RuledOut(ctx context.Context) error {
	if ruling, _ := ctx.Value(rulingKey{}).(Ruling); ruling.act != ActLogin {
		return ruling.Err
	}
	return nil
}

// LoginRuledOut returns the error with which a ruling in ctx meets a login, unless it leaves that to the engine.
func LoginRuledOut(ctx context.Context) error {
	if ruling, _ := ctx.Value(rulingKey{}).(Ruling); !errors.Is(ruling.Err, ErrAnswerHere) {
		return ruling.Err
	}
	return nil
}

// Screen decides whether a request may go to the old server.
func (r *Rules) Screen(ctx context.Context, request Exchange) Ruling {
	leads := r.beside.Stage == Lead
	if leads && request.Carried != "" {
		_ = r.Consult(ctx, request.Carried, "") // if that shows it to have ended here, the old server will not get it
	}
	if leads {
		own, err := r.namesOwnAccount(ctx, &request)
		if own || err != nil {
			return answerHere(request.Act, err)
		}
	}
	text, kind := r.deciding(&request)
	if text == "" {
		return Ruling{}
	}
	t, err := r.lookUpDeciding(ctx, &request)
	switch {
	case err != nil && leads:
		return answerHere(request.Act, err)
	case err != nil:
		return Ruling{}
	case t.own && leads && !t.hasEnded(), t.ours && request.Act != ActEdit:
		return answerHere(request.Act, nil)
	case t.ours && !t.isGood():
		return answerHere(request.Act, t.verdict)
	case t.ours && t.holder.Token.Pair != model.TokenHash{}:
		return answerHere(request.Act, model.ErrForbidden)
	case t.ours:
		return Ruling{NeedsIdentity: true}
	case !leads:
		return Ruling{}
	case t.hasEnded():
		return answerHere(request.Act, t.endedHere)
	case t.isOnRecord() || kind != model.AccessToken || request.Act != ActEdit && request.Act != ActLogout:
		return Ruling{}
	case !t.plausible && request.Act == ActEdit: // we cannot ask whose it is
		return answerHere(request.Act, cmp.Or(t.verdict, model.ErrTokenInvalid))
	}
	// Afterwards it would be too late to find that the token is a blocked user's, or whose logins have ended.
	err = r.Consult(ctx, text, request.Owner)
	if err == nil || errors.Is(err, model.ErrTokenInvalid) {
		return Ruling{}
	}
	return answerHere(request.Act, err)
}

// Relay passes a request to the old server, learns from the answer, and decides whether the client may have it.
// ctx must outlive the request.
func (r *Rules) Relay(ctx context.Context, request Exchange, send Send) Ruling {
	if r.beside.Stage == Lead && request.Act == ActLogin {
		return r.relayLogin(ctx, request, send)
	}
	x, err := r.hear(send)
	switch {
	case r.beside.Stage != Lead:
		if err == nil {
			r.Watch(ctx, *x)
		}
		return Ruling{}
	case err != nil:
		return answerHere(request.Act, err)
	}
	err = r.follow(ctx, x)
	opensSomething := x.Outcome == Accepted && (x.Act == ActCheck || x.Act == ActRefresh || x.Act == ActRegister && x.NewToken != "")
	isUnknown := errors.Is(err, model.ErrTokenInvalid) // and so it opens nothing behind us
	wasRegistered := x.Act == ActRegister && !errors.Is(err, model.ErrRefused)
	if err != nil && opensSomething && !isUnknown && !wasRegistered {
		return answerHere(request.Act, err)
	}
	r.noteMissed(ctx, ignoreRefusal(err)) // a change has happened, so the client is told of it even if we cannot follow
	return Ruling{}
}

func (r *Rules) relayLogin(ctx context.Context, request Exchange, send Send) Ruling {
	a, err := r.leadLogin(ctx, request, send)
	if errors.Is(err, ErrOutage) {
		user, storeErr := a.standIn(ctx)
		if user != nil {
			return Ruling{Here: true, act: ActLogin, standIn: user}
		}
		err = cmp.Or(storeErr, err)
	}
	if err != nil {
		return answerHere(ActLogin, err)
	}
	if a.user != nil {
		r.engine.Count(ActLogin, true)
		r.engine.Record(ctx, model.EventLogin, &a.user.User, "")
	}
	return Ruling{}
}

// Login returns the user to whom the engine may issue a token. If limit is above zero, that token only stands in
// during an outage: it must end within the limit, and can do nothing but name its user.
func (r *Rules) Login(ctx context.Context, question Exchange) (user *model.Account, limit time.Duration, err error) {
	if ruling, _ := ctx.Value(rulingKey{}).(Ruling); ruling.act == ActLogin {
		return ruling.standIn, max(r.beside.Recheck, time.Second), ruling.Err
	}
	a, err := r.leadLogin(ctx, question, func() (Exchange, error) { return r.beside.Ask(context.WithoutCancel(ctx), question) })
	if err != nil {
		return nil, 0, err
	}
	if a.user == nil {
		return nil, 0, model.ErrCredentials
	}
	return a.user, 0, nil
}

// Refresh has the old server refresh a token that is not ours, and returns its answer. For one of ours it returns nil.
//
//nolint:nilnil // see above
func (r *Rules) Refresh(ctx context.Context, refresh, access string) (*Exchange, error) {
	t, err := r.lookUp(ctx, refresh, model.RefreshToken)
	switch {
	case err != nil:
		return nil, err
	case t.ours || t.own || t.hasEnded():
		return nil, nil
	case !t.plausible:
		return nil, cmp.Or(t.verdict, model.ErrTokenInvalid)
	}
	if _, plausible := r.recordOf(access, model.AccessToken); !plausible {
		access = "" // it may be anything, such as another dialect's password
	}
	x, err := r.ask(ctx, Exchange{Act: ActRefresh, Token: access, RefreshToken: refresh})
	if err == nil {
		err = r.follow(ctx, x)
	}
	if err == nil && x.Outcome != Accepted {
		err = model.ErrTokenInvalid
	}
	return x, err
}

// Issued says whether a request presents a good token that we issued.
func (r *Rules) Issued(ctx context.Context, request Exchange) bool {
	t, err := r.lookUpDeciding(ctx, &request)
	return err == nil && t.ours && t.isGood()
}
