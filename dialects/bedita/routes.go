package bedita

import (
	"cmp"
	"errors"
	"net/http"
	"strings"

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
		group.DELETE(path+refreshParameter, d.Handle(d.revoke))
	}
}

// otherMethod answers a method that has no route. The original has one handler for them all.
func (d *dialect) otherMethod(w http.ResponseWriter, r *http.Request) {
	if r.Method == http.MethodOptions {
		w.WriteHeader(http.StatusOK)
		return
	}
	_, err := d.begin(r)
	switch {
	case r.Method == http.MethodDelete:
		err = cmp.Or[error](err, errNoSuchToken)
	case err == nil || errors.Is(err, core.ErrNoToken):
		err = dialects.Problem{Status: http.StatusMethodNotAllowed}
	}
	d.Fail(w, r, err)
}

// begin makes the checks that precede every method: a token, if one was sent,
// and then the query. With no user and no other fault it returns core.ErrNoToken.
func (d *dialect) begin(r *http.Request) (*core.Identity, error) {
	who, err := d.Authenticate(r)
	// The original reads no token from the query, so a bad one there must not fail a login.
	bearer, _ := dialects.Authorization(r, "Bearer")
	if namesNobody(err) || errors.Is(err, core.ErrRefused) && r.Method == http.MethodPost && bearer == "" {
		err = core.ErrNoToken
	}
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
	switch grantType := fields["grant_type"]; {
	case emptyInPHP(grantType) || grantType.Text == "password":
		username, password := fields.Text("username"), fields.Text("password")
		if emptyInPHP(text(username)) || password == "" {
			return nil, errBadRequest
		}
		return d.Realm.Login(r.Context(), strings.TrimRight(username, " "), password) // as MySQL compares
	case grantType.Text == "refresh_token":
		token := fields.Text("refresh_token")
		if emptyInPHP(text(token)) {
			return nil, errBadRequest
		}
		grant, err := d.Realm.Redeem(r.Context(), token)
		return grant, dialects.Reword(err, http.StatusUnauthorized, "invalid refresh token")
	}
	return nil, errGrant
}

func text(s string) dialects.Value { return dialects.Value{Kind: dialects.String, Text: s} }

// emptyInPHP holds for true as well, which PHP takes to equal "password".
func emptyInPHP(v dialects.Value) bool {
	return v.Kind != dialects.List && v.Kind != dialects.Object && (v.Text == "" || v.Text == "0")
}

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
		c.Header("Content-Type", "application/json")
		c.Status(http.StatusNoContent)
	}
	return err
}
