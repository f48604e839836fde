// Package recording tests record and conform.
package recording

import (
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

func TestMain(m *testing.M) { Main(m) }
