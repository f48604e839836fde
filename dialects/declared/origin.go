package declared

import (
	"net/http"
	"net/url"

	"github.com/authglot/authglot/dialects"
)

// guardCookies refuses what another site has made a browser send: with our cookie, or as a form, to plant its own account's.
func (c *call) guardCookies(from role) error {
	p, _ := c.in.first(c.route.fields[from])
	mediaType, _ := dialects.MediaType(c.in.Request)
	setsCookie := c.route.answer.cookies != nil || c.route.rotated != nil && c.route.rotated.cookies != nil
	plantsCookie := setsCookie && from != roleToken
	if p.in == inCookie || plantsCookie && mediaType != "application/json" {
		return c.checkOrigin()
	}
	return nil
}

// guardGet is for the dialect's own cookie, which the server takes from any site with a GET.
func (c *call) guardGet() error {
	if !c.changesByGet() {
		return nil
	}
	if credential, _ := c.presented(); credential.Source != dialects.Ambient {
		return nil
	}
	return c.checkOrigin()
}

func (c *call) changesByGet() bool {
	return c.route.method == http.MethodGet && c.route.action != actCurrentUser && c.route.action != actVerify
}

// checkOrigin goes by what the route does, and not by its method.
func (c *call) checkOrigin() error {
	if !c.changesByGet() {
		return c.CheckOrigin(c.in.Request)
	}
	asPost := c.in.Clone(c.in.Context())
	asPost.Method = http.MethodPost
	// A link that is followed has no Origin.
	if page, err := url.Parse(asPost.Referer()); err == nil && page.Host != "" && asPost.Header["Origin"] == nil {
		asPost.Header.Set("Origin", page.Scheme+"://"+page.Host)
	}
	return c.CheckOrigin(asPost)
}
