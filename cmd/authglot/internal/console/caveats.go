package console

import "strings"

// The names of the changes to a second factor, in a path or after "?done=".
const (
	addFactor    = "factor"
	removeFactor = "remove-factor"
)

// caveatsFor returns what a page that changes users must say about the old servers.
func (c *console) caveatsFor(v *visit) ([]string, error) {
	path, change := v.r.URL.Path, v.query("done")
	subject := v.r.PathValue("subject")
	isEnrolling := strings.HasPrefix(path, Root+"users/"+subject+"/"+addFactor)
	switch {
	case subject != "" && (isEnrolling || change == addFactor):
		user, err := c.User(v.ctx(), subject)
		if err != nil {
			return nil, err
		}
		return c.NewFactorCaveats(v.ctx(), user)
	case v.r.PathValue("action") == removeFactor || change == removeFactor:
		return c.RemovedFactorCaveats(v.ctx())
	case strings.HasPrefix(path, Root+"users/") || strings.HasPrefix(path, Root+"sessions/") || change != "":
		return c.Caveats(v.ctx())
	}
	return nil, nil
}
