// Package conformance holds the tests that every registered framing must pass,
// and keeps the table of framings in the docs current.
package conformance
