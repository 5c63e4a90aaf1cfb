package main

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/satpipe/satpipe/flowgraphs/satellite"
)

// completeTarget offers a shell the satellites and modes for TARGET. With no match the shell offers files.
func completeTarget(_ *cobra.Command, args []string, typed string) (matches []string, _ cobra.ShellCompDirective) {
	if len(args) == 0 {
		for _, sat := range slices.Concat(satellite.Catalogue(), satellite.Modes()) {
			name := strings.ReplaceAll(sat.Name, " ", "-") // which names the same satellite, and needs no quotes
			if strings.HasPrefix(strings.ToLower(name), strings.ToLower(typed)) {
				matches = append(matches, typed+name[min(len(typed), len(name)):])
			}
		}
	}
	return matches, cobra.ShellCompDirectiveDefault
}
