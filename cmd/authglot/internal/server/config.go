package server

import (
	"errors"
	"fmt"
	"net/netip"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/authglot/authglot/cmd/authglot/internal/gateway"
)

// Config holds the server's settings.
type Config struct {
	Listen          string         `key:"listen" help:"address to listen on: HOST:PORT or unix:PATH"`
	PublicURL       string         `key:"public_url" help:"the URL under which clients reach the server; taken from each request if unset"`
	TLSCert         string         `key:"tls.cert" help:"PEM certificate chain; turns TLS on"`
	TLSKey          string         `key:"tls.key" help:"PEM private key"`
	CORSOrigins     []string       `key:"cors.origins" help:"origins whose pages may call with credentials; * lets any call without them"`
	TrustedProxies  []string       `key:"trusted_proxies" help:"addresses or networks whose X-Forwarded-* headers are believed"`
	ReadTimeout     time.Duration  `key:"read_timeout" help:"time that a client has to send a request"`
	ShutdownTimeout time.Duration  `key:"shutdown_timeout" help:"time that running requests get to finish"`
	LogRequests     bool           `key:"log.requests" help:"log every request, by its route and never its path"`
	MetricsListen   string         `key:"metrics.listen" help:"address for Prometheus metrics; none if unset"`
	AdminListen     string         `key:"admin.listen" help:"address for the admin API and the console; none if unset"`
	AdminURL        string         `key:"admin.url" help:"the URL under which browsers reach admin.listen, if that is another"`
	Upstream        string         `key:"upstream" help:"URL of the application that gets every other path"`
	Gateway         gateway.Config `key:"gateway"`
}

// DefaultConfig returns the default settings.
func DefaultConfig() Config {
	return Config{
		Listen: "127.0.0.1:8080", ReadTimeout: 10 * time.Second, ShutdownTimeout: 30 * time.Second,
		Gateway: gateway.DefaultConfig(),
	}
}

// Validate reports every value that cannot work.
func (c Config) Validate() error {
	var errs []error
	check := func(key string, err error) {
		if err != nil {
			errs = append(errs, fmt.Errorf("%s: %w", key, err))
		}
	}
	var err error
	check("listen", checkAddress(c.Listen))
	for _, l := range c.listeners()[1:] {
		check(l.key, checkAddress(l.address))
	}
	if console, err := ParseBaseURL(c.AdminURL); c.AdminURL != "" && (err != nil || console.Path != "") {
		check("admin.url", errors.New("want a URL such as https://admin.example.com, with no path"))
	}
	for _, setting := range [][2]string{{"public_url", c.PublicURL}, {"upstream", c.Upstream}} {
		if setting[1] != "" {
			_, err = ParseBaseURL(setting[1])
			check(setting[0], err)
		}
	}
	_, err = c.loadCertificate()
	check("tls.cert and tls.key", err)
	_, err = newOriginPolicy(c.CORSOrigins, "")
	check("cors.origins", err)
	_, err = parseNetworks(c.TrustedProxies)
	check("trusted_proxies", err)
	if c.ReadTimeout <= 0 {
		errs = append(errs, errors.New("read_timeout must be above zero"))
	}
	return errors.Join(append(errs, c.Gateway.Validate())...)
}

// ParseBaseURL reads the address of an HTTP server. Its error does not quote the text.
func ParseBaseURL(text string) (*url.URL, error) {
	u, err := url.Parse(strings.TrimRight(text, "/"))
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Host == "" || u.User != nil || u.RawQuery != "" || u.Fragment != "" {
		return nil, errors.New("want a URL such as http://127.0.0.1:3000, with no user, query or fragment")
	}
	if _, err := strconv.ParseUint("0"+u.Port(), 10, 16); err != nil {
		return nil, errors.New("the port is above 65535")
	}
	return u, nil
}

func parseNetworks(items []string) ([]netip.Prefix, error) {
	var networks []netip.Prefix
	for _, item := range items {
		network, err := netip.ParsePrefix(item)
		if address, addressErr := netip.ParseAddr(item); addressErr == nil {
			network, err = address.Unmap().Prefix(address.Unmap().BitLen())
		}
		if err != nil {
			return nil, fmt.Errorf("%q is no IP address or network", item)
		}
		networks = append(networks, network)
	}
	return networks, nil
}
