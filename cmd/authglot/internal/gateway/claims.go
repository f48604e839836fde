package gateway

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"unicode"
)

// ClaimPrefix starts the name of each header that holds a claim.
const ClaimPrefix = "X-Auth-Claim-"

var claimName = regexp.MustCompile(`^[A-Za-z0-9][\w-]{0,63}$`)

func claimHeader(claim string) string {
	return http.CanonicalHeaderKey(ClaimPrefix + strings.ReplaceAll(claim, "_", "-"))
}

func validateClaimHeaders(claims []string) error {
	claimOf := map[string]string{}
	for _, claim := range claims {
		if !claimName.MatchString(claim) {
			return fmt.Errorf("gateway.claim_headers: %q is not a name of letters, digits, dashes and underscores, such as is_staff", claim)
		}
		header := claimHeader(claim)
		if other, taken := claimOf[header]; taken {
			return fmt.Errorf("gateway.claim_headers: %s and %s would both be sent as %s", other, claim, header)
		}
		claimOf[header] = claim
	}
	return nil
}

// SetClaims sets a header for each of ClaimHeaders. That of a missing claim is empty,
// or a proxy that copies only what it finds would let the client's own through.
func (c *Config) SetClaims(header http.Header, object json.RawMessage) {
	var claims map[string]json.RawMessage
	_ = json.Unmarshal(object, &claims) // it is empty, or an object that the engine has checked
	for _, claim := range c.ClaimHeaders {
		header[claimHeader(claim)] = []string{headerText(claims[claim])}
	}
}

// headerText returns a string as it is, if a header carries it unchanged. Any other value is JSON on one line.
func headerText(value json.RawMessage) string {
	var text string
	isString := json.Unmarshal(value, &text) == nil // null counts as the empty one
	if isString && isPlainText(text) {
		return text
	}
	var line bytes.Buffer
	if json.Compact(&line, value) != nil {
		return ""
	}
	var escaped strings.Builder
	for _, r := range line.String() {
		if unicode.IsControl(r) { // JSON allows some in a string that HTTP does not
			fmt.Fprintf(&escaped, `\u%04x`, r)
		} else {
			escaped.WriteRune(r)
		}
	}
	return escaped.String()
}

// isPlainText is false for text that would arrive as another, as " admin" does, and for text that looks quoted.
func isPlainText(text string) bool {
	return text == strings.TrimSpace(text) && !strings.HasPrefix(text, `"`) && !strings.ContainsFunc(text, unicode.IsControl)
}
