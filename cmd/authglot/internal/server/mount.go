package server

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"github.com/gin-gonic/gin"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

// mount is a dialect in a server.
type mount struct {
	name      string
	dialect   dialects.Dialect
	hosts     []string // none: every host
	spellings dialects.Spellings
	realm     *core.Realm
	old       *oldServer // nil if the dialect is alone
	staged    bool       // it runs beside an old server, or once did
	// hasOldSecret is true if the operator has given it a secret, which is most likely an old server's.
	hasOldSecret bool
}

func (m *mount) label() string {
	if m == nil {
		return ""
	}
	return m.name
}

// entry is one path of one dialect.
type entry struct {
	mount      *mount
	host       string // "" for every host
	path       string
	registered string // path without the prefix
	methods    []string
	allow      string
	handler    http.Handler
	shared     bool // see dialects.PathSharer
	wild       bool // the path has a parameter
	redirect   bool // to the path with a final slash
}

func (e *entry) serves(method string) bool { return slices.Contains(e.methods, method) }

var (
	prefixPattern = regexp.MustCompile(`^(/[\w~-][\w.~-]*)*$`)
	hostPattern   = regexp.MustCompile(`^[a-z0-9_.:-]+$`)
)

// entries runs the dialect's Routes once per prefix. Each gets a Gin engine of
// its own, because one shared tree would panic at overlaps that the table can
// resolve, and would take another dialect's path for a parameter.
func (m *mount) entries() ([]*entry, error) {
	if respeller, is := m.dialect.(dialects.Respeller); is {
		m.spellings = respeller.Spellings()
	}
	where := m.dialect.Settings().Where()
	for _, host := range where.Hosts {
		if !hostPattern.MatchString(hostName(host)) || strings.Contains(host, "/") {
			return nil, fmt.Errorf("%s.hosts: %q is not a host name", m.name, host)
		}
		m.hosts = append(m.hosts, hostName(host))
	}
	var all []*entry
	for _, given := range orBlank(where.Prefixes) {
		prefix := strings.TrimRight(given, "/")
		if !prefixPattern.MatchString(prefix) {
			return nil, fmt.Errorf("%s.prefixes: %q is not a path such as /legacy", m.name, given)
		}
		router, err := m.router(prefix)
		if err != nil {
			return nil, err
		}
		methods := map[string][]string{}
		for _, route := range router.Routes() {
			methods[route.Path] = append(methods[route.Path], route.Method)
		}
		for path, served := range methods {
			if strings.HasPrefix(path+"/", ownPrefix) {
				return nil, fmt.Errorf("%s claims %s, but %s belongs to authglot", m.name, path, ownPrefix)
			}
			slices.Sort(served)
			sharer, shares := m.dialect.(dialects.PathSharer)
			shares = shares && sharer.SharesPath(strings.TrimPrefix(path, prefix))
			for _, host := range orBlank(m.hosts) {
				all = append(all, &entry{
					mount: m, host: host, path: path, registered: strings.TrimPrefix(path, prefix), handler: router,
					methods: served, allow: strings.Join(served, ", "), wild: strings.ContainsAny(path, ":*"), shared: shares,
				})
			}
		}
	}
	slices.SortStableFunc(all, func(a, b *entry) int { return cmp.Compare(a.path, b.path) })
	return all, nil
}

func orBlank(items []string) []string {
	if len(items) == 0 {
		return []string{""}
	}
	return items
}

func (m *mount) router(prefix string) (router *gin.Engine, err error) {
	defer func() {
		if value := recover(); value != nil {
			err = fmt.Errorf("the routes of %s are at odds with each other: %v", m.name, value)
		}
	}()
	gin.SetMode(gin.ReleaseMode)
	router = gin.New()
	router.RedirectTrailingSlash, router.ForwardedByClientIP = false, false
	router.NoRoute(func(c *gin.Context) {
		m.dialect.Refuse(c.Writer, c.Request, dialects.ProblemOf(dialects.Problem{Status: http.StatusNotFound}))
	})
	if m.spellings != 0 {
		router.Use(restoreSpelling)
	}
	m.dialect.Routes(router.Group(prefix))
	return router, nil
}

// restoreSpelling gives a handler the client's own URL, once Gin has routed by the plain one.
func restoreSpelling(c *gin.Context) { c.Request.URL = exchangeOf(c.Request).request.URL }

func sharedSecretError(a, b *mount) error {
	return fmt.Errorf("%s and %s share a signing secret, so each could take the other's tokens: give each its own", a.name, b.name)
}

// checkSecrets finds a secret that the operator gave twice, before a database is open.
func checkSecrets(mounts []*mount) error {
	var errs []error
	for i, m := range mounts {
		scheme := m.dialect.Scheme()
		for _, other := range mounts[:i] {
			if scheme.SharesSecret(other.dialect.Scheme()) {
				errs = append(errs, sharedSecretError(other, m))
			}
		}
	}
	return errors.Join(errs...)
}
