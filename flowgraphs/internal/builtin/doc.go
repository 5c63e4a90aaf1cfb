// Package builtin registers satpipe's own blocks, modems and framings, one
// family a file. It only connects parameters to constructors: the signal
// processing is under blocks/.
package builtin
