// Package gateway tests authglot in front of an application.
package gateway

import (
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

func TestMain(m *testing.M) { Main(m) }
