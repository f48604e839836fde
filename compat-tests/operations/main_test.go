// Package operations tests the command line, its settings and the listeners.
package operations

import (
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

func TestMain(m *testing.M) { Main(m) }
