// Package compat is the root of the tests that go through the real command line, router and databases. Each folder is a subject.
package compat
