//go:build !unix

package tnc

import "errors"

// ServePTY fails: this system has no pseudo-terminals.
func ServePTY(link string, config Config) (*Server, error) {
	return nil, errors.New("this system has no pseudo-terminals; serve KISS over TCP instead")
}
