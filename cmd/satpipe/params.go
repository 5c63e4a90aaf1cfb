package main

import (
	"cmp"
	"strings"

	"github.com/spf13/cobra"

	"github.com/satpipe/satpipe/flowgraphs/registry"
)

// addParamFlags gives a command a flag for each parameter of a registry entry.
// The map that it returns comes to hold the flags that were given, as written.
func addParamFlags(cmd *cobra.Command, params []registry.Param) map[string]string {
	given := map[string]string{}
	for _, p := range params {
		usage := p.Doc
		if len(p.Choices) > 0 {
			usage += " (" + strings.Join(p.Choices, ", ") + ")"
		}
		if p.Required {
			usage += " (required)"
		}
		flag := cmd.Flags().VarPF(paramValue{p, given}, p.Name, "", usage)
		if p.Type == registry.Bool {
			flag.NoOptDefVal = "true"
		}
	}
	return given
}

// paramValue is a flag that leaves its checking to registry.Parse.
type paramValue struct {
	registry.Param
	given map[string]string
}

func (v paramValue) String() string { return v.Default }

func (v paramValue) Type() string {
	if v.Param.Type == registry.Bool {
		return "bool"
	}
	return cmp.Or(v.Unit, v.Param.Type.String())
}

func (v paramValue) Set(text string) error {
	v.given[v.Name] = text
	return nil
}
