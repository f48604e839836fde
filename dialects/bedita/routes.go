package bedita

import (
	"errors"
	"net/http"

	"github.com/gin-gonic/gin"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

var (
	errBadRequest = dialects.Problem{Status: http.StatusBadRequest}
	errGrant      = dialects.Problem{Status: http.StatusBadRequest, Message: "invalid grant"}
	errQuery      = dialects.Problem{
		Status: http.StatusBadRequest, Message: "Url query string is not valid. Valid names for /auth are: access_token",
	}
	errNoSuchToken = dialects.Problem{Status: http.StatusNotFound, Message: "missing token or already removed"}
)

func (d *dialect) Routes(group *gin.RouterGroup) {
	for _, path := range d.settings.Paths {
		group.POST(path, d.Handle(d.obtain))
		group.GET(path, d.Handle(d.timeLeft))
		group.DELETE(path+"/:refresh_token", d.Handle(d.revoke))
	}
}

// begin makes the checks that precede every method: a token, if one was sent,
// and then the query. With no token and no other fault it returns core.ErrNoToken.
func (d *dialect) begin(r *http.Request) (*core.Identity, error) {
	who, err := d.Authenticate(r)
	if err != nil && !errors.Is(err, core.ErrNoToken) {
		return nil, err
	}
	if r.URL.RawQuery != "" {
		for name := range dialects.ParseForm(r.URL.RawQuery) {
			if name != "access_token" {
				return nil, errQuery
			}
		}
	}
	return who, err
}

func (d *dialect) obtain(c *gin.Context) error {
	if _, err := d.begin(c.Request); err != nil && !errors.Is(err, core.ErrNoToken) {
		return err
	}
	fields, err := dialects.ReadFields(c.Request)
	if err != nil {
		return err
	}
	grant, err := d.grant(c.Request, fields)
	if err != nil {
		return err
	}
	succeed(c, tokens{grant.Access, grant.ExpiresAt.Unix() - grant.IssuedAt.Unix(), grant.Refresh})
	return nil
}

func (d *dialect) grant(r *http.Request, fields dialects.Fields) (*core.Grant, error) {
	switch fields["grant_type"] {
	case dialects.Value{}, dialects.Value{Kind: dialects.Null}, text(""), text("password"):
		username, password := fields.Text("username"), fields.Text("password")
		if username == "" || password == "" {
			return nil, errBadRequest
		}
		return d.Realm.Login(r.Context(), username, password)
	case text("refresh_token"):
		token := fields.Text("refresh_token")
		if token == "" {
			return nil, errBadRequest
		}
		grant, err := d.Realm.Redeem(r.Context(), token)
		return grant, dialects.Reword(err, http.StatusUnauthorized, "invalid refresh token")
	}
	return nil, errGrant
}

func text(s string) dialects.Value { return dialects.Value{Kind: dialects.String, Text: s} }

func (d *dialect) timeLeft(c *gin.Context) error {
	who, err := d.begin(c.Request)
	if err != nil {
		return err
	}
	credential, err := d.Credential(c.Request)
	if err != nil {
		return err
	}
	succeed(c, tokens{AccessToken: credential.Token, ExpiresIn: who.ExpiresAt.Unix() - d.Realm.Now().Unix()})
	return nil
}

func (d *dialect) revoke(c *gin.Context) error {
	who, err := d.begin(c.Request)
	if err != nil {
		return err
	}
	err = d.Realm.DropRefresh(c.Request.Context(), who, c.Param("refresh_token"))
	if errors.Is(err, core.ErrNotFound) {
		return errNoSuchToken
	}
	if err == nil {
		c.Status(http.StatusNoContent)
	}
	return err
}
