package legacy

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

// putAt tells a missing route for checks from one that no longer finds the token's user.
func (c *Client) putAt(ctx context.Context, at site, q core.Exchange) (core.Exchange, dialects.Seen, error) {
	x, seen, err := c.putEither(ctx, c.dialect.Ask(q))
	if q.Act != core.ActCheck {
		return x, seen, err
	}
	if err == nil {
		c.checkSite.Store(&at)
	}
	known := c.checkSite.Load()
	hasCheckRoute := known != nil && *known == at
	isNotFound := errors.Is(err, core.ErrNoRoute) && seen.Status == http.StatusNotFound && seen.Refusal() == core.Refused
	if isNotFound && (hasCheckRoute || c.refusesForged(ctx, q)) {
		return core.Exchange{Act: q.Act, Outcome: core.Refused}, seen, nil
	}
	return x, seen, err
}

func (c *Client) refusesForged(ctx context.Context, q core.Exchange) bool {
	q.Token = q.Token[:max(0, len(q.Token)-8)] + "00000000"
	x, _, err := c.putEither(ctx, c.dialect.Ask(q))
	return err == nil && x.Outcome == core.Refused
}

func (c *Client) putEither(ctx context.Context, question dialects.Question) (core.Exchange, dialects.Seen, error) {
	x, seen, err := c.putToRoutes(ctx, question)
	mayLackRoute := errors.Is(err, core.ErrNoRoute) || err == nil && x.Outcome != core.Accepted
	if question.Otherwise == nil || !mayLackRoute {
		return x, seen, err
	}
	other, otherSeen, otherErr := c.putToRoutes(ctx, *question.Otherwise)
	if otherErr != nil && err == nil {
		return x, seen, nil
	}
	return other, otherSeen, otherErr
}

// putToRoutes goes on to the next route while the old server lacks one.
func (c *Client) putToRoutes(ctx context.Context, question dialects.Question) (x core.Exchange, seen dialects.Seen, err error) {
	routes, prefix := question.Routes, c.prefix
	if caller := callerOf(ctx); slices.Contains(routes, caller.Route) {
		routes, prefix = []string{caller.Route}, caller.Prefix
	}
	err = core.ErrNoRoute
	for _, route := range routes {
		x, seen, err = c.putToRoute(ctx, question, prefix, route)
		if err == nil || !isAlive(seen.Status) {
			break
		}
	}
	return x, seen, err
}

func (c *Client) putToRoute(ctx context.Context, question dialects.Question, prefix, route string) (core.Exchange, dialects.Seen, error) {
	seen, err := c.sendQuestion(ctx, question, prefix, route)
	if err != nil {
		return core.Exchange{}, seen, err
	}
	x, _ := c.read(seen)
	isMissing := seen.Status == http.StatusNotFound || seen.Status == http.StatusMethodNotAllowed
	switch {
	case x.Outcome != core.Refused && isMissing:
		return x, seen, fmt.Errorf("%w: %s %s answers %d", core.ErrNoRoute, question.Method, route, seen.Status)
	case x.Outcome == core.Unclear:
		return x, seen, fmt.Errorf("its answer to %s %s, with status %d, is not one of this API", question.Method, route, seen.Status)
	case x.Outcome != core.Accepted || question.Control == nil && question.Forged == nil:
		return x, seen, nil
	}
	control := question.Control
	if control == nil {
		control, question.Header = &question, question.Forged
	}
	controlSeen, err := c.sendQuestion(ctx, *control, prefix, route)
	if err == nil && !isAlive(controlSeen.Status) {
		err = fmt.Errorf("%s %s answers a forged token with %d", question.Method, route, controlSeen.Status)
	}
	if err != nil {
		return x, seen, err
	}
	if forged, _ := c.read(controlSeen); forged.Outcome == core.Accepted {
		return x, seen, fmt.Errorf("%w: %s %s takes a forged token too", core.ErrNoRoute, question.Method, route)
	}
	return x, seen, nil
}

func (c *Client) sendQuestion(ctx context.Context, question dialects.Question, prefix, route string) (dialects.Seen, error) {
	path := prefix + route
	if stem, parameter, has := strings.Cut(route, ":"); has {
		_, rest, more := strings.Cut(parameter, "/")
		path = prefix + stem + url.PathEscape(question.Parameter)
		if more {
			path += "/" + rest
		}
	}
	if len(question.Query) > 0 {
		path += "?" + question.Query.Encode()
	}
	header := http.Header{}
	maps.Copy(header, question.Header)
	var body []byte
	if form, isForm := question.Body.(url.Values); isForm {
		body = []byte(form.Encode())
		header.Set("Content-Type", "application/x-www-form-urlencoded")
	} else if question.Body != nil {
		body, _ = json.Marshal(question.Body) // plain data
		header.Set("Content-Type", "application/json")
	}
	seen, err := c.Send(ctx, question.Method, path, header, body)
	seen.Route = route
	return seen, err
}
