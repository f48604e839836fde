// Package stages tests the switch from an old server.
package stages

import (
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

func TestMain(m *testing.M) { Main(m) }
