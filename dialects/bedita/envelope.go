package bedita

import (
	"errors"
	"net/http"
	"strings"

	"github.com/gin-gonic/gin"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

type tokens struct {
	AccessToken  string `json:"access_token"`
	ExpiresIn    int64  `json:"expires_in"`
	RefreshToken string `json:"refresh_token,omitempty"`
}

type envelope struct {
	API    string `json:"api"`
	Data   tokens `json:"data"`
	Method string `json:"method"`
	Params any    `json:"params"`
	URL    string `json:"url"`
}

type failure struct {
	Status   int     `json:"status"`
	Code     *string `json:"code"`
	Message  string  `json:"message"`
	Details  string  `json:"details"`
	MoreInfo *string `json:"more_info"`
	URL      string  `json:"url"`
}

func absoluteURL(r *http.Request) string {
	return core.ClientOf(r.Context()).Origin() + r.URL.EscapedPath()
}

// params follows PHP, whose empty array is a JSON list.
func params(query string) any {
	if strings.Trim(query, "&") == "" {
		return [0]string{}
	}
	object := map[string]string{}
	for name, value := range dialects.ParseForm(query) {
		object[name] = value.Text
	}
	return object
}

func succeed(c *gin.Context, data tokens) {
	r := c.Request
	dialects.NoStore(c.Writer)
	dialects.JSON(c.Writer, http.StatusOK, envelope{"auth", data, strings.ToLower(r.Method), params(r.URL.RawQuery), absoluteURL(r)})
}

// namesNobody says whether a token was sound, but its user is blocked or gone. The original then sees no token at all.
func namesNobody(err error) bool {
	return errors.Is(err, core.ErrUserUnknown) || errors.Is(err, core.ErrUserDisabled)
}

func (d *dialect) Refuse(w http.ResponseWriter, r *http.Request, problem dialects.Problem) {
	if problem.Status == http.StatusMethodNotAllowed && problem.Route != "" {
		d.otherMethod(w, r)
		return
	}
	url := absoluteURL(r)
	if r.URL.RawQuery != "" {
		url += "?" + r.URL.RawQuery
	}
	message := problem.Message
	switch cause := problem.Cause; {
	case message != http.StatusText(http.StatusUnauthorized):
	case errors.Is(cause, core.ErrTokenExpired):
		message = "token_expired"
	case !errors.Is(cause, core.ErrCredentials) && !errors.Is(cause, core.ErrNoToken) && !namesNobody(cause):
		message = "token_not_valid"
	}
	dialects.JSON(w, problem.Status, map[string]failure{
		"error": {Status: problem.Status, Message: message, Details: message, URL: url},
	})
}
