// Package compat holds the tests that go through the real command line, router and databases.
package compat
